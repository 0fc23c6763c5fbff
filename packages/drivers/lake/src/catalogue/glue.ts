import { Glue, type Table as GlueTable, type TableInput } from '@aws-sdk/client-glue';
import { type Table, TransientError } from '@tailrace/core';
import { callAws, httpHandler } from '@tailrace/driver-aws';
import { inRuns, refusal } from '@tailrace/driver-stores';
import {
  type CatalogueEntry,
  type CataloguePlace,
  folderUrl,
  nameRefusal,
  REVISION,
  SPARK_SCHEMA,
  storageOf,
  tableInput,
} from './entry.ts';
import type { CatalogueOptions } from './options.ts';

const SILENCE_MS = 15_000;
const DEADLINE_MS = 60_000;
const MOST_PARTITIONS = 100;
const TRIES = 8;
const EXISTS = 'AlreadyExistsException';
const MISSING = 'EntityNotFoundException';
const CHANGED = 'ConcurrentModificationException';

export interface CataloguePartition {
  readonly values: readonly string[];
  /** Within the table's folder. */
  readonly path: string;
}

/** Every call may be repeated, and may overlap with those of other processes. */
export class GlueCatalogue {
  readonly #client: Glue;
  readonly #id: string | undefined;

  constructor({ id, endpoint }: CatalogueOptions, region: string | undefined) {
    this.#id = id;
    this.#client = new Glue({ region, endpoint, requestHandler: httpHandler(SILENCE_MS) });
  }

  /** Throws a `TableRefusedError` if the table could not be registered. Changes nothing. */
  async check(place: CataloguePlace): Promise<void> {
    await this.#own(place);
  }

  /** Creates the database and the table, or brings the table's columns up to date, and adds the partitions. */
  async register(entry: CatalogueEntry, partitions: readonly CataloguePartition[] = []): Promise<void> {
    for (let tries = 1; !(await this.#bringUpToDate(entry)); tries++)
      if (tries === TRIES) throw busy(entry.table);
    for (const run of inRuns(partitions, MOST_PARTITIONS, () => 1)) await this.#addPartitions(entry, run);
  }

  /** Leaves the database, and a table of this name that lies elsewhere. */
  async drop(place: CataloguePlace): Promise<void> {
    if (nameRefusal(place.table)) return;
    const found = await this.#find(place.table);
    if (found && isAt(found, place)) await this.#delete(place.table);
  }

  close(): void {
    this.#client.destroy();
  }

  /** False if there is more to do, or another caller got in between. */
  async #bringUpToDate(entry: CatalogueEntry): Promise<boolean> {
    const { table } = entry;
    const [found, wanted] = [await this.#own(entry), tableInput(entry)];
    if (!found) return this.#create(table, wanted);
    if (Number(found.Parameters?.[REVISION]) >= entry.revision) return true;
    if (partitioning(found) !== partitioning(wanted)) return this.#delete(table).then(() => false);
    const request = { ...this.#in(table), TableInput: updated(found, wanted), VersionId: found.VersionId };
    return !!(await this.#call('UpdateTable', table, [CHANGED, MISSING], (options) =>
      this.#client.updateTable(request, options),
    ));
  }

  async #create(table: Table, TableInput: TableInput): Promise<boolean> {
    const { CatalogId, DatabaseName: Name } = this.#in(table);
    const database = await this.#call('GetDatabase', table, [MISSING], (options) =>
      this.#client.getDatabase({ CatalogId, Name }, options),
    );
    if (!database) {
      await this.#call('CreateDatabase', table, [EXISTS, CHANGED], (options) =>
        this.#client.createDatabase({ CatalogId, DatabaseInput: { Name } }, options),
      );
    }
    return !!(await this.#call('CreateTable', table, [EXISTS, CHANGED, MISSING], (options) =>
      this.#client.createTable({ ...this.#in(table), TableInput }, options),
    ));
  }

  async #addPartitions(entry: CatalogueEntry, partitions: readonly CataloguePartition[]): Promise<void> {
    const { table } = entry;
    const PartitionInputList = partitions.map(({ values, path }) => ({
      Values: [...values],
      StorageDescriptor: storageOf(entry, `${folderUrl(entry)}/${path}`),
    }));
    const request = { ...this.#in(table), TableName: table.name.toLowerCase(), PartitionInputList };
    const added = await this.#call('BatchCreatePartition', table, [MISSING], async (options) => {
      const { Errors = [] } = await this.#client.batchCreatePartition(request, options);
      const failure = Errors.find(({ ErrorDetail }) => ErrorDetail?.ErrorCode !== EXISTS)?.ErrorDetail;
      if (failure) throw Object.assign(new Error(failure.ErrorMessage), { name: failure.ErrorCode });
      return true;
    });
    if (!added) throw busy(table);
  }

  async #own(place: CataloguePlace): Promise<GlueTable | undefined> {
    const refused = nameRefusal(place.table);
    if (refused) throw refused;
    const found = await this.#find(place.table);
    if (!found || isAt(found, place)) return found;
    throw refusal(
      place.table,
      `cannot be registered, as Glue has a table of that name at ${found.StorageDescriptor?.Location || 'another place'}`,
      'Delete that table from Glue, or give this one another name in a route. Glue ignores case.',
    );
  }

  async #find(table: Table): Promise<GlueTable | undefined> {
    const found = await this.#call('GetTable', table, [MISSING], (options) =>
      this.#client.getTable({ ...this.#in(table), Name: table.name.toLowerCase() }, options),
    );
    return found?.Table;
  }

  async #delete(table: Table): Promise<void> {
    const deleted = await this.#call('DeleteTable', table, [MISSING, CHANGED], (options) =>
      this.#client.deleteTable({ ...this.#in(table), Name: table.name.toLowerCase() }, options),
    );
    if (!deleted && (await this.#find(table))) throw busy(table);
  }

  #in({ database }: Table): { CatalogId: string | undefined; DatabaseName: string } {
    return { CatalogId: this.#id, DatabaseName: database.toLowerCase() };
  }

  /** Gives nothing for an error that is `expected`. */
  #call<T>(
    action: string,
    table: Table,
    expected: readonly string[],
    send: (options: { abortSignal: AbortSignal }) => Promise<T>,
  ): Promise<T | undefined> {
    const call = {
      action: `glue:${action}`,
      resource: `the Glue database "${this.#in(table).DatabaseName}"`,
    };
    return callAws(call, DEADLINE_MS, (options) =>
      send(options).catch((error: Error) =>
        expected.includes(error.name) ? undefined : Promise.reject(error),
      ),
    );
  }
}

function isAt({ StorageDescriptor }: GlueTable, place: CataloguePlace): boolean {
  return folderUrl({ location: StorageDescriptor?.Location ?? '' }) === folderUrl(place);
}

function partitioning({ PartitionKeys = [] }: GlueTable | TableInput): string {
  return JSON.stringify(PartitionKeys.map(({ Name, Type }) => [Name, Type]));
}

/** An update replaces the whole table, so what users have added to it is carried over. */
function updated(found: GlueTable, wanted: TableInput): TableInput {
  const comments = new Map(found.StorageDescriptor?.Columns?.map(({ Name, Comment }) => [Name, Comment]));
  const kept = Object.entries(found.Parameters ?? {}).filter(([name]) => !name.startsWith(SPARK_SCHEMA));
  const Columns = wanted.StorageDescriptor?.Columns?.map((one) => ({
    ...one,
    Comment: comments.get(one.Name),
  }));
  return {
    ...wanted,
    Description: found.Description,
    Owner: found.Owner,
    Parameters: { ...Object.fromEntries(kept), ...wanted.Parameters },
    PartitionKeys: found.PartitionKeys,
    StorageDescriptor: { ...wanted.StorageDescriptor, Columns },
  };
}

function busy({ database, name }: Table): TransientError {
  const message = `Others kept changing ${database}.${name} in Glue.`;
  return new TransientError('catalog-busy', message, 'None is needed: it is tried again.');
}

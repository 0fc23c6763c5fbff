import {
  type Offset,
  qualifiedName,
  type Table,
  type TableName,
  TailraceError,
  tableId,
} from '@tailrace/core';
import type { Context } from '../context.ts';
import type { LogPosition } from '../log/position.ts';

const RETRY_MISSING_MS = 30_000;

interface Doubt {
  readonly table: TableName;
  readonly reason: string;
  /** Sinks have the table. */
  readonly synced: boolean;
  /** The source's answer, and the log's end just after it. */
  description?: { readonly table: Table | undefined; readonly mark: Offset };
  missing?: TailraceError;
}

export interface Adoption {
  readonly table: Table;
  readonly reason: string;
}

/**
 * Tables that the patterns match and whose definition at the reader's place is not known. A description holds
 * from the log's end after it, provided that nothing happened to the table since it was asked for.
 */
export class Doubts {
  readonly #context: Context;
  readonly #position: LogPosition;
  readonly #doubts = new Map<string, Doubt>();
  #searched: boolean;
  #losses = 0;
  /** Set once the source has refused something, since its mending may leave no trace in the log. */
  #searchAt: number | undefined;

  /** With `searched`, the source is not asked for tables that have no record. */
  constructor(context: Context, position: LogPosition, searched: boolean) {
    this.#context = context;
    this.#position = position;
    this.#searched = searched;
  }

  /** Nothing is left but to wait for missing tables. */
  get areResolved(): boolean {
    return this.#searched && [...this.#doubts.values()].every((doubt) => doubt.missing);
  }

  get missing(): TailraceError | undefined {
    return [...this.#doubts.values()].find((doubt) => doubt.missing)?.missing;
  }

  /** Also discards the description that the table had. */
  raise(table: TableName, reason: string, synced: boolean): void {
    this.#doubts.set(tableId(table), { table, reason, synced });
    this.#context.conditions.changed();
  }

  /** Also has the source searched again for tables that have no record. */
  raiseAll(synced: readonly TableName[], reason: string): void {
    this.#doubts.clear();
    this.#searched = false;
    this.#losses++;
    for (const table of synced) this.raise(table, reason, true);
  }

  lift(table: TableName): void {
    this.#doubts.delete(tableId(table));
    this.#context.troubles.clear(tableId(table));
    this.#context.conditions.changed();
  }

  /** The tables that can be followed from the reader's place. They stay in doubt until they are lifted. */
  takeDescribed(): Adoption[] {
    const adoptions: Adoption[] = [];
    for (const doubt of this.#doubts.values()) {
      const { description, reason } = doubt;
      if (!description || !this.#position.hasReached(description.mark)) continue;
      if (description.table) adoptions.push({ table: description.table, reason });
      else if (!doubt.synced) this.lift(doubt.table);
      else this.#reportMissing(doubt);
    }
    return adoptions;
  }

  async run(isFollowed: (table: TableName) => boolean): Promise<void> {
    const { conditions, stopping, clock } = this.#context;
    let retryAt = 0;
    const due = (): Doubt[] =>
      [...this.#doubts.values()].filter(
        (doubt) => !doubt.description && (!doubt.missing || clock.now() >= retryAt),
      );
    const isSearchDue = (): boolean => !this.#searched || clock.now() >= (this.#searchAt ?? Infinity);
    for (;;) {
      // The log's idle batches come about once a second, and so have the time looked at again.
      await conditions.when(() => this.#position.settled && (isSearchDue() || due().length > 0), stopping);
      if (isSearchDue()) await this.#search(isFollowed);
      else {
        await this.#describe(due());
        retryAt = clock.now() + RETRY_MISSING_MS;
      }
    }
  }

  /** Finds the tables that were added to the file, or that could not be read before. */
  async #search(isFollowed: (table: TableName) => boolean): Promise<void> {
    const losses = this.#losses;
    this.#searchAt = undefined;
    for (const table of (await this.#inspect()).values()) {
      if (!isFollowed(table) && !this.#doubts.has(tableId(table)))
        this.raise(table, 'it is newly captured', false);
    }
    this.#searched = losses === this.#losses;
    this.#context.conditions.changed();
  }

  async #describe(doubts: readonly Doubt[]): Promise<void> {
    const { source, troubles, stopping } = this.#context;
    const tables = await this.#inspect();
    const mark = await troubles.outlast('describe', stopping, () => source.logEnd());
    for (const doubt of doubts) doubt.description = { table: tables.get(tableId(doubt.table)), mark };
  }

  async #inspect(): Promise<Map<string, Table>> {
    const { source, troubles, stopping, logger, clock } = this.#context;
    const { tables, findings } = await troubles.outlast('describe', stopping, () => source.inspect());
    const [first, ...others] = findings.filter(({ severity }) => severity === 'error');
    if (first) troubles.report('refused', new TailraceError(first.code, first.message, first.fix));
    else troubles.clear('refused');
    for (const { code, message, fix } of others) logger.warn(`${message} ${fix}`, { code });
    if (first) this.#searchAt ??= clock.now() + RETRY_MISSING_MS;
    return new Map(tables.map((table) => [tableId(table), table]));
  }

  /** A lost grant looks the same as a drop, so the sinks keep the table. */
  #reportMissing(doubt: Doubt): void {
    doubt.description = undefined;
    doubt.missing = new TailraceError(
      'table-missing',
      `${qualifiedName(doubt.table)} must be copied again, because ${doubt.reason}, but the source does not offer it.`,
      'Run "tailrace check" to see why. If the table is gone for good, add it to "exclude".',
    );
    this.#context.troubles.report(tableId(doubt.table), doubt.missing);
    this.#context.conditions.changed();
  }
}

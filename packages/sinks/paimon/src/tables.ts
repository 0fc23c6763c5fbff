import type { MarkGuard, Table, TableChange } from '@tailrace/core';
import {
  afterEmptying,
  busy,
  type Catalogue,
  type CataloguePlace,
  type Layout,
  NOTHING_TAKEN,
  type ObjectStore,
  type Taken,
} from '@tailrace/driver-lake';
import { cannotChange, missingTable, newerFormat } from '@tailrace/driver-stores';
import { commit, tryCommit } from './commit/commit.ts';
import { folderTaken, latestSchemaFile, readHead, readMarks } from './commit/head.ts';
import { ManifestFiles } from './commit/manifest-files.ts';
import { type Snapshot, Snapshots } from './commit/snapshots.ts';
import { checkCompactions } from './commit/stale-compaction.ts';
import {
  altered,
  checkedSchema,
  checkTable,
  define,
  fieldsOf,
  hasPaimonName,
  TABLE_ID,
} from './definition.ts';
import { DELETE } from './format/manifests.ts';
import { folderOf, schemaPath } from './format/paths.ts';
import { encodeSchema, type Schema, type SchemaFile } from './format/schema.ts';

const TRIES = 10;
/** Keeps a new table's snapshots clear of those that late writes to the dropped one may yet create. */
const SNAPSHOT_GAP = 1000;

/** What a dropped table leaves to the next of its name. */
interface Legacy {
  readonly version: 1;
  readonly tableId: string;
  readonly nextSnapshot: number;
  readonly taken: Taken;
}

interface Found {
  readonly legacy: Legacy | undefined;
  /** The latest schema, also of a table whose creation or drop is unfinished. */
  readonly file: SchemaFile | undefined;
  readonly isDropped: boolean;
  /** Absent until the table's creation is finished. */
  readonly snapshot: Snapshot | undefined;
}

/** Creates, changes and drops tables. Each call finishes what a crash left of an earlier one. */
export class Tables {
  readonly #store: ObjectStore;
  readonly #catalogue: Catalogue | undefined;

  constructor(store: ObjectStore, catalogue: Catalogue | undefined) {
    this.#store = store;
    this.#catalogue = catalogue;
  }

  /** Throws unless the table can be written, or created. */
  async check(table: Table, layout: () => Layout): Promise<void> {
    checkTable(table);
    await this.#catalogue?.check(this.#placeOf(table));
    const { snapshot } = await this.#find(table);
    if (!snapshot) return void define(table, layout());
    const head = await readHead(this.#store, table, { settled: false });
    fieldsOf(table, head.schema);
    await checkCompactions(this.#store, table, head);
  }

  async create(table: Table, layout: () => Layout): Promise<void> {
    checkTable(table);
    await this.#catalogue?.check(this.#placeOf(table));
    for (let tries = 0; tries < TRIES; tries++) {
      const { legacy, file, isDropped, snapshot } = await this.#find(table);
      if (isDropped) await this.#removeFiles(table);
      else if (!file) await this.#store.create(schemaPath(table, 0), encodeSchema(define(table, layout())));
      else if (snapshot) return this.#register(table, checkedSchema(table, file));
      else {
        const marks = { tableId: idOf(file), taken: legacy?.taken ?? NOTHING_TAKEN, sequences: {} };
        const base = { schema: checkedSchema(table, file) };
        await tryCommit(this.#store, table, legacy?.nextSnapshot ?? 1, base, {
          kind: 'APPEND',
          entries: [],
          marks,
        });
      }
    }
    throw busy(table);
  }

  async change(change: TableChange, guard: MarkGuard): Promise<void> {
    if (change.kind === 'alter') return this.#alter(change);
    if (change.kind === 'rename') throw cannotChange(change.before, 'its name is that of its folder');
    if (!hasPaimonName(change.table)) return;
    return change.kind === 'drop' ? this.#drop(change.table, guard) : this.#truncate(change.table, guard);
  }

  async #alter(change: Extract<TableChange, { kind: 'alter' }>): Promise<void> {
    const table = change.before;
    for (let tries = 0; tries < TRIES; tries++) {
      const { file, snapshot } = await this.#find(table);
      if (!file || !snapshot) throw missingTable(table);
      const schema = checkedSchema(table, file);
      const next = altered(schema, change);
      if (!next) return this.#register(change.after, schema);
      await this.#store.create(schemaPath(table, next.id), encodeSchema(next));
    }
    throw busy(table);
  }

  async #truncate(table: Table, guard: MarkGuard): Promise<void> {
    if (!(await this.#find(table)).snapshot) return;
    await commit(this.#store, table, async ({ manifests, marks }) => {
      const taken = afterEmptying(marks.taken, guard);
      const live = await new ManifestFiles(this.#store, table).entriesOf(manifests);
      const entries = live.map((entry) => ({ ...entry, _KIND: DELETE }) as const);
      return { kind: 'OVERWRITE', entries, marks: { ...marks, taken } };
    });
  }

  async #drop(table: Table, guard: MarkGuard): Promise<void> {
    const { legacy, file, isDropped, snapshot } = await this.#find(table);
    if (file && !isDropped) {
      const marks = snapshot && (await readMarks(new ManifestFiles(this.#store, table), snapshot));
      const taken = marks?.taken ?? legacy?.taken ?? NOTHING_TAKEN;
      const nextSnapshot = (snapshot?.id ?? legacy?.nextSnapshot ?? 0) + SNAPSHOT_GAP;
      const left: Legacy = {
        version: 1,
        tableId: idOf(file),
        nextSnapshot,
        taken: afterEmptying(taken, guard),
      };
      await this.#store.put(legacyPath(table), Buffer.from(JSON.stringify(left)));
    }
    await this.#catalogue?.drop(this.#placeOf(table));
    if (file) await this.#removeFiles(table);
  }

  /** The first schema goes last, so no table of this name is created while files of the old one are left. */
  async #removeFiles(table: Table): Promise<void> {
    const first = schemaPath(table, 0);
    const paths = (await this.#store.list(folderOf(table))).map(({ path }) => path);
    for (const run of [paths.filter((path) => path !== first), [first]])
      if ((await this.#find(table)).isDropped) await this.#store.delete(run);
  }

  /** Throws if the folder holds something else. */
  async #find(table: Table): Promise<Found> {
    const store = this.#store;
    const file = await latestSchemaFile(store, table);
    const bytes = (await store.get(legacyPath(table)))?.bytes;
    const legacy: Legacy | undefined = bytes && JSON.parse(bytes.toString());
    if (legacy && legacy.version !== 1) throw newerFormat(store.urlOf(legacyPath(table)));
    if (!file && !legacy) {
      // Hadoop marks an empty folder with an object of its name.
      const hasFiles = (await store.list(folderOf(table))).some(({ path }) => !path.endsWith('/'));
      // Another process may have created the table since its schema was looked for.
      if (hasFiles && !(await latestSchemaFile(store, table))) throw folderTaken(store, table);
    }
    const isDropped = !!file && idOf(file) === legacy?.tableId;
    const latest =
      file && !isDropped ? await new Snapshots(store, table).latest({ settled: false }) : undefined;
    return {
      legacy,
      file,
      isDropped,
      snapshot: latest && latest.id >= (legacy?.nextSnapshot ?? 1) ? latest : undefined,
    };
  }

  async #register(table: Table, { fields, timeMillis }: Schema): Promise<void> {
    await this.#catalogue?.register({
      ...this.#placeOf(table),
      format: 'paimon',
      columns: fields,
      revision: timeMillis,
    });
  }

  #placeOf(table: Table): CataloguePlace {
    return { table, location: this.#store.urlOf(folderOf(table)) };
  }
}

function idOf({ options }: SchemaFile): string {
  return options[TABLE_ID] ?? '';
}

/** Paimon takes only folders that end in `.db` for databases. */
function legacyPath({ database, name }: Table): string {
  return `_tailrace/dropped/${database}/${name}`;
}

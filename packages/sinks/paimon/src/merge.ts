import type { Table } from '@tailrace/core';
import type { ObjectStore } from '@tailrace/driver-lake';
import { eachFew } from '@tailrace/driver-stores';
import { type Head, readSchemaFile } from './commit/head.ts';
import { VanishedError } from './commit/manifest-files.ts';
import { tamperedWith } from './definition.ts';
import { decodeRow } from './format/binary-row.ts';
import { type KeyRecord, readDataFile } from './format/data-file.ts';
import type { Entry } from './format/manifests.ts';
import { compareTuples, countUntil, type Tuple } from './format/order.ts';
import { dataPath, partitionFolder, schemaPath } from './format/paths.ts';
import { keyFields, partitionFields, type Schema, schemaOf, typesOf } from './format/schema.ts';

/** A larger file is read in ranges. */
const WHOLE_FILE_BYTES = 4 * 2 ** 20;
const FILES_AT_ONCE = 8;

export interface Wanted {
  has(key: Tuple): boolean;
  mayBeWithin(least: Tuple, greatest: Tuple): boolean;
}

/** A file that is being read, and what is left of its current row group. */
interface Run {
  readonly groups: AsyncGenerator<KeyRecord[], undefined>;
  records: KeyRecord[];
}

/** Reads buckets as Paimon does. It holds one row group of each file whose keys overlap the place it has reached. */
export class BucketReader {
  readonly #store: ObjectStore;
  readonly #table: Table;
  readonly #schema: Schema;
  readonly #schemas = new Map<number, Schema>();

  constructor(store: ObjectStore, table: Table, { schema }: Head) {
    this.#store = store;
    this.#table = table;
    this.#schema = schema;
    this.#schemas.set(schema.id, schema);
  }

  /** The live records among one bucket's files, in key order. */
  async *records(entries: readonly Entry[], wanted: Wanted): AsyncGenerator<KeyRecord[], undefined> {
    const types = typesOf(keyFields(this.#schema));
    const waiting = entries
      .map((entry) => ({ entry, least: decodeRow(entry._FILE._MIN_KEY, types) }))
      .filter(({ entry, least }) => wanted.mayBeWithin(least, decodeRow(entry._FILE._MAX_KEY, types)))
      .sort((a, b) => compareTuples(a.least, b.least));

    for (let runs: Run[] = []; runs.length + waiting.length > 0; ) {
      await eachFew(
        runs.filter(({ records }) => records.length === 0),
        async (run) => {
          run.records = (await run.groups.next()).value ?? [];
        },
      );
      runs = runs.filter(({ records }) => records.length > 0);
      // Up to here, the open files have been read.
      const [bound] = runs.map(({ records }) => records.at(-1)?.key ?? []).sort(compareTuples);
      const due = bound ? countUntil(waiting, ({ least }) => compareTuples(least, bound) > 0) : 1;
      const opened = waiting.splice(0, Math.min(due, FILES_AT_ONCE));
      runs.push(...opened.map(({ entry }) => ({ groups: this.#read(entry, wanted), records: [] })));
      if (!bound || opened.length > 0) continue;

      const complete = runs.flatMap(({ records }) =>
        records.splice(
          0,
          countUntil(records, ({ key }) => compareTuples(key, bound) > 0),
        ),
      );
      complete.sort((a, b) => compareTuples(a.key, b.key) || b.sequence - a.sequence);
      yield complete.filter(
        ({ key, isDelete }, at) =>
          !isDelete && (at === 0 || compareTuples(key, complete[at - 1]?.key ?? []) !== 0),
      );
    }
  }

  async *#read(
    { _PARTITION, _BUCKET, _FILE }: Entry,
    wanted: Wanted,
  ): AsyncGenerator<KeyRecord[], undefined> {
    const fields = partitionFields(this.#schema);
    const path = dataPath(
      this.#table,
      partitionFolder(fields, decodeRow(_PARTITION, typesOf(fields))),
      _BUCKET,
      _FILE._FILE_NAME,
    );
    const read = async (start: number, end: number): Promise<Buffer> =>
      (await this.#store.getRange(path, start, end)) ?? Promise.reject(new VanishedError(this.#table, path));
    const size = _FILE._FILE_SIZE;
    const source = size > WHOLE_FILE_BYTES ? { size, read } : await read(0, size);
    yield* readDataFile(source, await this.#schemaOf(_FILE._SCHEMA_ID), wanted.has);
  }

  async #schemaOf(id: number): Promise<Schema> {
    const known = this.#schemas.get(id);
    if (known) return known;
    const file = await readSchemaFile(this.#store, this.#table, id);
    if (!file) throw new VanishedError(this.#table, schemaPath(this.#table, id));
    const schema = schemaOf(file);
    if (!schema) throw tamperedWith(this.#table, 'has had a column of a type that the sink does not write');
    this.#schemas.set(id, schema);
    return schema;
  }
}

import { randomUUID } from 'node:crypto';
import { type ByteSource, type LakeValue, ParquetFile, writeParquet } from '@tailrace/driver-lake';
import { encodeRow } from './binary-row.ts';
import { type DataFileMeta, statsOf } from './manifests.ts';
import type { Tuple } from './order.ts';
import { keyFields, type Schema, typesOf } from './schema.ts';

const MOST_ID = 2 ** 31 - 1;
const FIRST_KEY_ID = MOST_ID >> 1;
const SEQUENCE = { id: MOST_ID - 1, name: '_SEQUENCE_NUMBER', type: { kind: 'integer', bits: 64 } } as const;
const KIND = { id: MOST_ID - 2, name: '_VALUE_KIND', type: { kind: 'integer', bits: 8 } } as const;
const KINDS = { insert: 0, updateBefore: 1, delete: 3 };
const APPENDED = 0;

/** One state of a key. Of a key's records, that with the highest sequence number counts. */
export interface KeyRecord {
  readonly key: Tuple;
  readonly sequence: number;
  readonly isDelete: boolean;
  /** In the order of `schema`'s fields. */
  readonly values: readonly LakeValue[];
  readonly schema: Schema;
}

/** The records are in key order, and no key repeats. */
export function encodeDataFile(
  schema: Schema,
  records: readonly KeyRecord[],
): { bytes: Buffer; meta: DataFileMeta } {
  const [fields, keys] = [keyFields(schema), records.map(({ key }) => key)];
  const bytes = writeParquet([
    ...fields.map(({ id, name, type }, at) => ({
      id: FIRST_KEY_ID + id,
      name: `_KEY_${name}`,
      type,
      nullable: false,
      values: keys.map((key) => key[at] ?? null),
    })),
    { ...SEQUENCE, nullable: false, values: records.map(({ sequence }) => BigInt(sequence)) },
    {
      ...KIND,
      nullable: false,
      values: records.map(({ isDelete }) => (isDelete ? KINDS.delete : KINDS.insert)),
    },
    ...schema.fields.map((field, at) => ({
      ...field,
      nullable: !schema.primaryKeys.includes(field.name),
      values: records.map(({ values }) => values[at] ?? null),
    })),
  ]);
  const types = typesOf(fields);
  const meta = {
    _FILE_NAME: `data-${randomUUID()}-0.parquet`,
    _FILE_SIZE: bytes.length,
    _ROW_COUNT: records.length,
    _MIN_KEY: encodeRow(keys[0] ?? [], types),
    _MAX_KEY: encodeRow(keys.at(-1) ?? [], types),
    _KEY_STATS: statsOf(keys, types),
    _VALUE_STATS: statsOf([], []),
    _VALUE_STATS_COLS: [],
    _MIN_SEQUENCE_NUMBER: records.reduce(
      (least, { sequence }) => Math.min(least, sequence),
      Number.MAX_SAFE_INTEGER,
    ),
    _MAX_SEQUENCE_NUMBER: records.reduce((most, { sequence }) => Math.max(most, sequence), 0),
    _SCHEMA_ID: schema.id,
    _LEVEL: 0,
    _EXTRA_FILES: [],
    _CREATION_TIME: Date.now(),
    _DELETE_ROW_COUNT: records.filter(({ isDelete }) => isDelete).length,
    _FILE_SOURCE: APPENDED,
  };
  return { bytes, meta };
}

/** Gives the wanted records of each row group that has any. `schema` is the one that the file was written with. */
export async function* readDataFile(
  source: Uint8Array | ByteSource,
  schema: Schema,
  isWanted: (key: Tuple) => boolean,
): AsyncGenerator<KeyRecord[], undefined> {
  const file = await ParquetFile.open(source);
  const rowAt = (columns: readonly LakeValue[][], row: number): LakeValue[] =>
    columns.map((column) => column[row] ?? null);
  for (const [group, rows] of file.groups.entries()) {
    const keyColumns = await file.read(keyFields(schema), group);
    const wanted = Array.from({ length: rows }, (_, row) => ({ row, key: rowAt(keyColumns, row) })).filter(
      ({ key }) => isWanted(key),
    );
    if (wanted.length === 0) continue;
    const [sequences = [], kinds = [], ...columns] = await file.read(
      [SEQUENCE, KIND, ...schema.fields],
      group,
    );
    yield wanted.map(({ row, key }) => ({
      key,
      sequence: Number(sequences[row]),
      isDelete: kinds[row] === KINDS.delete || kinds[row] === KINDS.updateBefore,
      values: rowAt(columns, row),
      schema,
    }));
  }
}

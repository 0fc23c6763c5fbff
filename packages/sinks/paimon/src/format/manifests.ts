import type { LakeType } from '@tailrace/driver-lake';
import { recordSchema } from './avro-file.ts';
import { encodeRow } from './binary-row.ts';
import { boundsOf, type Tuple } from './order.ts';

export const ENTRY_VERSION = 2;
export const ADD = 0;
export const DELETE = 1;

export interface Stats {
  readonly _MIN_VALUES: Buffer;
  readonly _MAX_VALUES: Buffer;
  readonly _NULL_COUNTS: readonly number[] | null;
}

export interface DataFileMeta {
  readonly _FILE_NAME: string;
  readonly _FILE_SIZE: number;
  readonly _ROW_COUNT: number;
  readonly _MIN_KEY: Buffer;
  readonly _MAX_KEY: Buffer;
  readonly _KEY_STATS: Stats;
  readonly _VALUE_STATS: Stats;
  readonly _MIN_SEQUENCE_NUMBER: number;
  readonly _MAX_SEQUENCE_NUMBER: number;
  readonly _SCHEMA_ID: number;
  readonly _LEVEL: number;
  readonly _EXTRA_FILES: readonly string[];
  readonly _CREATION_TIME: number | null;
  readonly _DELETE_ROW_COUNT: number | null;
  readonly _FILE_SOURCE: number | null;
  readonly _VALUE_STATS_COLS: readonly string[] | null;
}

/** A record of a manifest: a data file joins the table, or leaves it. */
export interface Entry {
  readonly _VERSION: number;
  readonly _KIND: typeof ADD | typeof DELETE;
  readonly _PARTITION: Buffer;
  readonly _BUCKET: number;
  readonly _TOTAL_BUCKETS: number;
  readonly _FILE: DataFileMeta;
}

/** A record of a manifest list. */
export interface ManifestMeta {
  readonly _VERSION: number;
  readonly _FILE_NAME: string;
  readonly _FILE_SIZE: number;
  readonly _NUM_ADDED_FILES: number;
  readonly _NUM_DELETED_FILES: number;
  readonly _PARTITION_STATS: Stats;
  readonly _SCHEMA_ID: number;
}

const optional = (type: unknown): unknown[] => ['null', type];
const STRINGS = { type: 'array', items: 'string' };
const stats = (name: string): object =>
  recordSchema(name, {
    _MIN_VALUES: 'bytes',
    _MAX_VALUES: 'bytes',
    _NULL_COUNTS: optional({ type: 'array', items: optional('long') }),
  });

/** As of Paimon 1.0. What later versions add is optional, and says nothing of a table with a primary key. */
export const MANIFEST = recordSchema('org.apache.paimon.avro.generated.record', {
  _VERSION: 'int',
  _KIND: 'int',
  _PARTITION: 'bytes',
  _BUCKET: 'int',
  _TOTAL_BUCKETS: 'int',
  _FILE: recordSchema('record__FILE', {
    _FILE_NAME: 'string',
    _FILE_SIZE: 'long',
    _ROW_COUNT: 'long',
    _MIN_KEY: 'bytes',
    _MAX_KEY: 'bytes',
    _KEY_STATS: stats('record__FILE__KEY_STATS'),
    _VALUE_STATS: stats('record__FILE__VALUE_STATS'),
    _MIN_SEQUENCE_NUMBER: 'long',
    _MAX_SEQUENCE_NUMBER: 'long',
    _SCHEMA_ID: 'long',
    _LEVEL: 'int',
    _EXTRA_FILES: STRINGS,
    _CREATION_TIME: optional({ type: 'long', logicalType: 'timestamp-millis' }),
    _DELETE_ROW_COUNT: optional('long'),
    _EMBEDDED_FILE_INDEX: optional('bytes'),
    _FILE_SOURCE: optional('int'),
    _VALUE_STATS_COLS: optional(STRINGS),
    _EXTERNAL_PATH: optional('string'),
  }),
});

export const MANIFEST_LIST = recordSchema('org.apache.paimon.avro.generated.record', {
  _VERSION: 'int',
  _FILE_NAME: 'string',
  _FILE_SIZE: 'long',
  _NUM_ADDED_FILES: 'long',
  _NUM_DELETED_FILES: 'long',
  _PARTITION_STATS: stats('record__PARTITION_STATS'),
  _SCHEMA_ID: 'long',
});

export const INDEX_MANIFEST = recordSchema('org.apache.paimon.avro.generated.record', {
  _VERSION: 'int',
  _KIND: 'int',
  _PARTITION: 'bytes',
  _BUCKET: 'int',
  _INDEX_TYPE: 'string',
  _FILE_NAME: 'string',
  _FILE_SIZE: 'long',
  _ROW_COUNT: 'long',
});

/** Of tuples without nulls. */
export function statsOf(tuples: readonly Tuple[], types: readonly LakeType[]): Stats {
  const [least, greatest] = boundsOf(tuples);
  return {
    _MIN_VALUES: encodeRow(least, types),
    _MAX_VALUES: encodeRow(greatest, types),
    _NULL_COUNTS: types.map(() => 0),
  };
}

/** Cancels each addition against its later deletion. A compaction may move a file to another level as it is. */
export function netEntries(entries: readonly Entry[]): Entry[] {
  const net = new Map<string, Entry>();
  for (const entry of entries) {
    const id = `${entry._PARTITION.toString('hex')} ${entry._BUCKET} ${entry._FILE._LEVEL} ${entry._FILE._FILE_NAME}`;
    if (entry._KIND === ADD || !net.delete(id)) net.set(id, entry);
  }
  return [...net.values()];
}

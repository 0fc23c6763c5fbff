import { randomUUID } from 'node:crypto';
import type { Column, Table, TableName } from '@tailrace/core';
import {
  checkLakeTable,
  checkPartitioning,
  holds,
  keyNames,
  type LakeType,
  type Layout,
  lakeTypeOf,
} from '@tailrace/driver-lake';
import { fractionDigits, refusal } from '@tailrace/driver-stores';
import { instantAfter } from './format/names.ts';

export const VERSION = '_tailrace_version';
export const KEY = '_tailrace_key';

const DEFAULT_BUCKETS = 4;
const AVRO_NAME = /^[A-Za-z_]\w*$/;
const RESERVED = /^(_hoodie_|_tailrace_(key|version)$)/i;
const RENAME_COLUMN = "Rename the column with a route's `select`, or leave the table out of this sink.";

export interface Field {
  readonly name: string;
  readonly type: LakeType;
}

/** What is fixed when a table is created, and its columns. */
export interface Definition extends TableName {
  /** Differs from that of an earlier table of the same name. */
  readonly id: string;
  /** The instant of its first commit. */
  readonly created: string;
  /** The instant of its last truncation. */
  readonly truncated?: string;
  /** When the columns last changed, in epoch milliseconds. */
  readonly revision: number;
  /** All but Hudi's own. New ones come last, so the first fields of any record are those of an older one. */
  readonly fields: readonly Field[];
  readonly key: readonly string[];
  /** The field that Hudi takes for the record key. */
  readonly keyField: string;
  readonly partitionBy: readonly string[];
  readonly buckets: number;
  readonly options: Readonly<Record<string, string>>;
}

/** Avro has no small integers, and most engines that read Hudi know only one kind of timestamp. */
export function fieldOf({ name, type: own }: Column): Field {
  const type = lakeTypeOf(own);
  if (type.kind === 'integer') return { name, type: { ...type, bits: type.bits === 64 ? 64 : 32 } };
  return { name, type: type.kind === 'timestamp' ? { ...type, precision: 6, utc: true } : type };
}

/** Whether what is stored for a column stays right when it is widened. Not every engine can widen a stored type. */
export function isStoredAlike(before: Column, after: Column): boolean {
  const [from, to] = [fieldOf(before).type, fieldOf(after).type];
  return (
    holds(from, to) && (from.kind !== 'string' || fractionDigits(before.type) === fractionDigits(after.type))
  );
}

/** Throws unless Hudi can hold the table. */
export function checkTable(table: Table): void {
  checkLakeTable(table);
  const seen = new Set<string>();
  for (const { name } of table.columns) {
    const column = `has the column ${JSON.stringify(name)}`;
    if (!AVRO_NAME.test(name))
      throw refusal(
        table,
        `${column}, and Hudi takes only names of ASCII letters, digits and _`,
        RENAME_COLUMN,
      );
    if (RESERVED.test(name)) throw refusal(table, `${column}, whose name is reserved`, RENAME_COLUMN);
    if (seen.has(name.toLowerCase()))
      throw refusal(table, `${column}, which differs from another only in case`, RENAME_COLUMN);
    seen.add(name.toLowerCase());
  }
}

export function define(
  table: Table,
  { partitionBy, buckets, tableOptions }: Layout,
  created: string = instantAfter(undefined),
): Definition {
  checkTable(table);
  checkPartitioning(table, partitionBy);
  const fields = table.columns.map(fieldOf);
  const key = keyNames(table);
  const isInteger = key.length === 1 && fields.find(({ name }) => name === key[0])?.type.kind === 'integer';
  const keyField = isInteger ? (key[0] as string) : KEY;
  const own: Field[] = [{ name: VERSION, type: { kind: 'integer', bits: 64 } }];
  if (keyField === KEY) own.push({ name: KEY, type: { kind: 'string' } });
  return {
    id: randomUUID(),
    created,
    database: table.database,
    name: table.name,
    revision: Date.now(),
    fields: [...own, ...fields],
    key,
    keyField,
    partitionBy,
    buckets: buckets ?? DEFAULT_BUCKETS,
    options: tableOptions,
  };
}

/** The offset among the stored fields of each of the table's columns. Throws unless they can hold its rows. */
export function placesOf(table: Table, stored: Definition): number[] {
  const fix =
    'None is needed if that schema change still waits in the log. Only if the sink then sets the table aside, delete its folder and run `tailrace resync`.';
  if (JSON.stringify(keyNames(table)) !== JSON.stringify(stored.key))
    throw refusal(table, `has another key in the target: ${stored.key.join(', ')}`, fix);
  return table.columns.map(fieldOf).map(({ name, type }) => {
    const at = stored.fields.findIndex((field) => field.name === name);
    const field = stored.fields[at];
    if (!field) throw refusal(table, `lacks the column ${name} in the target`, fix);
    if (!holds(field.type, type)) throw refusal(table, `has another type for ${name} in the target`, fix);
    return at;
  });
}

import type { Column, Table, TableRefusedError } from '@tailrace/core';
import { hasDate, keylessRefusal, refusal } from '@tailrace/driver-stores';
import { quoteName, quoteTable } from '../sql.ts';
import { typeFor } from '../values/codecs.ts';

export const VERSION = '_tailrace_version';
export const DELETED = '_tailrace_deleted';
/** Empty, unless a value of the key was replaced: it then holds the source's key, and keeps the row apart. */
export const EXACT_KEY = '_tailrace_key';

const ALWAYS_EXACT = ['integer', 'decimal', 'float', 'bit', 'year', 'binary', 'uuid'];

export function keyColumns({ key, columns }: Table): Column[] {
  return key.map(({ column }) => columns[column] as Column);
}

export function needsExactKey(table: Table): boolean {
  const mayBeNaN = ({ type }: Column): boolean => table.dialect === 'postgres' && type.kind === 'decimal';
  return keyColumns(table).some(
    (column) => column.nullable || !ALWAYS_EXACT.includes(column.type.kind) || mayBeNaN(column),
  );
}

export function isInKey({ key, columns }: Table, { id }: Column): boolean {
  return key.some(({ column }) => columns[column]?.id === id);
}

export function needsNull(table: Table, column: Column): boolean {
  return !isInKey(table, column) && (column.nullable || hasDate(column.type));
}

export function columnType(table: Table, column: Column): string {
  const type = needsNull(table, column) ? `Nullable(${typeFor(column.type)})` : typeFor(column.type);
  return column.type.kind === 'enum' ? `LowCardinality(${type})` : type;
}

export function refusalOf(table: Table): TableRefusedError | undefined {
  const own = table.columns.find(({ name }) => [VERSION, DELETED, EXACT_KEY].includes(name));
  if (!own) return keylessRefusal(table);
  return refusal(
    table,
    `has a column ${own.name}, which the sink needs for itself`,
    "Leave it out with `omit` in the source's `rules`.",
  );
}

export function creatingDatabase({ database }: Table): string {
  return `CREATE DATABASE IF NOT EXISTS ${quoteName(database)}`;
}

export function creatingTable(table: Table): string {
  const exact = needsExactKey(table) ? [EXACT_KEY] : [];
  const columns = [
    ...table.columns.map((column) => `${quoteName(column.name)} ${columnType(table, column)}`),
    ...exact.map((name) => `${name} String`),
    `${VERSION} UInt64`,
    `${DELETED} UInt8`,
  ];
  const order = [...keyColumns(table).map(({ name }) => quoteName(name)), ...exact];
  return `CREATE TABLE IF NOT EXISTS ${quoteTable(table)} (
  ${columns.join(',\n  ')}
) ENGINE = ReplacingMergeTree(${VERSION}, ${DELETED})
ORDER BY (${order.join(', ')})`;
}

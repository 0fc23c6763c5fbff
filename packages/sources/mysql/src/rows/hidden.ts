// A server keeps some columns to itself, but logs them. MariaDB's come last; those of MySQL before 8.0.18 may come anywhere.
import type { Column, IndexPart, Table } from '@tailrace/core';
import { characterBytes } from './collation-ids.ts';
import { mismatch } from './errors.ts';
import { FIELD } from './field.ts';
import type { LoggedColumn } from './metadata.ts';

/** Behind MariaDB's long unique keys, and MySQL's functional indexes in their later and their first spelling. */
const HIDDEN = /^(?:DB_ROW_HASH_\d+|!hidden!.*|[0-9a-f]{32})$/s;
const LONGEST_KEY_BYTES = 3072;

export function hasHiddenName({ name }: LoggedColumn): boolean {
  return name !== undefined && HIDDEN.test(name);
}

/** Throws unless a column beyond the table's is sure to be a hidden one. `before` counts the hidden ones so far. */
export function checkExtra({ name, field }: LoggedColumn, before: number, table: Table): void {
  if (name !== undefined) throw mismatch(table, `they have a column ${name} that the table lacks`);
  if (field.type !== FIELD.bigint || before >= knownHiddenColumns(table)) {
    throw mismatch(
      table,
      'they have more columns than the table, and binlog_row_metadata was not FULL to name them',
    );
  }
}

/** How many hidden columns the definition alone proves: MariaDB hashes a unique key that no index could hold. */
export function knownHiddenColumns(table: Table): number {
  if (table.dialect !== 'mariadb') return 0;
  const keys = table.indexes.filter((index) => index.kind === 'unique').map((index) => index.parts);
  if (table.keyIndex !== undefined) keys.push(table.key);
  const bytesOf = (parts: readonly IndexPart[]): number =>
    parts.reduce((sum, part) => sum + leastBytes(table.columns[part.column] as Column, part.prefix), 0);
  return keys.filter((parts) => bytesOf(parts) > LONGEST_KEY_BYTES).length;
}

function leastBytes({ type, nativeType, charset = 'binary' }: Column, prefix?: number): number {
  if (prefix !== undefined) return prefix * characterBytes(charset);
  if (/^\w*(?:blob|text)\b/.test(nativeType)) return Number.POSITIVE_INFINITY;
  return type.kind === 'text' || type.kind === 'binary' ? type.length * characterBytes(charset) : 0;
}

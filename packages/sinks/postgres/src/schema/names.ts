import { createHash } from 'node:crypto';
import type { Column, TableName } from '@tailrace/core';
import { quoteName } from '@tailrace/driver-postgres';

const LONGEST_BYTES = 63;
const DIGEST_DIGITS = 16;
/** A name that looks like a changed one is changed too, so that it cannot meet one. */
const CHANGED = new RegExp(`~[0-9a-f]{${DIGEST_DIGITS}}$`);
const SYSTEM_COLUMNS = new Set(['tableoid', 'xmin', 'cmin', 'xmax', 'cmax', 'ctid']);

/** PostgreSQL would cut a long name in silence. */
function fitted(name: string, reserved = false, prefix = ''): string {
  if (!reserved && Buffer.byteLength(name) <= LONGEST_BYTES && !CHANGED.test(name)) return name;
  const suffix = `~${createHash('sha256').update(name).digest('hex').slice(0, DIGEST_DIGITS)}`;
  const characters = [...(prefix + name)];
  while (Buffer.byteLength(characters.join('')) > LONGEST_BYTES - suffix.length) characters.pop();
  return characters.join('') + suffix;
}

export function schemaName({ database }: TableName): string {
  const reserved = database.startsWith('pg_') || database === 'information_schema';
  return fitted(database, reserved, reserved ? '_' : '');
}

export function tableName({ name }: TableName): string {
  return fitted(name);
}

export function columnName({ name }: Column): string {
  return fitted(name, SYSTEM_COLUMNS.has(name));
}

export function quoteTable(table: TableName): string {
  return `${quoteName(schemaName(table))}.${quoteName(tableName(table))}`;
}

export function quoteColumn(column: Column): string {
  return quoteName(columnName(column));
}

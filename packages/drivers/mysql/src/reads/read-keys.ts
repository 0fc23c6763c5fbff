import {
  type Column,
  isRawText,
  type Key,
  keyIdentity,
  type Row,
  type Table,
  type Value,
} from '@tailrace/core';
import type { Connection } from '../connection/connection.ts';
import { quoteName } from '../names.ts';
import { columnEquals, findsKeysOnlySingly } from '../values/equality.ts';
import { comparableWriter, isLabelled } from './key-parts.ts';
import { readIdentical } from './read-identical.ts';
import { fieldsOf, selectionOf } from './row-reader.ts';
import { selectByKey } from './select.ts';

/** Few enough that the server still plans a range for each. MariaDB makes a subquery of a list of 1,000. */
const KEYS_PER_QUERY = 500;
const LONGEST_CONDITION = 512 * 1024;

/**
 * The rows that have these keys, or keys that the server holds equal to them: each once, in no given order.
 * For a table without a key, every occurrence of exactly these rows.
 */
export async function readKeys(connection: Connection, table: Table, keys: readonly Key[]): Promise<Row[]> {
  if (table.key.length === 0) return readIdentical(connection, table, keys);
  const selection = selectionOf(await fieldsOf(connection, table));
  const rows = new Map<string | number, Row>();
  const most = findsKeysOnlySingly(table, connection.server.flavour) ? 1 : KEYS_PER_QUERY;
  for (const condition of conditions(table, keys, most)) {
    await selectByKey(connection, table, selection.sql, `WHERE ${condition}`, (bytes, start) => {
      const row = selection.read(bytes, start);
      rows.set(keyIdentity(table, row), row);
    });
  }
  return [...rows.values()];
}

/** SQL that holds for the rows with one of these keys. */
export function keyCondition(table: Table, keys: readonly Key[]): string {
  return [...conditions(table, keys, KEYS_PER_QUERY)].join(' OR ') || 'FALSE';
}

function* conditions(table: Table, keys: readonly Key[], most: number): Generator<string> {
  const matchers = table.key.map((part) => matcher(table.columns[part.column] as Column));
  let terms: string[] = [];
  let length = 0;
  for (const key of keys) {
    const term = `(${matchers.map((match, at) => match(key[at] ?? null)).join(' AND ')})`;
    terms.push(term);
    length += term.length;
    if (terms.length < most && length < LONGEST_CONDITION) continue;
    yield terms.join(' OR ');
    terms = [];
    length = 0;
  }
  if (terms.length > 0) yield terms.join(' OR ');
}

function matcher(column: Column): (value: Value) => string {
  const name = quoteName(column.name);
  const write = comparableWriter(column);
  return (value) => {
    if (value === null) return `${name} IS NULL`;
    return columnEquals(
      column,
      `${(isLabelled(column) ? enumNumber(column, value) : undefined) ?? write(value)}`,
    );
  };
}

/** As text, an empty label and the invalid-value slot are the same. */
function enumNumber({ type }: Column, value: Value): number | undefined {
  if (type.kind !== 'enum') return undefined;
  if (isRawText(value)) return value.raw === '' ? 0 : undefined;
  return value === '' && type.labels.includes('') ? type.labels.indexOf('') + 1 : undefined;
}

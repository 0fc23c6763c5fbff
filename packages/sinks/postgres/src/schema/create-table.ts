import { qualifiedName, type Table, type TableName, TableRefusedError, tableId } from '@tailrace/core';
import type { Transaction } from '@tailrace/driver-postgres';
import { quoteName } from '@tailrace/driver-postgres';
import { blamingTable } from '../refusals.ts';
import { type Field, fieldsOf, keyFields } from '../values/fields.ts';
import { findPlace } from './catalogue.ts';
import { quoteTable, schemaName } from './names.ts';
import { findUserTypes } from './user-types.ts';

export const MARKS_TABLE: TableName = { database: 'tailrace', name: 'lane_marks' };
export const ROW_HASH = 'hash_record_extended';

const TEXT_TYPE = /^(text|character( varying)?\(\d+\))$/;
const MOST_COLUMNS = 1600;
const MOST_KEY_COLUMNS = 32;

/** By this a row of a table without a key is found, whatever its size and its nulls. Column order does not matter. */
export function rowHash<T extends Field>(fields: readonly T[], spell: (field: T) => string): string {
  return `${ROW_HASH}(ROW(${fields
    .toSorted((a, b) => (a.name < b.name ? -1 : 1))
    .filter(({ codec }) => codec.hash !== 'none')
    .map((field) => (field.codec.hash === 'text' ? `${spell(field)}::text` : spell(field)))
    .join(', ')}), 0)`;
}

export function columnType({ codec, inKey }: Field): string {
  // Byte order is the quickest, and no upgrade of the C library can change it under the index.
  return inKey && TEXT_TYPE.test(codec.type) ? `${codec.type} COLLATE "C"` : codec.type;
}

export function creatingSchema(table: TableName): string {
  return `CREATE SCHEMA IF NOT EXISTS ${quoteName(schemaName(table))}`;
}

/** Gives a table what the sink finds its rows by. */
export function addingKey(table: Table): string {
  return table.key.length > 0
    ? `ALTER TABLE ${quoteTable(table)} ADD ${primaryKey(table)}`
    : `CREATE INDEX ON ${quoteTable(table)} (${rowHash(fieldsOf(table), ({ quoted }) => quoted)})`;
}

function primaryKey(table: Table): string {
  return `PRIMARY KEY (${keyFields(table, fieldsOf(table))
    .map(({ quoted }) => quoted)
    .join(', ')})`;
}

/** Why no target could have this table, if that is so. */
export function refusalOf(table: Table): TableRefusedError | undefined {
  const refuse = (cause: string, fix: string): TableRefusedError =>
    new TableRefusedError(table, `The table ${qualifiedName(table)} ${cause}.`, fix);
  if (tableId(table) === tableId(MARKS_TABLE))
    return refuse("has the name of the sink's own table", 'Give it another name with "database" or "table".');
  if (table.columns.length <= MOST_COLUMNS && table.key.length <= MOST_KEY_COLUMNS) return undefined;
  return refuse(
    `has more than PostgreSQL's ${MOST_COLUMNS} columns, or ${MOST_KEY_COLUMNS} in its key`,
    'Leave it out of the sink\'s "tables".',
  );
}

export function planTable(table: Table, userTypes?: ReadonlySet<string>): string[] {
  const refusal = refusalOf(table);
  if (refusal) throw refusal;
  const lines = fieldsOf(table, userTypes).map(
    (field) => `${field.quoted} ${columnType(field)}${field.nullable ? '' : ' NOT NULL'}`,
  );
  const keyed = table.key.length > 0;
  if (keyed) lines.push(primaryKey(table));
  const creation = `CREATE TABLE IF NOT EXISTS ${quoteTable(table)} (\n  ${lines.join(',\n  ')}\n)`;
  return [creatingSchema(table), creation, ...(keyed ? [] : [addingKey(table)])];
}

export async function createTable(transaction: Transaction, table: Table): Promise<void> {
  const statements = planTable(table, await findUserTypes(transaction, table)).slice(1);
  return blamingTable(table, () => createUnlessPresent(transaction, table, statements));
}

/** IF NOT EXISTS is not enough: it fails in a race, and asks for the right to create even what exists. */
export async function createUnlessPresent(
  transaction: Transaction,
  table: TableName,
  statements: readonly string[],
): Promise<void> {
  await lockCreation(transaction);
  const { hasSchema, found } = await findPlace(transaction, table);
  if (!found)
    await transaction.query([...(hasSchema ? [] : [creatingSchema(table)]), ...statements].join(';'));
}

export async function lockCreation(transaction: Transaction): Promise<void> {
  await transaction.query("SELECT pg_advisory_xact_lock(hashtextextended('tailrace: create', 0))");
}

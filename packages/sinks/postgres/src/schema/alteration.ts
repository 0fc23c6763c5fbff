import {
  diffTables,
  type Fills,
  qualifiedName,
  type Replacement,
  type Table,
  TableRefusedError,
} from '@tailrace/core';
import type { Transaction } from '@tailrace/driver-postgres';
import { quoteText, StatementError } from '@tailrace/driver-postgres';
import { holds } from '../inspect/column-fit.ts';
import { encode, type Field, fieldsOf, keyFields } from '../values/fields.ts';
import { type FoundColumn, type FoundTable, findPlace, keyIndexes } from './catalogue.ts';
import { addingKey, columnType, ROW_HASH } from './create-table.ts';
import { quoteColumn, quoteTable } from './names.ts';
import { findUserTypes } from './user-types.ts';

interface Alter {
  readonly before: Table;
  readonly after: Table;
  readonly fills: Fills;
}

/** Makes the change within the transaction, and gives the fills that it had to replace. */
export async function alter(
  transaction: Transaction,
  change: Alter,
  found: FoundTable,
): Promise<Replacement[]> {
  const { before, after, fills } = change;
  const { dropped, renamed, rekeyed } = diffTables(before, after);
  const alterTable = (clause: string): Promise<unknown> =>
    transaction.query(`ALTER TABLE ${quoteTable(after)} ${clause}`);
  const earlier = fieldsOf(before);

  const needsKey = rekeyed || (after.key.length === 0 && describeColumns(before) !== describeColumns(after));
  if (needsKey) {
    const hashes = found.indexes.filter(({ expression }) => expression?.startsWith(ROW_HASH));
    const names = before.key.length > 0 ? keyFields(before, earlier).map(({ name }) => name) : [];
    for (const { name, constraint } of [...hashes, ...keyIndexes(found, names)])
      await (constraint
        ? alterTable(`DROP CONSTRAINT ${constraint}`)
        : transaction.query(`DROP INDEX ${name}`));
  }
  for (const column of dropped) await alterTable(`DROP COLUMN IF EXISTS ${quoteColumn(column)}`);
  // Two columns may swap their names.
  for (const pair of renamed)
    await alterTable(`RENAME ${quoteColumn(pair.before)} TO "tailrace ${pair.after.id}"`);
  for (const pair of renamed)
    await alterTable(`RENAME "tailrace ${pair.after.id}" TO ${quoteColumn(pair.after)}`);

  const current = (await findPlace(transaction, after)).found as FoundTable;
  const fields = fieldsOf(after, await findUserTypes(transaction, after));
  const replacements: Replacement[] = [];
  for (const field of fields) {
    const old = earlier.find(({ column }) => column.id === field.column.id);
    const theirs = current.columns.find(({ name }) => name === field.name);
    if (theirs) await changeColumn(transaction, after, { old, field, theirs });
    else if (old) throw cannotAlter(after, `it lacks the column ${field.name}`);
    if (old) continue;
    const fill = encode(field, fills[field.column.id], (rule) =>
      replacements.push({ table: after, column: field.column.name, rule }),
    );
    await addColumn(transaction, after, field, fill, theirs !== undefined);
  }
  const hasKey =
    after.key.length > 0 &&
    keyIndexes(
      current,
      keyFields(after, fields).map(({ name }) => name),
    ).length > 0;
  if (needsKey && !hasKey) await transaction.query(addingKey(after));
  return replacements;
}

function describeColumns(table: Table): string {
  return JSON.stringify(
    fieldsOf(table)
      .map(({ column, codec }) => [column.name, column.id, codec.hash])
      .sort(),
  );
}

async function addColumn(
  transaction: Transaction,
  table: Table,
  field: Field,
  fill: string | null,
  exists: boolean,
): Promise<void> {
  const { quoted, nullable } = field;
  const name = quoteTable(table);
  if (exists) {
    if (fill !== null) await transaction.query(`UPDATE ${name} SET ${quoted} = ${quoteText(fill)}`);
    return;
  }
  const addition = `ALTER TABLE ${name} ADD ${quoted} ${columnType(field)}`;
  // A default fills the rows without rewriting them.
  await transaction.query(
    fill === null
      ? addition
      : `${addition} ${nullable ? '' : 'NOT NULL'} DEFAULT ${quoteText(fill)}; ALTER TABLE ${name} ALTER ${quoted} DROP DEFAULT`,
  );
}

async function changeColumn(
  transaction: Transaction,
  table: Table,
  { old, field, theirs }: { old: Field | undefined; field: Field; theirs: FoundColumn },
): Promise<void> {
  const { quoted, codec } = field;
  const alterColumn = (clause: string): Promise<unknown> =>
    transaction.query(`ALTER TABLE ${quoteTable(table)} ALTER ${quoted} ${clause}`);
  if (old && old.inKey !== field.inKey) await refuseReplaced(transaction, table, old, field);
  if (field.nullable && theirs.notNull) await alterColumn('DROP NOT NULL');
  // Text holds most of PostgreSQL's types, but a column that had the source's type goes on having it.
  const follows = theirs.type === old?.codec.type && old.column.type.native !== field.column.type.native;
  if (!follows && holds(theirs.type, field)) return;
  const retype = (using: string): Promise<unknown> => alterColumn(`TYPE ${columnType(field)} USING ${using}`);
  await transaction.query('SAVEPOINT retype');
  try {
    await retype(`${quoted}::${codec.type}`);
  } catch (error) {
    // The source has rewritten these values too, so a copy follows. It can fill any column but the key's.
    if (field.inKey || !(error instanceof StatementError) || !/^(22|42846)/.test(error.sqlState)) throw error;
    await transaction.query('ROLLBACK TO retype');
    await alterColumn('DROP NOT NULL');
    await retype('NULL');
  }
}

/** Keys have other rules of replacement than values, and only a new copy can bring a value from one to the other. */
async function refuseReplaced(
  transaction: Transaction,
  table: Table,
  old: Field,
  field: Field,
): Promise<void> {
  const isRecast = ['json', 'inet'].includes(old.column.type.kind) && !old.column.type.native;
  const suspect = isRecast ? `${field.quoted} IS NOT NULL` : old.codec.suspect?.(field.quoted);
  if (!suspect) return;
  const { count } = await transaction.query(`SELECT FROM ${quoteTable(table)} WHERE ${suspect} LIMIT 1`);
  if (count > 0)
    throw cannotAlter(
      table,
      `the column ${field.name} joins or leaves the key, and may hold replaced values`,
    );
}

export function cannotAlter(table: Table, cause: string): TableRefusedError {
  return new TableRefusedError(
    table,
    `The table ${qualifiedName(table)} cannot be changed in place, as ${cause}.`,
    'Drop it in the target, and run `tailrace resync` to create and copy it again.',
  );
}

import { type Column, type Key, keyIdentity, type Row, rowWithKey } from '@tailrace/core';
import { isAboutRow, type TextRow } from '@tailrace/driver-postgres';
import { encoderOf } from '@tailrace/driver-postgres/values';
import type { DescribedTable } from '../catalogue/traits.ts';
import type { Session } from '../server.ts';
import { comparable, operator } from './comparisons.ts';
import { identifying } from './page.ts';
import { columnList, fromClause, rowDecoder } from './select.ts';

export async function readKeys(
  session: Session,
  table: DescribedTable,
  keys: readonly Key[],
): Promise<Row[]> {
  const columns = identifying(table);
  const encoders = columns.map(encoderOf);
  const given = `unnest(${columns.map((_, at) => `$${at + 1}::text[]`)}) given(${columns.map((_, at) => `k${at}`)})`;
  const wanted = columns.map(({ nativeType }, at) => `given.k${at}::${nativeType}`);
  const matches = table.traits.operators.map(
    (_, at) => `found.${comparable(columns[at] as Column)} ${operator(table, at, '=')} ${wanted[at]}`,
  );
  // Rows without a unique key are compared as text, which every type has, and in which nulls are equal.
  const condition =
    table.keyIndex === undefined
      ? `ROW(${columnList(columns)})::text COLLATE "C" IN (SELECT ROW(${wanted})::text COLLATE "C" FROM ${given})`
      : `EXISTS (SELECT FROM ${given} WHERE ${matches.join(' AND ')})`;
  const sql = `SELECT ${columnList(table.columns)} FROM ${fromClause(table)} found WHERE ${condition}`;

  /** A sink may hold a key that is no value of the column's type, and so is no row's. */
  async function read(some: readonly Key[]): Promise<TextRow[]> {
    const values = encoders.map((encode, at) =>
      some.map((key) => (key[at] === null ? null : encode(key[at] ?? null))),
    );
    try {
      return (await session.query(sql, values)).rows;
    } catch (error) {
      if (!isAboutRow(error)) throw error;
      await session.query('ROLLBACK TO keys');
      if (some.length > 1) {
        const half = some.length >> 1;
        return [...(await read(some.slice(0, half))), ...(await read(some.slice(half)))];
      }
      const isValue = await session.query(`SELECT ${wanted} FROM ${given}`, values).then(
        () => true,
        (failure: unknown) => !isAboutRow(failure),
      );
      if (isValue) throw error;
      await session.query('ROLLBACK TO keys');
      return [];
    }
  }

  const distinct = new Map(keys.map((key) => [keyIdentity(table, rowWithKey(table, key)), key]));
  await session.query('SAVEPOINT keys');
  const rows = (await read([...distinct.values()])).map(rowDecoder(table));
  // A cast may have rounded or cut a key, so that it names another row.
  return table.keyIndex === undefined ? rows.filter((row) => distinct.has(keyIdentity(table, row))) : rows;
}

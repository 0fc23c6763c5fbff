import { type Column, qualifiedName, type Row, rowBytes, TransientError } from '@tailrace/core';
import { quoteName, StatementError, type TextRow } from '@tailrace/driver-postgres';
import { decoderOf } from '@tailrace/driver-postgres/values';
import { quoteTable } from '../catalogue/names.ts';
import type { DescribedTable } from '../catalogue/traits.ts';
import { type Session, select } from '../server.ts';

const PAGE_BYTES = 16 * 1024 * 1024;
const FIRST_FETCH = 16;
const FETCH_GROWTH = 4;
const LARGEST_FETCH = 4096;
const UNDEFINED_NAME = /^(42P01|3F000)$/;

export function columnList(columns: readonly Column[]): string {
  return columns.map(({ name }) => quoteName(name)).join(', ');
}

/** Tables that inherit from another are captured under their own names. */
export function fromClause(table: DescribedTable): string {
  return `${table.traits.partitions ? '' : 'ONLY '}${quoteTable(table)}`;
}

export function keyColumns(table: DescribedTable): Column[] {
  return table.key.map(({ column }) => table.columns[column] as Column);
}

/** Further values of a text row are left out. */
export function rowDecoder({ columns }: DescribedTable): (texts: TextRow) => Row {
  const decoders = columns.map(decoderOf);
  return (texts) => decoders.map((decode, at) => (texts[at] === null ? null : decode(texts[at] as string)));
}

/**
 * Keeps DDL off the table until the transaction ends, as any SELECT does, and fails unless its name and columns
 * mean what they did. The log shows no DDL that could void the read afterwards.
 */
export async function holdTable(session: Session, table: DescribedTable): Promise<void> {
  const changed = new TransientError(
    'table-changing',
    `${qualifiedName(table)} has been altered since it was described.`,
    'None is needed: the reader follows once it comes to that place in the log.',
  );
  await session.query(`SELECT FROM ${fromClause(table)} WHERE false`).catch((error: unknown) => {
    throw error instanceof StatementError && UNDEFINED_NAME.test(error.sqlState) ? changed : error;
  });
  const present = await select<{ id: number; name: string; type: string }>(
    session,
    `SELECT attnum AS id, attname AS name, concat(atttypid, '/', atttypmod) AS type FROM pg_attribute
    WHERE attrelid = $1::oid AND attrelid = to_regclass($2) AND NOT attisdropped`,
    [table.traits.oid, quoteTable(table)],
  );
  const names = new Map(present.map(({ id, name, type }) => [id, type === table.traits.types[id] && name]));
  if (table.columns.some(({ id, name }) => names.get(id) !== name)) throw changed;
}

export interface Fetched {
  readonly texts: TextRow[];
  /** The query has no more rows. */
  readonly isWhole: boolean;
}

/** Takes a query's rows until they fill a page, and then for as long as `mustGoOn` says. */
export async function fetchPage(
  session: Session,
  query: { readonly sql: string; readonly values?: readonly unknown[]; readonly limit: number },
  mustGoOn: (texts: readonly TextRow[]) => boolean = () => false,
): Promise<Fetched> {
  await session.query(`DECLARE page NO SCROLL CURSOR FOR ${query.sql}`, query.values);
  const texts: TextRow[] = [];
  let bytes = 0;
  for (let count = FIRST_FETCH; ; ) {
    if (texts.length < query.limit) count = Math.min(count, query.limit - texts.length);
    const { rows } = await session.query(`FETCH ${count} FROM page`);
    let fetchedBytes = 0;
    for (const row of rows) {
      texts.push(row);
      fetchedBytes += rowBytes(row);
    }
    bytes += fetchedBytes;
    if (rows.length < count) return { texts, isWhole: true };
    if ((texts.length >= query.limit || bytes >= PAGE_BYTES) && !mustGoOn(texts))
      return { texts, isWhole: false };
    const fitting = Math.ceil(((PAGE_BYTES / FETCH_GROWTH) * count) / fetchedBytes);
    count = Math.min(count * FETCH_GROWTH, fitting, LARGEST_FETCH);
  }
}

import {
  type Column,
  type Cursor,
  type Page,
  type PageRequest,
  qualifiedName,
  TailraceError,
} from '@tailrace/core';
import { quoteName, type TextRow } from '@tailrace/driver-postgres';
import type { DescribedTable } from '../catalogue/traits.ts';
import type { Session } from '../server.ts';
import { comparable, operator } from './comparisons.ts';
import { columnList, fetchPage, fromClause, keyColumns, rowDecoder } from './select.ts';

const HASHES = 2 ** 32;
const FEW_SCANS = 16;

/** The last key that was read, in the server's text. */
type KeyPlace = { readonly version: 1; readonly key: TextRow };
/** The lowest hash that is yet to be read, and how many hashes are thought to fill a page. */
type HashPlace = { readonly version: 1; readonly from: number; readonly width: number };

export function readPage(session: Session, table: DescribedTable, request: PageRequest): Promise<Page> {
  return table.keyIndex === undefined
    ? readByHash(session, table, request)
    : readByKey(session, table, request);
}

async function readByKey(
  session: Session,
  table: DescribedTable,
  { after, limit }: PageRequest,
): Promise<Page> {
  const place = placeOf<KeyPlace>(table, after, ({ key }) => key?.length === table.key.length);
  const { texts, isWhole } = await fetchPage(session, {
    sql: `SELECT ${columnList(table.columns)} FROM ${fromClause(table)} ${place ? `WHERE ${isAfterKey(table)}` : ''}
      ORDER BY ${columnList(keyColumns(table))} LIMIT ${limit}`,
    values: place?.key,
    limit,
  });
  const rows = texts.map(rowDecoder(table));
  if (isWhole) return { rows };
  const next: KeyPlace = { version: 1, key: table.key.map(({ column }) => texts.at(-1)?.[column] ?? null) };
  return { rows, next };
}

function isAfterKey(table: DescribedTable): string {
  const left = keyColumns(table).map(comparable);
  const right = keyColumns(table).map(({ nativeType }, at) => `$${at + 1}::${nativeType}`);
  if (new Set(table.traits.operators).size === 1) return `(${left}) ${operator(table, 0, '>')} (${right})`;
  // A row comparison takes its operators from one schema.
  const compare = (at: number, sign: string): string =>
    `${left[at]} ${operator(table, at, sign)} ${right[at]}`;
  const from = (at: number): string =>
    at === left.length - 1
      ? compare(at, '>')
      : `${compare(at, '>=')} AND (${compare(at, '>')} OR ${from(at + 1)})`;
  return from(0);
}

/** What identifies a row of a table that has no unique index on its key. */
export function identifying(table: DescribedTable): readonly Column[] {
  return table.key.length > 0 ? keyColumns(table) : table.columns;
}

/** Pages by ranges of a hash, so that rows with the same key share a page. Each page costs one scan. */
async function readByHash(
  session: Session,
  table: DescribedTable,
  { after, limit }: PageRequest,
): Promise<Page> {
  const isPlace = ({ from, width }: Partial<HashPlace>): boolean => [from, width].every(Number.isSafeInteger);
  const place = placeOf<HashPlace>(table, after, isPlace);
  const from = place?.from ?? 0;
  const end = Math.min(HASHES, from + (place?.width ?? (await firstWidth(session, table, limit))));
  const hash = `hashtext(ROW(${identifying(table).map(({ name }) => quoteName(name))})::text COLLATE "C")::bigint + ${HASHES / 2}`;
  const hashOf = (row: TextRow | undefined): number => Number(row?.at(-1));
  const { texts, isWhole } = await fetchPage(
    session,
    {
      sql: `SELECT ${columnList(table.columns)}, ${hash} FROM ${fromClause(table)}
        WHERE ${hash} <@ int8range(${from}, ${end}) ORDER BY ${table.columns.length + 1}`,
      limit: Number.POSITIVE_INFINITY,
    },
    (so) => hashOf(so[0]) === hashOf(so.at(-1)),
  );
  const reached = isWhole ? end : hashOf(texts.at(-1));
  const rows = texts.filter((row) => hashOf(row) < reached).map(rowDecoder(table));
  if (reached === HASHES) return { rows };
  const next: HashPlace = { version: 1, from: reached, width: isWhole ? end - from : 2 * (reached - from) };
  // A page that one frequent row has cut short says nothing of the next.
  return { rows, next: { ...next, width: Math.max(next.width, Math.ceil((end - from) / 2)) } };
}

/** Pages grow beyond `limit` to keep the scans few, as far as their bytes allow. */
async function firstWidth(session: Session, table: DescribedTable, limit: number): Promise<number> {
  const { rows } = await session.query(`SELECT count(*) FROM ${fromClause(table)}`);
  return Math.ceil(HASHES / Math.min(FEW_SCANS, Math.max(1, Math.ceil(Number(rows[0]?.[0]) / limit))));
}

function placeOf<Place extends { readonly version: 1 }>(
  table: DescribedTable,
  cursor: Cursor | undefined,
  fits: (place: Partial<Place>) => boolean,
): Place | undefined {
  if (cursor === undefined) return undefined;
  const place = Object(cursor) as Place;
  if (place.version === 1 && fits(place)) return place;
  const message = `The snapshot of ${qualifiedName(table)} was left at a place that this Tailrace cannot read.`;
  throw new TailraceError('bad-cursor', message, 'Resync the table, or upgrade Tailrace.');
}

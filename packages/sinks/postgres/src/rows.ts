import type { Key, Page, PageRequest, Row, Table } from '@tailrace/core';
import type { Transaction } from '@tailrace/driver-postgres';
import { blamingTable } from './refusals.ts';
import { rowHash } from './schema/create-table.ts';
import { findTarget, stored, type Target, type TargetField } from './target.ts';
import { arrayOf, arrayType, fromText, unnesting } from './values/arrays.ts';
import { decodeRow, encode, fieldsOf } from './values/fields.ts';
import { userTypeOf } from './values/native.ts';

const PAGE_BYTES = 16 * 2 ** 20;
const PRINTABLE = '^[ -~]*$';
/** Under these, printable ASCII texts are equal only if they differ in nothing but case and trailing spaces. */
const PLAIN_COLLATION =
  /^latin1_swedish_ci$|^[a-z0-9]+(_(general|unicode|unicode_520|0900|uca1400))?(_nopad)?(_a[is])?_(ci|cs|bin)$/;

/** Adds a parameter, and gives its placeholder. */
type Bind = (value: unknown) => string;

export function scanRows(
  transaction: Transaction,
  table: Table,
  { after, limit, where }: PageRequest,
): Promise<Page> {
  return blamingTable(table, async () => {
    const target = await findTarget(transaction, table);
    const { quoted, fields, key } = target;
    const values: unknown[] = [];
    const bind: Bind = (value) => `$${values.push(value)}`;
    const order = table.key.length > 0 ? key.map(stored) : [rowHash(fields, stored)];
    const conditions = ['true', ...(where && table.dialect !== 'postgres' ? hints(target, where, bind) : [])];
    const placeOf = (text: unknown, part: number): string =>
      table.key.length > 0 ? fromText(key[part] as TargetField, bind(text)) : bind(text);
    await findOperators(transaction, key);
    if (Array.isArray(after)) conditions.push(`(${order}) > (${after.map(placeOf)})`);
    const places = order.map((_, at) => `k${at}`);
    const columns = fields.map(({ at }) => `c${at}`);
    // Identical rows are peers, which both bounds keep together.
    const { rows } = await transaction.query(
      `SELECT ${columns}, ${places} FROM (
        SELECT *, sum(bytes) OVER (ORDER BY ${places} GROUPS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS earlier FROM (
          SELECT ${fields.map(stored)}, ${order}, ${sizeOf(fields)} FROM ${quoted} t WHERE ${conditions.join(' AND ')}
          ORDER BY ${order} FETCH FIRST (${bind(limit)}) ROWS WITH TIES
        ) page(${columns}, ${places}, bytes)
      ) sized WHERE coalesce(earlier, 0) < ${PAGE_BYTES} ORDER BY ${places}`,
      values,
    );
    return { rows: rows.map((row) => decodeRow(fields, row)), next: rows.at(-1)?.slice(fields.length) };
  });
}

/** Where its own `>` is out of sight, a type such as citext is compared as text, and so not as it is ordered. */
async function findOperators(transaction: Transaction, key: readonly TargetField[]): Promise<void> {
  const schemas = key.flatMap(({ storedType }) => userTypeOf(storedType)?.schema ?? []);
  if (schemas.length === 0) return;
  await transaction.query("SELECT set_config('search_path', $1, true)", [schemas.join()]);
}

/** Without fetching large values. Of all but text and bytes, only the compressed size is known. */
function sizeOf(fields: readonly TargetField[]): string {
  const sizes = fields.flatMap((field) => {
    const isString = /^(text|bytea|character varying(\(\d+\))?)$/.test(field.storedType);
    if (!isString && !['text', 'json'].includes(field.column.type.kind)) return [];
    return `coalesce(${isString ? 'octet_length' : 'pg_column_size'}(${stored(field)}), 0)`;
  });
  return ['0::bigint', ...sizes].join(' + ');
}

/** Conditions that let through every row that the source would hold equal to one of the values. */
function hints(
  { fields }: Target,
  { columns, values }: NonNullable<PageRequest['where']>,
  bind: Bind,
): string[] {
  return columns.flatMap((at, part) => {
    const field = fields[at] as TargetField;
    const { codec, column } = field;
    const texts = values.map((key) => encode(field, key[part]));
    if (texts.includes(null) || codec.type === 'jsonb') return [];
    if (codec.type !== 'text') return `${stored(field)} = ANY (${bind(arrayOf(texts))}::${arrayType(field)})`;
    const plain = texts.filter((text): text is string => new RegExp(PRINTABLE).test(text as string));
    if (plain.length < texts.length || !PLAIN_COLLATION.test(column.collation ?? '')) return [];
    const folded = bind(arrayOf(plain.map((text) => text.trimEnd().toLowerCase())));
    const theirs = `${stored(field)} COLLATE "C"`;
    return `(lower(rtrim(${theirs})) = ANY (${folded}::text[]) OR ${theirs} !~ '${PRINTABLE}')`;
  });
}

export function lookupRows(transaction: Transaction, table: Table, keys: readonly Key[]): Promise<Row[]> {
  return blamingTable(table, async () => {
    const { quoted, fields, key, matches } = await findTarget(transaction, table);
    const distinct = [...new Map(keys.map((one) => [JSON.stringify(one), one])).values()];
    // OFFSET keeps the planner to one search of the index for each key.
    const { rows } = await transaction.query(
      `SELECT found.* FROM ${unnesting(key)},
        LATERAL (SELECT ${fields.map(stored)} FROM ${quoted} t WHERE ${matches} OFFSET 0) found`,
      key.map((field, part) => arrayOf(distinct.map((one) => encode(field, one[part])))),
    );
    return rows.map((row) => decodeRow(fields, row));
  });
}

export function expectation(table: Table): (row: Row) => Row {
  const fields = fieldsOf(table);
  return (row) =>
    decodeRow(
      fields,
      fields.map((field) => encode(field, row[field.at])),
    );
}

import { type Column, isBoolean, type Table } from '@tailrace/core';
import { quoteName, quoteText } from '@tailrace/driver-postgres';
import type { IncrementalDialect } from '@tailrace/views';
import { creatingSchema, ROW_HASH } from '../schema/create-table.ts';
import { quoteColumn, quoteTable } from '../schema/names.ts';
import { encode, type Field, fieldsOf } from '../values/fields.ts';
import { userTypeOf } from '../values/native.ts';

/** More than any result has, as PostgreSQL gives a quotient only as many digits as its dividend. */
const DIVIDEND_SCALE = 80;
const FORMATS: Readonly<Record<string, string>> = {
  Y: 'YYYY',
  m: 'MM',
  d: 'DD',
  H: 'HH24',
  i: 'MI',
  s: 'SS',
};

const hashOf = (values: readonly string[]): string => `${ROW_HASH}(ROW(${values.join(', ')}), 0)`;

/** Views count a boolean as 1 or 0. A user's type is stored as itself or as text, and is read alike from both. */
function castOf({ type }: Column): string {
  if (isBoolean(type)) return '::integer';
  if (type.native === 'money') return '::numeric';
  if (type.native === 'oid') return '::bigint';
  return type.native === 'name' || userTypeOf(type.native) ? '::text' : '';
}

export const POSTGRES_DIALECT: IncrementalDialect = {
  product: 'PostgreSQL',
  name: quoteName,
  table: quoteTable,
  column: (alias, column) => `${alias}.${quoteColumn(column)}${castOf(column)}`,
  text: (value) => `${quoteText(value)}::text`,
  exact: (sql) => `(${sql})::numeric`,
  finite: (sql) => `(${sql} + (${sql} * 0)::integer)`,
  divide: (dividend, divisor) => `(round((${dividend})::numeric, ${DIVIDEND_SCALE}) / NULLIF(${divisor}, 0))`,
  truncate: (sql, scale) => `trunc(${sql}, ${scale})`,
  date: (sql) => `(${sql})::date`,
  datetime: (sql) => `(${sql})::timestamp`,
  datePart: (part, sql) => `EXTRACT(${part} FROM ${sql})::bigint`,
  dateFormat: (sql, pattern) =>
    `to_char(${sql}, ${quoteText(pattern.replace(/%(.)|[^%]+/g, (plain, code?: string) => (code ? `${FORMATS[code]}` : `"${plain}"`)))})`,
  windowStart: (sql, seconds) => `date_bin(interval '${seconds} seconds', ${sql}, timestamp '1970-01-01')`,
  addSeconds: (sql, seconds) => `(${sql} + interval '${seconds} seconds')`,

  longText: 'text',
  tableOptions: '',
  lookupJoin: 'JOIN',
  creatingDatabase: creatingSchema,
  creating(table: Table, indexed) {
    // With a key, the columns get the types that they have in synced tables.
    const fields = fieldsOf({ ...table, key: [{ column: -1 }] });
    const lines = fields.map(({ column, codec }) => `${quoteName(column.name)} ${codec.type}`);
    const index = `CREATE INDEX ON ${quoteTable(table)} (${hashOf(indexed.map(quoteName))})`;
    return [
      `CREATE TABLE ${quoteTable(table)} (\n  ${lines.join(',\n  ')}\n)`,
      ...(indexed.length > 0 ? [index] : []),
    ];
  },
  // No index serves IS NOT DISTINCT FROM, and one on the values would limit their length.
  same: (left, right) =>
    [
      `${hashOf(left)} = ${hashOf(right)}`,
      ...left.map((sql, at) => `(${sql} = ${right[at]} OR ${sql} IS NULL AND ${right[at]} IS NULL)`),
    ].join(' AND '),
  deleting: (table, query, condition) => `DELETE FROM ${table} USING (${query}) d WHERE ${condition}`,
  keyLiteral(table, column) {
    const field = fieldsOf(table)[table.columns.indexOf(column)] as Field;
    return (value) => {
      const text = encode(field, value);
      return text === null ? 'NULL' : `${quoteText(text)}::${field.codec.type}${castOf(column)}`;
    };
  },
};

import { defineTable, type Row, type Table } from '@tailrace/core';
import { decoderOf, encoderOf, toColumn, VALUE_SETTINGS } from '@tailrace/driver-postgres/values';
import { compileSelect, compileWhere, EvaluationError } from '@tailrace/expressions';
import pg from 'pg';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { type PostgresServer, startPostgres } from '../support/postgres.ts';
import { seededRandom } from '../support/random.ts';

/** By column: its type, and the values that rows draw from. */
const COLUMNS: Record<string, [string, ...string[]]> = {
  s: ['smallint', '0', '-7', '32767', '-32768'],
  i: ['integer', '0', '3', '-10', '2147483647'],
  b: ['bigint', '1', '-9007199254740993', '9223372036854775807'],
  price: ['numeric(10,2)', '0.00', '19.99', '-0.05', '99999999.50', 'NaN'],
  n: ['numeric', '0', '3', '1.500', '0.00007', '-123456789012345678901.5', '10000', '9999', 'NaN'],
  big: ['numeric', '1', 'Infinity', '-Infinity', 'NaN'],
  r: ['real', '0.1', '-0', 'NaN', 'Infinity', '3'],
  f: ['double precision', '0.1', '0', 'NaN', '-Infinity', '19.99'],
  ok: ['boolean', 't', 'f'],
  t: ['text', '', 'paid', 'Paid', 'paid ', ' é🚀 ', 'a\\b', '50%', "it's"],
  Code: ['character varying(9)', 'ab', 'AB', '12', '-3'],
  c: ['character(4)', 'ab', '', 'paid'],
  m: ['public.mood', 'sad', 'ok'],
  u: ['uuid', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', '00000000-0000-0000-0000-000000000001'],
  d: ['date', '2024-02-29', '0044-03-15 BC', '0043-01-01 BC', '10000-01-01', 'infinity', '-infinity'],
  at: [
    'timestamp(3) without time zone',
    '2024-02-29 00:00:00',
    '2024-02-29 23:59:59.5',
    '0044-03-15 12:00 BC',
    'infinity',
  ],
  tz: ['timestamp with time zone', '2024-03-01 01:00+02', '1969-12-31 23:59:59.999999Z', '-infinity'],
  j: [
    'jsonb',
    '{"a": "x\\"é", "n": 1.50, "o": {"k": [1, null]}}',
    '{"a": null, "n": 9007199254740993}',
    '[1]',
    '{}',
  ],
  js: ['json', '{"a":1e3, "a":"last"}', '{"\\u0061": true}', '7'],
  list: ['integer[]', '{1}'],
  span: ['interval', '1 day'],
};

const SAME = String.raw`
  s + s; s * i; i - b; -s; -i; i / s; b % i; s % 2; 7 / 2; i + '4'; ABS(s); ABS(big); 2147483648 + i; 1.50e1 * i
  price * i; price + n; -price; price / i; n / price; 1 / n; n / 3.0; b / n; n % price; n * n; ROUND(n / 7, 2)
  ROUND(price); ROUND(n, 1); ROUND(i, 2); price::integer; n::bigint; n::numeric(8,1); CAST(i AS numeric) / 3; -n::int
  price > 10; n = 1.5; n > big; big = 'Infinity'; price = 'NaN'; i BETWEEN 0 AND n; i IN (3, -10, NULL); n NOT IN (3, 1.5)
  r = 0.1; r = '0.1'; r = 0; r > f; f = 0.1; f = price; f >= 'NaN'; f IN (0.1, 0); NULLIF(f, 'NaN'); COALESCE(r, 1); COALESCE(r, f)
  ok; NOT ok; ok = TRUE; ok = 'f'; ok > FALSE; ok IS NOT TRUE; ok AND i > 0 OR s < 0; NOT i = 3; i = 3 IS NULL; list IS NULL
  t = 'paid'; t <> "Code"; t IN ('Paid', 'it''s'); t = 'a\b'; t LIKE 'p%'; t LIKE '%\%'; t LIKE '_é__'; t NOT LIKE '%!%' ESCAPE '!'
  t LIKE c || '%'; t IS DISTINCT FROM 'paid'; i IS NOT DISTINCT FROM s; T = 'paid' --comment
  c = 'ab  '; c::text = t; c || '.'; LENGTH(c); m = 'ok'; m::text; m || '!'; u = 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'; u > '5fffffff-0000-0000-0000-000000000000'
  t || i + 1; CONCAT(t, '-', price, n, d, u); LOWER("Code"); UPPER("Code"); LENGTH(t); TRIM(t); LEFT(t, 3); RIGHT(t, 2); RIGHT(t, 0)
  REPLACE(t, 'a', '$&'); REPLACE(t, '', 'x'); (price * 1.0)::text; COALESCE(price, 0)::text; NULLIF(t, ''); COALESCE(t, "Code", 'none')
  COALESCE(price, 0); COALESCE(s, b); COALESCE(n, price); NULLIF(price, 'NaN'); CASE WHEN i <> 0 THEN 10 / i END; CASE m WHEN 'ok' THEN 1 ELSE 0.5 END
  d > '2024-01-01'; d = '2024-02-29 10:00'; d < at; at = d; at > tz; tz < '2024-03-01 00:00:00Z'; d < DATE '0001-01-01'; at >= TIMESTAMP '2024-02-29 23:59:59.5'
  tz::date; at::date; d::timestamptz; NULLIF(at, 'infinity'); COALESCE(d, at); CASE WHEN d BETWEEN '0001-01-01' AND '9999-12-31' THEN d END
  EXTRACT(MONTH FROM d); EXTRACT(hour FROM tz); EXTRACT(YEAR FROM NULLIF(at, 'infinity')); d IN ('2024-02-29', 'infinity')
  j->>'a'; j->>'n'; j->>'o'; j->'o'->'k'->>0; j->'a' IS NULL; (j->>'n')::numeric > 1; j->>'a' || 'x'; js->>'a'; j->>0`
  .split(/[;\n]/)
  .flatMap((sql) => sql.trim() || []);

let server: PostgresServer;
let client: pg.Client;
let table: Table;
let rows: Row[];

const query = async (text: string, values?: unknown[]) =>
  (await client.query({ text, values, rowMode: 'array' })).rows as (string | null)[][];

beforeAll(async () => {
  server = await startPostgres();
  client = new pg.Client({
    connectionString: server.url,
    types: { getTypeParser: () => (text: string) => text },
  });
  await client.connect();
  for (const [name, value] of Object.entries({ ...VALUE_SETTINGS, standard_conforming_strings: 'on' }))
    await query(`SET ${name} = '${value}'`);
  const entries = Object.entries({ id: ['integer'], ...COLUMNS });
  await query(
    `CREATE TYPE mood AS ENUM ('sad', 'ok'); CREATE TABLE t (${entries.map(([name, [type]]) => `"${name}" ${type}`)})`,
  );
  const random = seededRandom(1);
  for (let id = 0; id < 30; id++) {
    const values = Object.values(COLUMNS).map(([, ...all]) => random.pick([null, ...all]));
    await query(`INSERT INTO t VALUES (${id}, ${values.map((_, at) => `$${at + 1}`)})`, values);
  }
  const columns = entries.map(([name, [spelling]], id) =>
    toColumn({ id, name, nullable: true, type: { spelling: spelling!, isEnum: name === 'm' } }),
  );
  table = defineTable({
    source: 'main',
    dialect: 'postgres',
    database: 'public',
    name: 't',
    columns,
    key: [],
    indexes: [],
  });
  rows = (await query('SELECT * FROM t ORDER BY id')).map((row) =>
    row.map((text, at) => (text === null ? null : decoderOf(columns[at]!)(text))),
  );
});

afterAll(() => client?.end().finally(() => server.stop()));

it.each(SAME)('%s is what PostgreSQL gives, and fails where it does', async (sql) => {
  const { columns, apply } = compileSelect(`${sql}\n AS result`, table);
  const { column } = columns[0]!;
  const type = column.nativeType.replace(/\(.*\)/, '');
  // Only a numeric with a fixed scale may differ in its trailing zeros.
  const shown = column.type.kind === 'decimal' ? '' : '::text';
  for (const row of rows) {
    const theirs = await query(
      `SELECT pg_typeof(v), v FROM (SELECT ${sql}\n AS v FROM t WHERE id = ${row[0]}) one`,
    ).catch((error) =>
      error.code.startsWith('22') || error.code === '0A000' ? undefined : Promise.reject(error),
    );
    if (!theirs) {
      expect(() => apply(row), `row ${row}`).toThrow(EvaluationError);
      continue;
    }
    const [ours = null] = apply(row);
    const [[theirType, text]] = theirs as [[string, string | null]];
    const pair = [ours === null ? null : encoderOf(column)(ours), text];
    expect(theirType).toBe(type);
    expect(
      await query(`SELECT $1::${type}${shown} IS NOT DISTINCT FROM $2::${type}${shown}`, pair),
      `${pair} in row ${row}`,
    ).toEqual([['t']]);
    if (type === 'boolean') expect(compileWhere(sql, table)(row)).toBe(text === 't');
  }
});

it.each([
  ["t < 'm'", /order of text/],
  ["m > 'ok'", /order of text and of enums/],
  ['code = t', /has no column code/],
  ['t = "paid"', /has no column paid/],
  ['`t` = 1', /cannot be read/],
  ['i # 1 = 0', /cannot be read/],
  ['t = 1', /integer cannot be used together with one of type text/],
  ['i', /cannot be used as a condition/],
  ['c = t', /cannot be used together/],
  ["c LIKE 'ab'", /padding/],
  ["t ILIKE 'a'", /ILIKE is not supported/],
  ['r IN (0.1, 3)', /IN cannot take a real/],
  ['f * 2 > 1', /double precision cannot be used/],
  ["span = '24 hours'", /interval cannot be used in a comparison/],
  ["j = '{}'", /jsonb cannot be used in a comparison/],
  ["d > 'today'", /not a plain date/],
  ["tz > '2024-01-01 00:00+02'", /not a plain date/],
  ['tz > NOW()', /NOW is not supported/],
  ['ROUND(n, i) = 1', /must be a constant/],
])('%s is refused', (sql, reason) => {
  expect(() => compileWhere(sql, table)).toThrow(reason);
});

it.each(['LOWER(t)', 'big + 1', '"Code"::integer'])(
  '%s fails for a row whose result is not certain',
  (sql) => {
    const { apply } = compileSelect(`${sql} AS result`, table);
    expect(() => rows.map(apply)).toThrow(expect.objectContaining({ code: 'expression-inexact' }));
  },
);

import { type Column, defineTable, UsageError } from '@tailrace/core';
import { expect, test } from 'vitest';
import { checkSyntax, compileSelect, compileWhere, EvaluationError, parseStatement } from './index.ts';

const text = (collation: string) =>
  ({
    type: { kind: 'text', length: 20, fixed: false },
    nativeType: 'varchar(20)',
    charset: 'utf8mb4',
    collation,
  }) as const;
const columns: Column[] = [
  {
    id: 1,
    name: 'id',
    type: { kind: 'integer', bits: 64, unsigned: false },
    nativeType: 'bigint',
    nullable: false,
  },
  {
    id: 2,
    name: 'price',
    type: { kind: 'decimal', precision: 10, scale: 2 },
    nativeType: 'decimal(10,2)',
    nullable: true,
  },
  { id: 5, name: 'name', ...text('utf8mb4_0900_ai_ci'), nullable: true },
  { id: 6, name: 'ad', ...text('utf8mb4_turkish_ci'), nullable: true },
  {
    id: 7,
    name: 'paid_at',
    type: { kind: 'datetime', precision: 0 },
    nativeType: 'datetime',
    nullable: true,
  },
  {
    id: 8,
    name: 'photo',
    type: { kind: 'binary', length: 9, fixed: false },
    nativeType: 'varbinary(9)',
    nullable: true,
  },
];
const table = defineTable({
  source: 'main',
  dialect: 'mysql',
  database: 'shop',
  name: 'orders',
  columns,
  key: [{ column: 0 }],
  indexes: [],
});
const row = ['9223372036854775807', '19.99', 'Émile', 'ı', '2021-12-21 08:00:00', 'AAE='];
const evaluate = (sql: string, on = row) => compileSelect(`${sql} AS x`, table).apply(on)[0];

function failure(work: () => unknown) {
  try {
    work();
  } catch (error) {
    return error as UsageError;
  }
  throw new Error('It did not fail');
}

test('a plain reference keeps its column and its value', () => {
  const select = compileSelect('*, orders.`ID` copy, price * 3 AS total', table);
  expect(select.columns.slice(0, 6).map(({ column }) => column)).toEqual(columns);
  expect(select.columns.slice(6)).toMatchObject([
    { source: 0, column: { name: 'copy', nativeType: 'bigint' } },
    { source: undefined, reads: [1], column: { nativeType: 'decimal(11,2)', nullable: true } },
  ]);
  expect(new Set(select.columns.map(({ column }) => column.id)).size).toBe(8);
  expect(select.apply(row)).toEqual([...row, row[0], '59.97']);
});

test('a computed column keeps its id when the list around it changes', () => {
  const idOf = (list: string) => compileSelect(list, table).columns.at(-1)!.column.id;
  expect(idOf('price * 2 AS total')).toBe(idOf('id, 1 AS one, price * 2 AS total'));
});

test('a condition that is NULL keeps no row', () => {
  const unpriced = row.with(1, null as never);
  expect(
    [row, unpriced].map(compileWhere("price > 1 AND name = 'emile' AND paid_at > '2021-12-21'", table)),
  ).toEqual([true, false]);
  expect([row, unpriced].map(compileWhere('NOT price > 1', table))).toEqual([false, false]);
});

test.each([
  ['0 AND 0 OR 1', 1],
  ['1 XOR 1 AND 0', 1],
  ['NOT 1 = 2', 1],
  ['1 | 2 & 3 + 1', '1'],
  ['1--1 -- a comment\n', 2],
  ['0.1234567890123456789012345 /* all digits */', '0.1234567890123456789012345'],
  [`CONCAT('it''s', "\\t""")`, 'it\'s\t"'],
  ["POSITION('m' IN name)", 2],
  ['INTERVAL 1 DAY + paid_at', '2021-12-22 08:00:00'],
  ['CONVERT(price, SIGNED INTEGER)', '20'],
  ["name->>'$.a'", 'b', row.with(2, '{"a": "b"}')],
])('%s is read as MySQL reads it', (sql, expected, on = row) => {
  expect(evaluate(sql, on)).toBe(expected);
});

test.each([
  ['prize > 1', /no column prize/, /price/],
  ['other.id = 1', /other is not the table shop.orders/, /without/],
  ['paid_at > NOW()', /In NOW\(\).*replay/, /constant/],
  ['paid_at > CURRENT_DATE', /replay/, /constant/],
  ['COUNT(*) > 1', /many rows/, /view/],
  ["name REGEXP 'a'", /REGEXP is not supported/, /generated column/],
  ['LEFT(name)', /cannot take 1/, /2/],
  ["ad = 'i'", /utf8mb4_turkish_ci/, /COLLATE/],
  ["name > 'm'", /not put in order/, /COLLATE/],
  ['name = ad', /cannot be mixed/, /COLLATE/],
  ["paid_at > '21 Dec'", /not a date/, /YYYY-MM-DD/],
  ["photo = 'a'", /this type/, /IS NULL/],
  ['9223372036854775807 + 1', /out of range/, /DECIMAL/],
  ['price > > 1', /character 9/, /backticks/],
  ['id = 1 || id = 2', /character/, /CONCAT/],
  ['price BETWEEN ROUND(18446744073709551615) AND 1e0', /beyond BIGINT/, /decimal/],
  ['id IN (SELECT 1)', /character/, /subquery/],
  ['id = 1; DROP TABLE t', /character 7/, /Correct/],
  [`${'('.repeat(2000)}1${')'.repeat(2000)}`, /nested/, /fewer/],
])('bad condition %# is refused with its cause and a fix', (sql, message, fix) => {
  const error = failure(() => compileWhere(sql, table));
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).toMatch(message);
  expect(error.fix).toMatch(fix);
});

test('every column of a list needs a name of its own', () => {
  expect(() => compileSelect('price + 1', table)).toThrow('has no name');
  expect(() => compileSelect('*, 1 AS ID', table)).toThrow('Two columns');
});

test('syntax is checked without a table', () => {
  expect(() => checkSyntax('select', 'a, unknown(b) AS c')).not.toThrow();
  expect(() => checkSyntax('select', 'a FROM t')).toThrow(UsageError);
  expect(() => checkSyntax('where', 'a, b')).toThrow(UsageError);
});

test.each([
  ['id + 1', row, 'expression-overflow'],
  ['1 BETWEEN 2 AND id + 1', row, 'expression-overflow'],
  ['18446744073709551615 IN (-1, price)', row, 'expression-inexact'],
  ['CAST(price AS DECIMAL(2,1))', row, 'expression-overflow'],
  ["JSON_EXTRACT(name, '$.a')", row, 'expression-bad-json'],
  ['DATE(name)', row, 'expression-inexact'],
  ["name = 'й'", row.with(2, 'и\u0306'), 'expression-inexact'],
])('%s fails for its row with a typed error that shows no value', (sql, on, code) => {
  const error = failure(() => evaluate(sql, on));
  expect(error).toBeInstanceOf(EvaluationError);
  expect(error.code).toBe(code);
  expect(error.message).not.toMatch(/Émile|19\.99|922337/);
});

test('a rare character is no error where the answer does not turn on it', () => {
  const rare = row.with(2, 'ab ᚠ');
  expect(["name = 'paid'", "name LIKE 'AB%'", "name LIKE 'x%'"].map((sql) => evaluate(sql, rare))).toEqual([
    0, 1, 0,
  ]);
});

test('a whole statement is parsed', () => {
  const statement = parseStatement(
    'SELECT o.a, COUNT(DISTINCT b) n FROM shop.orders o LEFT OUTER JOIN items USING (id) JOIN c ON c.a = o.a WHERE b > 1 GROUP BY o.a HAVING n > 2 ORDER BY n DESC LIMIT 5;',
  );
  expect(statement).toMatchObject({
    items: [
      { expression: { path: ['o'], name: 'a' } },
      { alias: 'n', expression: { name: 'COUNT', distinct: true } },
    ],
    from: { database: 'shop', name: 'orders', alias: 'o' },
    joins: [
      { kind: 'left', using: ['id'] },
      { kind: 'inner', on: { text: 'c.a = o.a' } },
    ],
    where: { text: 'b > 1' },
    groupBy: [{ text: 'o.a' }],
    having: { name: '>' },
    orderBy: [{ descending: true }],
    limit: 5,
  });
});

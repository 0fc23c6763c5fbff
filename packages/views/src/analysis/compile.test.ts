import { type Column, defineTable, type Table } from '@tailrace/core';
import { toColumn } from '@tailrace/driver-postgres/values';
import { describe, expect, it } from 'vitest';
import { POSTGRES_DIALECT } from '../../../sinks/postgres/src/views/dialect.ts';
import { tablesRead } from '../definitions.ts';
import { compileView } from './compile.ts';

const INT = { type: { kind: 'integer', bits: 32, unsigned: false }, nativeType: 'int' } as const;
const CASELESS = { charset: 'utf8mb4', collation: 'utf8mb4_general_ci' };
const SHAPES: Record<string, Partial<Column>> = {
  id: INT,
  n: INT,
  weight: { type: { kind: 'float', bits: 64 }, nativeType: 'double' },
  city: { type: { kind: 'text', length: 9, fixed: false }, nativeType: 'varchar(9)', ...CASELESS },
  state: { type: { kind: 'enum', labels: ['new', 'paid'] }, nativeType: "enum('new','paid')", ...CASELESS },
  at: { type: { kind: 'datetime', precision: 0 }, nativeType: 'datetime' },
};

function compile(sql: string, shapes = SHAPES, dialect: Table['dialect'] = 'mysql') {
  const columns = Object.entries(shapes).map(
    ([name, shape], id) => ({ id, name, nullable: true, ...shape }) as Column,
  );
  const tables = tablesRead(sql).map((origin) => {
    const key = origin.name === 'keyless' ? [] : [{ column: 0 }];
    return {
      origin,
      table: defineTable({
        ...origin,
        source: 'main',
        dialect: origin.database === 'pg' ? 'postgres' : dialect,
        columns,
        key,
        indexes: [],
      }),
    };
  });
  return compileView({ name: { database: 'd', name: 'v' }, sql, tables }, POSTGRES_DIALECT);
}

describe('a view that could differ from the source is refused', () => {
  it.each([
    ['SELECT id FROM t', /has no database/],
    ['SELECT COUNT(*) AS c FROM d.keyless', /has no key/],
    ['SELECT n FROM d.t', /told apart by t\.id/],
    ['SELECT COUNT(*) AS c FROM d.t GROUP BY n', /told apart by n/],
    ['SELECT n, at FROM d.t GROUP BY n', /at is neither grouped nor aggregated/],
    ['SELECT COUNT(*) FROM d.t', /needs a name/],
    ['SELECT COUNT(DISTINCT n) AS c FROM d.t', /do not support COUNT\(DISTINCT n\)/],
    ['SELECT SUM(weight) AS c FROM d.t', /is given double/],
    ['SELECT SUM(n / 3) AS c FROM d.t', /is a quotient/],
    ['SELECT city FROM d.t GROUP BY city', /by utf8mb4_general_ci, which PostgreSQL lacks/],
    ["SELECT id FROM d.t WHERE state = 'PAID'", /by utf8mb4_general_ci/],
    ['SELECT MIN(city COLLATE utf8mb4_bin) AS c FROM d.t', /orders text/],
    ["SELECT id FROM d.t WHERE n = '1'", /needs an integer/],
    ["SELECT id FROM d.t WHERE at > '2024-02-30'", /date that cannot be read/],
    ['SELECT id FROM d.t WHERE at > NOW()', /do not support NOW\(\)/],
    ['SELECT TUMBLE(at, INTERVAL 1 MONTH) AS w FROM d.t GROUP BY w', /not a size for a window/],
    ['SELECT a.id FROM d.t a LEFT JOIN d.u b ON b.n = a.id', /does not equate the whole key/],
    ['SELECT a.id FROM d.t a JOIN pg.u b ON b.id = a.n', /from MySQL and from PostgreSQL/],
    ['SELECT id FROM d.t a JOIN d.u b ON b.id = a.n', /several tables have a column id/],
  ])('%s', (sql, reason) => {
    expect(() => compile(sql)).toThrow(reason);
  });
});

describe('a view that has another meaning in PostgreSQL is refused', () => {
  const typed = (spelling: string, collation?: string) =>
    toColumn({
      id: 0,
      name: '',
      nullable: true,
      collation,
      type: { spelling, isEnum: spelling === 'public.mood' },
    });
  const columns = {
    id: typed('integer'),
    city: typed('text'),
    folded: typed('text', 'caseless'),
    code: typed('character(2)'),
    state: typed('public.mood'),
    amount: typed('numeric'),
    span: typed('interval'),
    day: typed('date'),
  };
  const shapes = Object.fromEntries(
    Object.entries(columns).map(([name, column], id) => [name, { ...column, id, name }]),
  );

  it.each([
    ['SELECT ROUND(SUM(id) / COUNT(*), 2) AS c FROM d.t', /may divide integers/],
    ['SELECT AVG(id) AS c FROM d.t', /PostgreSQL gives more digits/],
    ['SELECT ROUND(AVG(id), 4) AS c FROM d.t', /asks for more digits/],
    ['SELECT MIN(state) AS c FROM d.t', /orders text or an enum/],
    ["SELECT id FROM d.t WHERE city < 'm'", /orders text or an enum/],
    ["SELECT id FROM d.t WHERE code = 'a '", /padding/],
    ["SELECT id FROM d.t WHERE code LIKE 'a'", /padding/],
    ['SELECT id FROM d.t WHERE code = city', /padding/],
    ['SELECT folded FROM d.t GROUP BY folded', /text in the collation caseless/],
    ['SELECT span FROM d.t GROUP BY span', /of type interval/],
    ['SELECT SUM(amount) AS c FROM d.t', /is given numeric/],
    ["SELECT id FROM d.t WHERE day = '2024-01-01 10:00:00'", /a date with a time/],
    ['SELECT id FROM d.t WHERE city = "Oslo"', /no column "Oslo"/],
  ])('%s', (sql, reason) => {
    expect(() => compile(sql, shapes, 'postgres')).toThrow(reason);
  });
});

it('asks for a rebuild only when a column that it reads changes', () => {
  const sql = 'SELECT SUM(n) AS total FROM d.t';
  const { digest } = compile(sql);
  expect(compile(sql, { ...SHAPES, extra: INT }).digest).toBe(digest);
  expect(compile(sql, { ...SHAPES, n: { ...INT, id: 99 } }).digest).not.toBe(digest);
});

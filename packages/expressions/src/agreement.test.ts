import { type Column, type Row, type Table, UsageError, type Value } from '@tailrace/core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { seededRandom } from '../../../test/support/random.ts';
import { compileSelect, compileWhere, EvaluationError } from './index.ts';
import { randomExpression } from './test-support/generate.ts';
import { type Oracle, openOracle } from './test-support/oracle.ts';
import { sampleColumns } from './test-support/sample.ts';

const SEED = Number(process.env.TAILRACE_TEST_SEED ?? 1);
const EXPRESSIONS = Number(process.env.TAILRACE_TEST_EXPRESSIONS ?? 700);
const ROWS = 40;
const BATCH = 25;
const ROUNDS = /\b(CEIL|CEILING|FLOOR|ROUND)\(/;

const random = seededRandom(SEED);
let oracle: Oracle;
let table: Table;
let rows: Row[];

beforeAll(async () => {
  oracle = await openOracle();
  const columns = sampleColumns(oracle.flavour);
  await oracle.run(
    `CREATE TABLE t (id INT PRIMARY KEY, ${columns.map(({ name, definition }) => `${name} ${definition}`)})`,
  );
  const draw = () =>
    columns.map((column) =>
      !column.definition.includes('NOT NULL') && random.chance(0.1) ? 'NULL' : column.draw(random),
    );
  await oracle.run(`INSERT INTO t VALUES ${Array.from({ length: ROWS }, (_, id) => `(${id}, ${draw()})`)}`);
  table = await oracle.describe('t');
  rows = await oracle.rows(table);
});
afterAll(() => oracle.close());

interface Trial {
  sql: string;
  column: Column;
  /** By id, without the rows that gave a typed error. */
  values: Map<number, Value>;
  /** A row that overflows. */
  overflow?: number;
}

function unlessRefused(sql: string) {
  try {
    return compileSelect(`${sql} AS result`, table);
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}

function trial(sql: string): Trial | undefined {
  const select = unlessRefused(sql);
  if (!select || select.columns[0]!.source !== undefined) return undefined;
  const values = new Map<number, Value>();
  let overflow;
  for (const [id, row] of rows.entries()) {
    try {
      values.set(id, select.apply(row)[0]!);
    } catch (error) {
      if (!(error instanceof EvaluationError)) throw error;
      if (error.code === 'expression-overflow') overflow = id;
    }
  }
  return { sql, column: select.columns[0]!.column, values, overflow };
}

const among = ({ values }: Trial) => `id IN (${[-1, ...values.keys()]})`;
const inputsOf = (sql: string, id: number) =>
  table.columns
    .flatMap(({ name }, at) =>
      new RegExp(`\\b${name}\\b`).test(sql) ? `${name}=${JSON.stringify(rows[id]![at])}` : [],
    )
    .join(' ');

/** MySQL prints the branch of an IF with that branch's own digits, and a column pads them. */
function padded(cell: string, { type }: Column) {
  const scale = type.kind === 'decimal' ? type.scale : 'precision' in type ? type.precision : 0;
  const [whole, fraction = ''] = cell.split('.');
  return scale === 0 ? cell : `${whole}.${fraction.padEnd(scale, '0')}`;
}

/** The server refuses some mixes of character sets that lose nothing, and then has no answer to compare with. */
async function answerable(trials: Trial[]) {
  const results = await oracle.runAll(trials.map(({ sql }) => `SELECT ${sql} FROM t LIMIT 0`));
  return trials.filter((_, at) => !String(results[at]).includes('Illegal mix of collations'));
}

async function valueFaults(trials: Trial[]) {
  // A double with a fixed scale is printed rounded, so ask for all of its digits.
  const shown = ({ sql, column }: Trial) => (column.type.kind === 'float' ? `(${sql}) * 1e0` : sql);
  const query = (one: Trial) => `SELECT id, ${shown(one)} FROM t WHERE ${among(one)}`;
  const results = await oracle.runAll(trials.map(query));
  for (const [at, one] of trials.entries()) {
    if (!(results[at] instanceof Error)) continue;
    // The server may overflow in an operand that a NULL makes needless.
    one.values = new Map([...one.values].filter(([, value]) => value !== null));
    [results[at]] = await oracle.runAll([query(one)]);
  }
  return trials.flatMap(({ sql, column, values }, at) => {
    const result = results[at]!;
    if (result instanceof Error) return `error ${sql}: ${result.message}`;
    const wrong = result.find(([id, cell]) => {
      const value = values.get(Number(id));
      if (value === null || cell === null) return value !== cell || !column.nullable;
      if (column.type.kind === 'text' && [...cell].length > column.type.length) return true;
      return column.type.kind === 'float'
        ? Number(value) !== Number(cell)
        : String(value) !== padded(cell, column);
    });
    if (!wrong) return [];
    const id = Number(wrong[0]);
    return `value ${sql}: ${JSON.stringify(values.get(id))}, server ${JSON.stringify(wrong[1])}, for ${inputsOf(sql, id)}`;
  });
}

/** A CAST that overflows is an error here, where the server gives another value. So is a ROUND that MySQL wraps around. */
async function overflowFaults(trials: Trial[]) {
  const faults = [];
  for (const { sql, overflow } of trials) {
    if (overflow === undefined || sql.includes('CAST')) continue;
    if (oracle.flavour === 'mysql' && /ROUND\(.*[iu]64.*, -\d/.test(sql)) continue;
    const [result] = await oracle.runAll([`SELECT ${sql} FROM t WHERE id = ${overflow}`]);
    if (!String(result).includes('out of range'))
      faults.push(`overflow ${sql}: server ${result}, for ${inputsOf(sql, overflow)}`);
  }
  return faults;
}

async function filterFaults(trials: Trial[]) {
  const conditions = trials.filter(
    ({ column, values }) =>
      column.nativeType === 'int' && [...values.values()].every((value) => !value || value === 1),
  );
  const results = await oracle.runAll(
    conditions.map((one) => `SELECT id FROM t WHERE IF(${among(one)}, ${one.sql}, 0) ORDER BY id`),
  );
  return conditions.flatMap(({ sql, values }, at) => {
    const where = compileWhere(sql, table);
    const kept = [...values.keys()].filter((id) => where(rows[id]!));
    return String(kept) === String(results[at]) ? [] : `filter ${sql}: ${kept}, server ${results[at]}`;
  });
}

async function typeFaults(trials: Trial[], blur = withoutWidth) {
  const list = trials.map(({ sql }, at) => `${sql} AS c${at}`);
  const [, described] = await oracle.run(
    `CREATE TEMPORARY TABLE r ENGINE=MyISAM SELECT ${list} FROM t LIMIT 0; SHOW FULL COLUMNS FROM r; DROP TEMPORARY TABLE r`,
  );
  return trials.flatMap(({ sql, column }, at) => {
    const [, type, collation] = described![at] as unknown as string[];
    const server = `${type!
      .replace(/(int)\(\d+\)/, '$1')
      .replace(/^(decimal.*) unsigned/, '$1')
      .replace(/^double.*/, 'double')} ${collation?.replace('utf8_', 'utf8mb3_') ?? ''}`;
    const ours = `${column.nativeType} ${column.collation?.replace('utf8_', 'utf8mb3_') ?? ''}`;
    // Whether rounding gives an integer turns on the width that the server reckons for its operand.
    const isWhole = (one: string) => /^(\w*int|decimal\(\d+,0\))/.test(one);
    if (
      blur === withoutWidth &&
      ROUNDS.test(sql) &&
      isWhole(server) &&
      isWhole(ours) &&
      server.startsWith('decimal')
    )
      return [];
    return blur(server) === blur(ours) ? [] : `type ${sql}: ${ours}, server ${server}`;
  });
}

/** Servers differ on widths, and some of theirs are too narrow for the value. */
const withoutWidth = (type: string) =>
  type
    .replace(/^(tiny|small|medium|big)int/, 'int')
    .replace(/^year/, 'int unsigned')
    .replace(/^varbinary\(0/, 'binary(0')
    .replace(/^decimal\(\d+/, 'decimal(')
    .replace(/^(double|float)(\(.*\))?/, 'double')
    .replace(/^((var)?char\(\d+\)|\w*text)/, 'text');

test(`random expressions on random rows give the server's values and types (seed ${SEED})`, async () => {
  const columns = sampleColumns(oracle.flavour);
  const trials = Array.from({ length: EXPRESSIONS }, () => trial(randomExpression(random, columns))).filter(
    (one) => one !== undefined,
  );
  const faults: string[] = [];
  for (let at = 0; at < trials.length; at += BATCH) {
    const batch = await answerable(trials.slice(at, at + BATCH));
    for (const check of [valueFaults, overflowFaults, filterFaults, typeFaults])
      faults.push(...(await check(batch)));
  }
  const compared = trials.reduce((sum, { values }) => sum + values.size, 0);
  expect(faults).toEqual([]);
  // Refusing is always safe, so it must not be the way to pass.
  expect(trials.length).toBeGreaterThan(EXPRESSIONS * 0.65);
  expect(compared).toBeGreaterThan(trials.length * ROWS * 0.9);
});

test('everyday expressions have the same width as in the server', async () => {
  const everyday = [
    'price * i32',
    'price + rate',
    'price / 100',
    'i32 + 1',
    'i8 * 2',
    'ROUND(price * rate, 2)',
    'price > 10',
    'IFNULL(i32, i8)',
    'COALESCE(price, 0)',
    'CAST(f64 AS DECIMAL(12,2))',
    "CONCAT(s0, ' ', s0)",
    'LEFT(s0, 3)',
    'MD5(s0)',
    'CHAR_LENGTH(s0)',
    "IF(i8 > 0, 'yes', 'no')",
    'DATE(paid)',
    'paid + INTERVAL 1 DAY',
    "DATE_FORMAT(paid, '%Y-%m')",
  ];
  expect(
    await typeFaults(
      everyday.map((sql) => trial(sql)!),
      (type) => type,
    ),
  ).toEqual([]);
});

import type { Cursor, Row, Source, Table } from '@tailrace/core';
import { expect, it } from 'vitest';
import { TestDatabase, useServer } from './support/database.ts';
import { open } from './support/source.ts';

const server = useServer();

async function describeAll(sql: string) {
  const database = await TestDatabase.create(server(), sql);
  const source = await open(database);
  const { tables } = await source.inspect();
  return { database, source, tables, mark: await source.logEnd() };
}

async function pagesOf(source: Source, table: Table, limit: number): Promise<(readonly Row[])[]> {
  const pages: (readonly Row[])[] = [];
  let after: Cursor | undefined;
  do {
    const { rows, next } = await source.readChunk(table, { after, limit }, await source.logEnd());
    pages.push(rows);
    after = next === undefined ? undefined : JSON.parse(JSON.stringify(next));
  } while (after !== undefined);
  return pages;
}

it('bounds pages by bytes, and keeps identical rows of a table without a key on one page', async () => {
  const { source, tables } = await describeAll(`CREATE TABLE keyed (id int PRIMARY KEY, body text);
    INSERT INTO keyed SELECT n, repeat('x', 200000) FROM generate_series(1, 200) n;
    CREATE TABLE keyless (id int, body text); ALTER TABLE keyless REPLICA IDENTITY FULL;
    INSERT INTO keyless SELECT id % 50, body FROM keyed`);
  expect(tables).toHaveLength(2);
  for (const table of tables) {
    const pages = await pagesOf(source, table, 1000);
    expect(pages.flat()).toHaveLength(200);
    expect(Math.max(...pages.map((rows) => rows.length))).toBeLessThan(120);
    const idsPerPage = pages.map((rows) => new Set(rows.map(([id]) => id)).size);
    expect(idsPerPage.reduce((sum, count) => sum + count)).toBe(table.key.length > 0 ? 200 : 50);
  }
});

it('takes a key that is no value of its type for absent', async () => {
  const { source, tables, mark } = await describeAll(
    "CREATE TYPE mood AS ENUM ('sad', 'ok'); CREATE TABLE moods (v mood PRIMARY KEY); INSERT INTO moods VALUES ('sad'), ('ok')",
  );
  const { rows } = await source.readKeys(tables[0]!, [['sad'], ['none'], ['ok'], ["'"], ['ok']], mark);
  expect(rows.flat().sort()).toEqual(['ok', 'sad']);
});

it('refuses to read a table whose name or columns have come to mean others', async () => {
  const { database, source, tables, mark } = await describeAll(
    ['swapped', 'replaced', 'gone']
      .map((name) => `CREATE TABLE ${name} (id int PRIMARY KEY, a int, b int);`)
      .join(''),
  );
  await database.query(`ALTER TABLE swapped RENAME a TO x; ALTER TABLE swapped RENAME b TO a; ALTER TABLE swapped RENAME x TO b;
    DROP TABLE replaced, gone; CREATE TABLE replaced (id int PRIMARY KEY, a int, b int)`);
  expect(tables).toHaveLength(3);
  for (const table of tables)
    await expect(source.readChunk(table, { limit: 1 }, mark)).rejects.toMatchObject({
      code: 'table-changing',
    });
});

it('folds keys together that the server holds equal, and keeps others apart where it can', async () => {
  /** Two spellings of one value, and another value if it can be told from them. */
  const samples = {
    numeric: ['10', '10.00', '100'],
    float8: ['0', '-0', '1'],
    citext: ['Ab', 'aB', 'ac'],
    bpchar: ['a', 'a ', 'b'],
    text: ['a', 'a', 'A'],
    interval: ['1 day', '24 hours'],
    jsonb: ['1.0', '1.00'],
    'numeric[]': ['{1}', '{1.0}'],
    'text COLLATE loose': ['a', 'A'],
  };
  const types = Object.entries(samples);
  const { database, source, tables, mark } = await describeAll(`CREATE EXTENSION citext;
    CREATE COLLATION loose (provider = icu, locale = '@colStrength=primary', deterministic = false);
    ${types.map(([type], at) => `CREATE TABLE t${at} (k ${type} PRIMARY KEY);`).join('')}`);
  for (const [at, [type, [one, same, other]]] of types.entries()) {
    const fold = await source.keyFolder(tables[at]!);
    const folded = async (text: string): Promise<string> => {
      await database.query(`DELETE FROM t${at}; INSERT INTO t${at} VALUES ('${text}')`);
      return fold((await source.readChunk(tables[at]!, { limit: 2 }, mark)).rows[0]!);
    };
    const first = await folded(one!);
    expect(await database.value(`SELECT k = '${same}' FROM t${at}`), type).toBe(true);
    expect(await folded(same!), type).toBe(first);
    if (other) expect(await folded(other), type).not.toBe(first);
  }
});

import { type Page, rowBytes } from '@tailrace/core';
import { expect, test } from 'vitest';
import { readKeys, readPage } from '../index.ts';
import { rowsOf, useDatabase } from '../test-support/database.ts';
import { samples } from '../test-support/samples.ts';

const db = await useDatabase();

const texts = (rows: readonly unknown[]) => rows.map((row) => JSON.stringify(row)).sort();

function expectIdenticalRowsTogether(pages: readonly Page[]): void {
  const distinct = pages.flatMap((page) => [...new Set(texts(page.rows))]);
  expect(distinct.length).toBe(new Set(distinct).size);
}

test.each([1, 500, 6000])('every occurrence is paged once in few scans, at a limit of %i', async (limit) => {
  const table = await db.create(
    'a INT, b VARCHAR(9)',
    "SELECT NULLIF(n % 1000, 5), ELT(n % 4, 'a', 'A', 'a ') FROM numbers",
  );
  const [pages, reads] = await db.countReads(() => db.pages(table, limit));
  const stored = await db.sql(`SELECT a, b FROM ${table.name}`);
  expect(texts(rowsOf(pages))).toEqual(texts(stored.map(Object.values)));
  expectIdenticalRowsTogether(pages);
  expect(Math.max(...pages.map((page) => page.rows.length))).toBeLessThanOrEqual(Math.max(limit, 6000 / 16));
  expect(reads / 6000).toBeLessThan(Math.min(22, (1.3 * 6000) / limit + 1));
});

test('more identical rows than a page holds share one page, and their memory', async () => {
  const table = await db.create('a INT', 'SELECT IF(n < 5000, -1, n) FROM numbers');
  const pages = await db.pages(table, 10);
  expect(rowsOf(pages)).toHaveLength(6000);
  expectIdenticalRowsTogether(pages);
  expect(new Set(rowsOf(pages).filter(([a]) => a === -1)).size).toBe(1);
  expect(pages.length).toBeLessThan(24);
});

test('pages stay bounded in bytes when the table grows after it was measured', async () => {
  const table = await db.create('n INT, body LONGTEXT', "SELECT n, '' FROM numbers WHERE n < 40");
  const first = await readPage(db.connection, table, { limit: 20 });
  await db.sql(`UPDATE ${table.name} SET body = REPEAT('x', 1500000)`);
  const pages = await db.pages(table, 1000, first.next);
  const numbers = rowsOf(pages).map(([n]) => n);
  expect(numbers.length).toBeGreaterThan(11);
  expect(new Set(numbers).size).toBe(numbers.length);
  for (const { rows } of [...pages, ...(await db.pages(table, 1000))]) {
    expect(rows.reduce((sum, row) => sum + rowBytes(row), 0)).toBeLessThan(2 ** 24);
  }
});

test('rows that stay are read once while others come and go, and while a column is added', async () => {
  const table = await db.create('a INT', 'SELECT n FROM numbers WHERE n < 1000');
  const first = await readPage(db.connection, table, { limit: 100 });
  await db.sql(`DELETE FROM ${table.name} WHERE a >= 500; INSERT INTO ${table.name} SELECT n FROM numbers WHERE n >= 3000;
    ALTER TABLE ${table.name} ADD b INT DEFAULT 7`);
  const rows = rowsOf([first, ...(await db.pages(await db.describe(table.name), 100, first.next))]);
  expect(texts(rows.map(([a]) => a).filter((a) => Number(a) < 500))).toEqual(texts([...Array(500).keys()]));

  await db.sql(`ALTER TABLE ${table.name} MODIFY a DECIMAL(9,2)`);
  await expect(db.pages(await db.describe(table.name), 100, first.next)).rejects.toMatchObject({
    code: 'bad-cursor',
  });
});

test('an empty table has one page', async () => {
  expect(await db.pages(await db.create('a INT'), 5)).toEqual([{ rows: [] }]);
});

test.each(samples(db.server.flavour))(
  'rows of %s are paged, and looked up only by identical ones',
  async (type, ...values) => {
    const table = await db.create(`v ${type} NULL`);
    for (const [sql] of [...values, ['NULL']])
      await db.sql(`INSERT INTO ${table.name} VALUES (${sql}), (${sql})`);
    const distinct = [...values.map(([, value]) => [value]), [null]];
    const pages = await db.pages(table, 2);
    expect(texts(rowsOf(pages))).toEqual(texts([...distinct, ...distinct]));
    expectIdenticalRowsTogether(pages);
    for (const row of distinct) expect(await readKeys(db.connection, table, [row, row])).toEqual([row, row]);
    expect(await readKeys(db.connection, table, distinct)).toHaveLength(2 * distinct.length);
  },
);

test('thousands of rows are looked up in one scan, without those that only mix their values', async () => {
  const table = await db.create(
    'a INT, b VARCHAR(9), c TEXT',
    'SELECT n % 3000, n % 2, REPEAT(MD5(CONCAT(n % 3000)), 20) FROM numbers',
  );
  await db.sql(`INSERT INTO ${table.name} SELECT a, 1 - b, c FROM ${table.name}`);
  const stored = await db.sql(`SELECT * FROM ${table.name} WHERE a % 2 = b`);
  const wanted = stored.map((row) => Object.values(row) as string[]);
  const [found, reads] = await db.countReads(() => readKeys(db.connection, table, wanted));
  expect(texts(found)).toEqual(texts(wanted));
  expect(reads).toBeLessThan(13_000);
  expect(await readKeys(db.connection, table, [])).toEqual([]);
});

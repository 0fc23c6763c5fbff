import { isRawText, type Row, type Table } from '@tailrace/core';
import { expect, test } from 'vitest';
import { isMysqlFrom } from '../../../../../test/support/mysql/version.ts';
import { LENIENT_SQL_MODE, literalWriter, quoteTable, readKeys, SQL_MODE } from '../index.ts';
import { rowsOf, useDatabase } from '../test-support/database.ts';
import { samples } from '../test-support/samples.ts';

const db = await useDatabase();

/** Writes the rows to a new table through literals, and compares the stored bytes on the server. */
async function expectExactCopy(table: Table, rows: readonly Row[], mode: string): Promise<void> {
  const copy = quoteTable({ ...table, name: `${table.name}_copy` });
  const write = literalWriter(table.columns[1]!);
  await db.sql(`CREATE TABLE ${copy} LIKE ${table.name}`);
  await db.connection.run(`SET sql_mode = '${mode}'`);
  await db.connection.run(
    `INSERT INTO ${copy} VALUES ${rows.map(([n, value]) => `(${n}, ${write(value!)})`)}`,
  );
  await db.connection.run(`SET sql_mode = '${SQL_MODE}'`);
  const kind = table.columns[1]!.type.kind;
  const stored = (row: string) =>
    kind === 'float' || kind === 'enum' ? `${row}.v + 0e0` : `CAST(${row}.v AS BINARY)`;
  expect(
    await db.sql(`SELECT n, HEX(${stored('a')}) AS a, HEX(${stored('b')}) AS b FROM ${table.name} a LEFT JOIN ${copy} b USING (n)
      WHERE b.n IS NULL OR NOT ${stored('a')} <=> ${stored('b')} LIMIT 5`),
  ).toEqual([]);
}

test.each(samples(db.server.flavour))('%s is read and written exactly', async (type, ...values) => {
  const table = await db.create(`n INT PRIMARY KEY, v ${type} NULL`);
  for (const [n, [sql]] of [...values, ['NULL']].entries())
    await db.sql(`INSERT INTO ${table.name} VALUES (${n}, ${sql})`);
  const rows = rowsOf(await db.pages(table, 100));
  expect(rows.map(([, value]) => value)).toEqual([...values.map(([, value]) => value), null]);
  await expectExactCopy(table, rows, `${LENIENT_SQL_MODE},NO_BACKSLASH_ESCAPES,ANSI_QUOTES`);
});

const charsets = await db.sql<{ Charset: string; Maxlen: unknown }>(
  "SHOW CHARACTER SET WHERE Charset <> 'binary'",
);

const asciiEndsAt127 = await isMysqlFrom(db.server, 90_000);

/** Every single byte and, for wider sets, a spread of longer codes and of converted characters, in runs of 16. */
function codesOf(charset: string, widest: number): string {
  const unicode = /^(utf|ucs)/.test(charset);
  const bytes = charset === 'ascii' && asciiEndsAt127 ? 128 : 256;
  const converted = `CAST(CONVERT(CHAR(IF(n % 4, n * 10, n * 185) USING utf32) USING ${charset}) AS BINARY)`;
  const codes = [
    ...(unicode ? [] : [`SELECT CHAR(n) AS code FROM numbers WHERE n < ${bytes}`]),
    ...(widest > 1 ? [`SELECT ${converted} AS code FROM numbers`] : []),
    ...(widest > 1 && !unicode
      ? ['SELECT CHAR(33088 + n * 5) FROM numbers', 'SELECT CHAR(9412864 + n * 4) FROM numbers']
      : []),
  ];
  return `SELECT ROW_NUMBER() OVER (), CONVERT(code USING ${charset}) FROM (${codes.join(' UNION ALL ')}) AS codes
    WHERE HEX(CONVERT(code USING ${charset})) = HEX(code)`;
}

test.each(charsets)(
  '$Charset reads as the server converts it, and is written back exactly',
  async ({ Charset, Maxlen }) => {
    const table = await db.create(
      `n INT PRIMARY KEY, v VARCHAR(200) CHARSET ${Charset}`,
      codesOf(Charset, Number(Maxlen)),
    );
    await db.sql(
      `INSERT INTO ${table.name} SELECT -1 - n DIV 16, GROUP_CONCAT(v SEPARATOR '') FROM ${table.name} GROUP BY 1`,
    );
    const rows = rowsOf(await db.pages(table, 100_000));
    expect(rows.length).toBeGreaterThan(127);

    const shown = await db.sql<{ v: Buffer }>(
      `SELECT CAST(CONVERT(v USING utf8mb4) AS BINARY) AS v FROM ${table.name} ORDER BY n`,
    );
    const differing = rows.filter(([, value], at) => {
      const expected = shown[at]!.v.toString();
      // Encoded surrogates have no one right reading.
      return isRawText(value)
        ? value.text !== expected && !value.text.includes('\ufffd')
        : value !== expected;
    });
    expect(differing.slice(0, 5)).toEqual([]);
    expect(rows.filter(([, value]) => typeof value === 'string').length).toBeGreaterThan(100);
    await expectExactCopy(table, rows, SQL_MODE);

    const keyed = await db.create(
      `v VARCHAR(200) CHARSET ${Charset} PRIMARY KEY`,
      `SELECT v FROM ${table.name} WHERE n < 256 AND n > -20`,
    );
    const keys = rowsOf(await db.pages(keyed, 7));
    expect([{ count: String(keys.length) }]).toEqual(
      await db.sql(`SELECT COUNT(*) AS count FROM ${keyed.name}`),
    );
    expect(await readKeys(db.connection, keyed, keys)).toHaveLength(keys.length);
  },
);

test('a value above 16 MiB, which spans packets, is read whole', async () => {
  const table = await db.create(
    'n INT PRIMARY KEY, v LONGTEXT, last INT',
    "VALUES (1, REPEAT('é', 9000000), 7)",
  );
  const [[, text, last]] = rowsOf(await db.pages(table, 5)) as [Row];
  expect([text === 'é'.repeat(9_000_000), last]).toEqual([true, 7]);
});

test('a value in the wrong form never becomes SQL', async () => {
  const { columns } = await db.create('a INT, b DECIMAL(5,2), c DOUBLE, d DATE, e BIT(3), f GEOMETRY');
  for (const column of columns) expect(() => literalWriter(column)("1' OR '1")).toThrow(/not in the form/);
});

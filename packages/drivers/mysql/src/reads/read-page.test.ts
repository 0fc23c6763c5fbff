import { keyOf, rowBytes, type Table } from '@tailrace/core';
import { describe, expect, test } from 'vitest';
import { Connection, readKeys, readPage } from '../index.ts';
import { labels, rowsOf, useDatabase } from '../test-support/database.ts';

const db = await useDatabase();
const mariadb = db.server.flavour === 'mariadb';

const WORD =
  "CONCAT(ELT(1 + n % 9, 'a', 'B', 'é', 'Z', 'ß', 'ch', ' ', '_', '仓'), ELT(1 + n % 4, '', '\\t', 'h', '\\\\'), n DIV 5, ELT(1 + n % 5, '', ' ', '\\t', '''', '\\0'))";
const text = (collation: string) => `VARCHAR(20) COLLATE ${collation}`;

/** The key's columns as `type = value of n`, and the key if it is not just those. */
const KEYS: [string, string[], string?][] = [
  ['sparse signed', ['BIGINT = IF(n % 2, 9223372036854775807 - n, -9223372036854775808 + n * n)']],
  ['unsigned 64-bit', ['BIGINT UNSIGNED = IF(n % 2, 18446744073709551615 - n + 1, 9007199254740992 + n)']],
  ['zero-filled', ['INT(8) ZEROFILL = n * 7']],
  [
    'decimal',
    [
      'DECIMAL(65,30) = (n % 3 - 1) * 12345678901234567890123456789012345 + n * 0.000000000000000000000000000001',
    ],
  ],
  ['float', ['FLOAT = (n - 300) / 7e0 + IF(n % 2, 1000000, 0)']],
  ['float with a scale', ['FLOAT(9,3) = (n - 300) / 7e0']],
  ['double', ['DOUBLE = IF(n % 2, 1 + n * POW(2, -52), -POW(10, n - 300))']],
  ['double with a scale', ['DOUBLE(12,3) = (n - 300) / 7e0']],
  ['bit', ['BIT(64) = IF(n % 2, ~n, n)']],
  ['short bit', ['BIT(10) = n']],
  [
    'date',
    ["DATE = IF(n = 0, '0000-00-00', CONCAT(2000 + n DIV 39, '-', n % 13, '-', ELT(1 + n % 3, 0, 15, 31)))"],
  ],
  [
    'datetime',
    [
      "DATETIME(6) = IF(n = 0, '0000-00-00', CONCAT('2021-', n % 3, '-', n % 2 * 31, ' 01:02:03.', LPAD(n, 6, 0)))",
    ],
  ],
  ['timestamp', ["TIMESTAMP(3) = IF(n = 0, '0000-00-00', FROM_UNIXTIME(1616893200 + n * 10.001))"]],
  ['zero timestamp first', ["TIMESTAMP = IF(n < 300, '0000-00-00', FROM_UNIXTIME(n))", 'INT = n']],
  ['zero date first', ["DATE = ELT(1 + n % 3, '0000-00-00', '2020-00-00', '2020-02-31')", 'INT = n']],
  ['time', ['TIME(6) = SEC_TO_TIME((n - 300) * IF(n % 2, 0.000001, 10000))']],
  ['year', ['YEAR = IF(n % 4, 1901 + n % 255, 0)', 'INT = n']],
  ['enum', [`ENUM(${labels(1200)}) = n * 2`]],
  ['enum first', ["ENUM('z', '', '2', 'a') = n % 5", 'INT = n']],
  ['enum last', ['INT = n DIV 4', "ENUM('z', '1', 'a') = n % 4"]],
  ['set', [`SET(${labels(64)}) = IF(n % 2, n << 54, n)`]],
  ['set first', ["SET('z', 'a') = n % 4", 'INT = n']],
  ['set and enum', ["SET('z', 'a', 'k') = n % 8", `ENUM(${labels(90)}) = n DIV 8`]],
  ['binary', ['BINARY(4) = UNHEX(HEX(n * 256))']],
  ['varbinary', ["VARBINARY(9) = CONCAT(UNHEX(HEX(n DIV 4)), ELT(1 + n % 4, '', 0x00, 0x20, 0xFF))"]],
  ['char', [`CHAR(20) COLLATE latin1_german2_ci = ${WORD}`]],
  ...[
    'utf8mb4_general_ci',
    'utf8mb4_bin',
    'utf8mb4_czech_ci',
    'latin1_swedish_ci',
    'gbk_chinese_ci',
    'sjis_bin',
    'utf16_unicode_ci',
    'utf32_bin',
    ...(mariadb
      ? ['utf8mb4_nopad_bin', 'utf8mb4_uca1400_as_cs']
      : ['utf8mb4_0900_ai_ci', 'utf8mb4_0900_as_cs']),
  ].map((collation): [string, string[]] => [collation, [`${text(collation)} = ${WORD}`]]),
  [
    'composite',
    ['INT = n % 2', `${text('utf8mb4_general_ci')} = ELT(1 + n % 5, 'a', 'A', 'b', 'B ', 'c')`, 'BIGINT = n'],
  ],
  ['descending', ['INT = n'], 'k0 DESC'],
  [
    'mixed directions',
    ['INT = n % 2', "ENUM('z', 'a', 'k') = n % 3 + 1", `VARCHAR(20) = ${WORD}`],
    'k0, k1 DESC, k2 DESC',
  ],
  ['text prefix', [`TEXT = CONCAT(${WORD}, 'tail')`], 'k0(6)'],
  [
    'prefix that cuts a contraction',
    [`${text('utf8mb4_czech_ci')} = CONCAT(n DIV 4, ELT(1 + n % 4, 'ch', 'd', 'h', 'i'))`],
    'k0(4)',
  ],
  ['blob prefix', ['BLOB = UNHEX(MD5(CONCAT(n)))'], 'k0(3)'],
  ['shared prefix', ["VARCHAR(40) = CONCAT(n % 2, 'x', MD5(CONCAT(n)))", 'INT = n'], 'k0(2), k1'],
  ['descending prefix', ['INT = n % 2', 'VARCHAR(40) = MD5(CONCAT(n))'], 'k0, k1(8) DESC'],
  ...(mariadb
    ? ([
        [
          'uuid',
          [
            "UUID = CONCAT(LEFT(MD5(CONCAT(n)), 12), 1 + n % 7, MID(MD5(CONCAT(n)), 14, 3), '9', RIGHT(MD5(CONCAT(n)), 15))",
          ],
        ],
        [
          'inet6',
          ["INET6 = IF(n % 2, INET6_NTOA(UNHEX(MD5(CONCAT(n)))), CONCAT('::ffff:', INET_NTOA(n * 999)))"],
        ],
        ['inet4', ['INET4 = INET_NTOA(n * 7000000)']],
      ] as [string, string[]][])
    : []),
];

function createKeyed(columns: string[], key?: string, options?: string): Promise<Table> {
  const parts = columns.map((column) => column.split(/ = (.*)/s));
  return db.create(
    `n INT, ${parts.map(([type], at) => `k${at} ${type} NOT NULL`)}, PRIMARY KEY (${key ?? parts.map((_, at) => `k${at}`)})`,
    `SELECT n, ${parts.map(([, value]) => value)} FROM numbers WHERE n < 600`,
    options,
  );
}

/** InnoDB scans a table in the order of its primary key. */
async function storedNumbers(table: Table): Promise<number[]> {
  return (await db.sql<{ n: number }>(`SELECT n FROM ${table.name}`)).map(({ n }) => n);
}

const ascending = (numbers: unknown[]) => numbers.map(Number).sort((a, b) => a - b);

describe.each(KEYS)('a key: %s', (_, columns, key) => {
  test('is paged and looked up with work that follows the row count', async () => {
    const table = await createKeyed(columns, key);
    const stored = await storedNumbers(table);
    expect(stored.length).toBeGreaterThan(200);

    const [pages, reads] = await db.countReads(() => db.pages(table, 13));
    const rows = rowsOf(pages);
    expect(rows.map(([n]) => n)).toEqual(stored);
    expect(Math.max(...pages.map((page) => page.rows.length))).toBe(13);
    expect(reads).toBeGreaterThanOrEqual(stored.length);
    expect(reads).toBeLessThan(stored.length * 5);

    const second = await readPage(db.connection, table, { limit: 1 }).then(({ next }) =>
      readPage(db.connection, table, { after: next, limit: 1 }),
    );
    expect(second.rows).toEqual([rows[1]]);

    const wanted = rows.filter((_, at) => at % 20 === 0);
    const [found, lookups] = await db.countReads(() =>
      readKeys(
        db.connection,
        table,
        wanted.map((row) => keyOf(table, row)),
      ),
    );
    expect(ascending(found.map(([n]) => n))).toEqual(ascending(wanted.map(([n]) => n)));
    expect(lookups).toBeLessThan(wanted.length * 4);
  });
});

describe('keys that no index can page', () => {
  const expectEachOnce = async (table: Table) =>
    expect(ascending(rowsOf(await db.pages(table, 50)).map(([n]) => n))).toEqual(
      ascending(await storedNumbers(table)),
    );

  test('a named key with nulls', async () => {
    const table = await db.create(
      'n INT, a INT, b INT',
      'SELECT n, NULLIF(n % 3, 0), NULLIF(n DIV 3, 9) FROM numbers WHERE n < 300',
    );
    await expectEachOnce({ ...table, key: [{ column: 1 }, { column: 2, descending: true }] });
  });

  test('a named key whose values differ only after 2,000 characters', async () => {
    const table = await db.create(
      'n INT, k TEXT COLLATE utf8mb4_unicode_ci',
      "SELECT n, CONCAT(REPEAT('x', 2000), MD5(CONCAT(n))) FROM numbers WHERE n < 200",
    );
    await expectEachOnce({ ...table, key: [{ column: 1 }] });
  });

  test('a prefix beside a float', async () => {
    await expectEachOnce(await createKeyed(['FLOAT = n % 7 / 3e0', 'TEXT = MD5(CONCAT(n))'], 'k0, k1(8)'));
  });

  test('a prefix in a partitioned table', async () => {
    await expectEachOnce(
      await createKeyed(
        ['TEXT = MD5(CONCAT(n))', 'INT = n'],
        'k0(2), k1',
        'PARTITION BY HASH (k1) PARTITIONS 3',
      ),
    );
  });

  test('a key whose index has been replaced or dropped', async () => {
    const table = await createKeyed(['TEXT = MD5(CONCAT(n))', 'INT = n'], 'k0(2), k1');
    await db.sql(`ALTER TABLE ${table.name} DROP PRIMARY KEY, ADD PRIMARY KEY (k1, k0(2))`);
    await expectEachOnce(table);
    await db.sql(`ALTER TABLE ${table.name} DROP PRIMARY KEY`);
    await expectEachOnce(table);
  });
});

test('a walk along a prefix keeps a read-only transaction and its snapshot, and leaves the table free', async () => {
  const table = await createKeyed(['TEXT = MD5(CONCAT(n))'], 'k0(8)');
  const reader = await Connection.open({ url: db.server.url }, 'source "main"');
  await reader.run('START TRANSACTION READ ONLY');
  const first = await readPage(reader, table, { limit: 100 });
  await db.sql(`DELETE FROM ${table.name}`);
  expect((await readPage(reader, table, { after: first.next, limit: 900 })).rows).toHaveLength(500);
  await reader.run('COMMIT');
  await db.sql(`SET lock_wait_timeout = 20; DROP TABLE ${table.name}`);
  await reader.close();
});

test.each(['k', 'k(4)'])('pages on (%s) are bounded in bytes when rows suddenly grow', async (key) => {
  const table = await db.create(
    `k VARCHAR(9), body LONGTEXT, PRIMARY KEY (${key})`,
    "SELECT LPAD(n, 4, 0), REPEAT('x', IF(n < 100, 1, 2000000)) FROM numbers WHERE n < 112",
  );
  const pages = await db.pages(table, 1000);
  expect(rowsOf(pages).map(([k]) => Number(k))).toEqual([...Array(112).keys()]);
  for (const { rows } of pages) {
    expect(rows.reduce((sum, row) => sum + rowBytes(row), 0)).toBeLessThan(2 ** 24 + 2_100_000);
  }
});

test('a lookup finds keys that the collation holds equal, each once', async () => {
  const table = await db.create(`k ${text('utf8mb4_general_ci')} PRIMARY KEY`, "VALUES ('Ab'), ('c')");
  const absent = Array.from({ length: 1200 }, (_, at) => [`x${at}`]);
  expect(await readKeys(db.connection, table, [['ab '], ...absent, ['AB']])).toEqual([['Ab']]);
});

test('an empty table has one page, and a foreign cursor is refused', async () => {
  const table = await db.create('k INT PRIMARY KEY');
  expect(await db.pages(table, 5)).toEqual([{ rows: [] }]);
  for (const after of [
    null,
    { version: 2, key: [1], rowBytes: 1 },
    { version: 1, key: [1, 2], rowBytes: 1 },
  ]) {
    await expect(db.pages(table, 5, after)).rejects.toMatchObject({ code: 'bad-cursor' });
  }
});

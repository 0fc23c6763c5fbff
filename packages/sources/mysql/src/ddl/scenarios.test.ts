import type { KnownTableEvent } from '@tailrace/core';
import { describe, expect, test } from 'vitest';
import { isMysqlFrom } from '../../../../../test/support/mysql/version.ts';
import { onMariadb, serverOfFile } from '../test-support/servers.ts';
import { interpret } from './interpret.ts';
import { Schema } from './schema.ts';
import { openLab, summary } from './test-support/lab.ts';

const server = serverOfFile();
const TABLE = `CREATE TABLE t (rid INT AUTO_INCREMENT PRIMARY KEY, n INT, v VARCHAR(20), e ENUM('a','b'), d DECIMAL(6,2));
  SET sql_mode = CONCAT(@@sql_mode, ',NO_AUTO_VALUE_ON_ZERO'); INSERT INTO t VALUES (0, 1, 'é ', 'b', 1.25), (2, 2, NULL, 'a', 0)`;

/** Runs the statements in turn. The lab checks each claim against the server; here is which claim is due. */
async function expectEvents(setup: string, steps: [sql: string, ...events: string[]][]): Promise<void> {
  const lab = await openLab(server());
  await lab.prepare(setup);
  for (const [sql, ...events] of steps) expect(summary(await lab.run(sql)), sql).toEqual(events);
}

test('common migrations need no resync', () =>
  expectEvents(TABLE, [
    [
      'ALTER TABLE t ADD COLUMN note VARCHAR(255) AFTER n, ADD flag BOOLEAN NOT NULL DEFAULT FALSE, ADD j JSON',
      'alter t',
    ],
    [
      'ALTER TABLE t MODIFY rid BIGINT NOT NULL AUTO_INCREMENT, MODIFY v TEXT, MODIFY d DECIMAL(10,4)',
      'alter t',
    ],
    ["ALTER TABLE t MODIFY e ENUM('a','b','c'), MODIFY n INT NOT NULL FIRST, ALGORITHM=COPY", 'alter t'],
    ['ALTER TABLE t CHANGE n m INT NOT NULL, RENAME COLUMN d TO n, DROP flag', 'alter t'],
    ['CREATE UNIQUE INDEX by_note ON t (note, m)', 'alter t'],
    ['ALTER TABLE t ADD INDEX (m), ADD INDEX (m, v(10)), RENAME INDEX by_note TO noted', 'alter t'],
    ['DROP INDEX m_2 ON t', 'alter t'],
    ['ALTER TABLE t DROP PRIMARY KEY, ADD PRIMARY KEY (rid, m)', 'alter t'],
    ['ALTER TABLE t ADD seen TIMESTAMP NULL, ADD day DATE NOT NULL DEFAULT "2020-01-02"', 'alter t'],
    ["ALTER TABLE t ALTER m SET DEFAULT 4, COMMENT 'x', ENGINE=InnoDB"],
    ['OPTIMIZE TABLE t'],
    [
      'CREATE TABLE u (id BIGINT UNSIGNED NOT NULL, t_id BIGINT, m INT, name VARCHAR(255), PRIMARY KEY (id), UNIQUE KEY (name), CONSTRAINT fk FOREIGN KEY (t_id, m) REFERENCES t (rid, m))',
      'create u',
    ],
    ['ALTER TABLE u DROP FOREIGN KEY fk', 'alter u'],
    ['CREATE TABLE w LIKE t', 'create w'],
    ['TRUNCATE t', 'truncate t'],
    ['DROP TABLE u, w', 'drop u', 'drop w'],
  ]));

test('gives existing rows constant defaults, and resyncs for others', async () => {
  const lab = await openLab(server());
  await lab.prepare(TABLE);
  const [added] = await lab.run(
    'ALTER TABLE t ADD k INT NOT NULL DEFAULT 6, ADD s VARCHAR(3) NOT NULL, ADD z BIGINT',
  );
  expect(added).toMatchObject({ fills: { 6: 6, 7: '', 8: null } });
  expect(added).not.toHaveProperty('resync');
  const [timed] = await lab.run('ALTER TABLE t ADD at_ DATETIME DEFAULT CURRENT_TIMESTAMP');
  expect(timed).toMatchObject({ resync: expect.stringContaining('at_') });
});

test('columns keep their ids when they swap names and places', async () => {
  const lab = await openLab(server());
  await lab.run('CREATE TABLE t (rid INT PRIMARY KEY, a INT, b INT, c INT)');
  const [event] = await lab.run('ALTER TABLE t CHANGE a b INT, CHANGE b a INT FIRST, DROP c, ADD c INT');
  const columns = (event as KnownTableEvent).after!.columns.map(({ id, name }) => `${id} ${name}`);
  expect(columns).toEqual(['3 a', '1 rid', '2 b', '5 c']);
});

test('conversions that may lose something resync', () =>
  expectEvents(TABLE, [
    ['ALTER TABLE t MODIFY d DECIMAL(6,1)', 'alter t +resync'],
    ['ALTER TABLE t MODIFY v CHAR(20)', 'alter t +resync'],
    ['ALTER TABLE t CONVERT TO CHARACTER SET latin1', 'alter t +resync'],
    ['ALTER TABLE t CONVERT TO CHARACTER SET utf8mb4 COLLATE utf8mb4_bin', 'alter t'],
    ["SET sql_mode = ''; ALTER TABLE t MODIFY v CHAR(20) NOT NULL", 'alter t +resync'],
    ['ALTER TABLE t ADD g INT AS (n + 1) STORED', 'alter t +resync'],
    ['ALTER TABLE t MODIFY g INT AS (n + 2) STORED', 'alter t +resync'],
  ]));

test.skipIf(onMariadb)('resyncs only where early MySQL 8.0 overwrites a column with its default', async () =>
  expectEvents('CREATE TABLE t (rid INT PRIMARY KEY, b INT DEFAULT (1 + 1)); INSERT INTO t VALUES (1, 0)', [
    [
      'ALTER TABLE t ADD c INT AFTER rid, ALGORITHM=COPY',
      (await isMysqlFrom(server(), 80_020)) ? 'alter t' : 'alter t +resync',
    ],
    ['ALTER TABLE t ADD d INT, ALGORITHM=COPY', 'alter t'],
  ]),
);

test('reads comments, version comments and quoting as the server does', () =>
  expectEvents(TABLE, [
    ['/* deploy */ ALTER\n TABLE t -- DROP n\n ADD q INT CHECK (q > 0) # , DROP v', 'alter t'],
    ['/*!40000 ALTER TABLE t ADD r INT */ /*!99999 , DROP n */', 'alter t'],
    [`SET sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES'`],
    [`ALTER TABLE "t" ADD "a""b" VARCHAR(5) DEFAULT 'x\\', ADD \`c,d\` INT`, 'alter t'],
    ["SET NAMES latin1; ALTER TABLE t ADD s INT COMMENT 'é'", 'alter t'],
    ['CREATE VIEW v AS SELECT 1'],
    ['CREATE TABLE other (id INT, x INT AS (id)) /* t */'],
    ['ALTER TABLE other ADD t INT'],
  ]));

test.runIf(onMariadb)("reads MariaDB's own syntax", () =>
  expectEvents(TABLE, [
    ['SET STATEMENT lock_wait_timeout=5 FOR ALTER TABLE t ADD COLUMN IF NOT EXISTS z INT', 'alter t'],
    ['ALTER ONLINE TABLE IF EXISTS t NOWAIT ADD IF NOT EXISTS z TEXT, DROP IF EXISTS y'],
    ['ALTER TABLE t /*M!100100 ADD u UUID, ADD i INET6 INVISIBLE */', 'alter t'],
    ['ALTER IGNORE TABLE t ADD UNIQUE (z)', 'alter t +resync'],
    ['CREATE OR REPLACE INDEX z ON t (n)', 'alter t'],
    ["SET STATEMENT sql_mode='' FOR ALTER TABLE t ADD y INT", 'unknown t'],
    ['ALTER TABLE t ADD x TEXT UNIQUE', 'unknown t'],
    ['CREATE OR REPLACE TABLE t (rid INT)', 'drop t', 'create t'],
    ['CREATE TABLE IF NOT EXISTS u (rid INT)', 'create u'],
    ['ALTER TABLE u ADD SYSTEM VERSIONING', 'unknown u'],
    ['CREATE TABLE IF NOT EXISTS u (other INT)'],
    ['CREATE SEQUENCE s'],
  ]),
);

test.runIf(onMariadb)(
  'an ALTER that is logged in two phases counts once, and only if it commits',
  async () => {
    const lab = await openLab(server());
    await lab.prepare(`${TABLE}; SET binlog_alter_two_phase = ON`);
    expect(
      summary(await lab.run('ALTER TABLE t CHANGE n d INT, CHANGE d n DECIMAL(6,2), ALGORITHM=COPY')),
    ).toEqual(['alter t']);
    expect(await lab.attempt('ALTER TABLE t ADD same INT DEFAULT 1 UNIQUE, ALGORITHM=COPY')).toBeUndefined();
    expect(summary(await lab.run('ALTER TABLE t ADD same INT'))).toEqual(['alter t']);
  },
);

test('DDL on a temporary table does not pass for DDL on its namesake', () =>
  expectEvents(`${TABLE}; SET binlog_format = STATEMENT; CREATE TEMPORARY TABLE t (id INT)`, [
    ['TRUNCATE t', 'unknown t'],
    ['ALTER TABLE t ADD x INT', 'unknown t'],
    ['DROP TABLE t'],
  ]));

test('partition operations resync where rows come or go', () =>
  expectEvents(
    `CREATE TABLE t (rid INT PRIMARY KEY) PARTITION BY LIST (rid) (PARTITION a VALUES IN (1, 2), PARTITION b VALUES IN (3), PARTITION c VALUES IN (4));
     CREATE TABLE u (rid INT PRIMARY KEY); INSERT INTO t VALUES (1), (2), (3), (4)`,
    [
      ['ALTER TABLE t ADD PARTITION (PARTITION d VALUES IN (5), PARTITION e VALUES IN (6))'],
      ['ALTER TABLE t REBUILD PARTITION a, b'],
      ['ALTER TABLE t DROP PARTITION b, d', 'alter t +resync'],
      ['ALTER TABLE t REORGANIZE PARTITION a INTO (PARTITION a VALUES IN (1))', 'alter t +resync'],
      ['ALTER TABLE t EXCHANGE PARTITION c WITH TABLE u', 'alter t +resync', 'alter u +resync'],
      ['ALTER TABLE t TRUNCATE PARTITION a', 'alter t +resync'],
      ['ALTER TABLE t TRUNCATE PARTITION ALL', 'truncate t'],
      ['ALTER TABLE t REMOVE PARTITIONING'],
      ['ALTER TABLE u ADD n INT PARTITION BY HASH (rid) PARTITIONS 3', 'alter u'],
      ['ALTER TABLE u COALESCE PARTITION 1'],
    ],
  ));

describe('renames', () => {
  const TABLES = `${TABLE}; CREATE TABLE u (rid INT PRIMARY KEY); INSERT INTO u VALUES (9); CREATE TABLE other (rid INT)`;

  test('among followed tables are repeated step by step', () =>
    expectEvents(TABLES, [
      ['RENAME TABLE t TO spare, u TO t, spare TO u', 'rename t spare', 'rename u t', 'rename spare u'],
      ['ALTER TABLE t ADD x INT, RENAME TO w', 'alter t', 'rename t w'],
    ]));

  test('never drop a name that has a table afterwards', () =>
    expectEvents(TABLES, [
      ['RENAME TABLE t TO other2, other TO t', 'unknown t'],
      ['RENAME TABLE t TO other, u TO t, other TO u', 'unknown t', 'unknown u'],
      ['RENAME TABLE u TO other', 'drop u'],
      ['ALTER TABLE other RENAME u', 'unknown u'],
    ]));

  test.each([
    ['_t_gho', '_t_del'],
    ['_t_gho', '_t_20240501120000_del'],
    ['__t_new', '_t_old'],
  ])('of an online schema change through %s and %s show only the table itself', (shadow, old) =>
    expectEvents(TABLES, [
      [`CREATE TABLE ${shadow} LIKE t; ALTER TABLE ${shadow} ADD x INT`],
      [`RENAME TABLE t TO ${old}, ${shadow} TO t`, 'unknown t'],
      [`DROP TABLE ${old}; CREATE TABLE ${shadow} LIKE t`],
      [`ALTER TABLE t RENAME ${old}`, 'unknown t'],
      [`ALTER TABLE ${shadow} RENAME t`, 'unknown t'],
    ]),
  );
});

test("a new table gets its database's default as it was then", () =>
  expectEvents(TABLE, [
    ['ALTER DATABASE CHARACTER SET latin1', 'alter t'],
    ['CREATE TABLE u (rid INT, v TEXT)', 'create u'],
  ]));

test("a rule's key follows the table", async () => {
  const lab = await openLab(server(), (database) => [{ match: `${database}.t`, key: ['k'] }]);
  const [created] = await lab.run('CREATE TABLE t (rid INT, k INT, KEY (k))');
  expect(created).toMatchObject({ after: { keyIndex: 'k', key: [{ column: 1 }] } });
  expect(summary(await lab.run('ALTER TABLE t ADD a INT FIRST'))).toEqual(['alter t']);
  expect(summary(await lab.run('ALTER TABLE t DROP k'))).toEqual(['unknown t']);
});

describe('without a server', () => {
  const facts = {
    flavour: 'mysql',
    version: 80_400,
    defaultEngine: 'innodb',
    charsets: new Map([['latin1', 'latin1_swedish_ci']]),
    collations: new Map(),
  } as const;
  const setting = { server: facts, session: { database: 'db', sqlMode: 0n } };
  const scope = { source: 'main', tables: ['db.*'], exclude: [], rules: [], lowerCaseNames: 1 };
  const read = (sql: string) => interpret(sql, setting, new Schema([], scope));

  test('spells types as MySQL 8.0.19 and later do, and names as the server stores them', () => {
    const [event] = read('CREATE TABLE DB.T (a INT(11), b BOOL, c INT(4) ZEROFILL, d YEAR) CHARSET latin1');
    const { after } = event as KnownTableEvent;
    expect(after).toMatchObject({ database: 'db', name: 't' });
    expect(after!.columns.map((column) => column.nativeType)).toEqual([
      'int',
      'tinyint(1)',
      'int(4) unsigned zerofill',
      'year',
    ]);
  });

  test('shows no statement that has credentials or row values', () => {
    expect(read('CREATE TABLE t (password INT)')[0]).toHaveProperty('statement');
    for (const tail of [
      "CONNECTION='mysql://u:secret@h/d/t'",
      'COMMENT=\'password "secret"\'',
      "SELECT 'secret'",
    ]) {
      const events = read(`CREATE TABLE t (a INT) ${tail}`);
      expect(events).toHaveLength(1);
      expect(JSON.stringify(events)).not.toContain('secret');
    }
  });

  test('survives a statement that is cut off anywhere', () => {
    const sql =
      "CREATE TABLE t (a ENUM('x') DEFAULT 'x' /* c */, b INT AS ((a)), CONSTRAINT k UNIQUE (b)) CHARSET latin1";
    for (let end = 'CREATE TABLE t'.length; end < sql.length - ' latin1'.length; end++) {
      expect(summary(read(sql.slice(0, end))), sql.slice(0, end)).toEqual(['unknown t']);
    }
  });
});

import { expect, test } from 'vitest';
import { brief, createFixture, numbered, startFollowing } from '../test-support/fixture.ts';
import {
  logStatus,
  numbers,
  onMariadb,
  purgeOldFiles,
  serverOfFile,
  setGlobal,
} from '../test-support/servers.ts';

// With GTIDs, MySQL refuses a transaction that also writes to MyISAM.
const server = serverOfFile({ args: onMariadb ? [] : ['--gtid-mode=OFF', '--enforce-gtid-consistency=OFF'] });
const TABLES = `CREATE TABLE t (id INT PRIMARY KEY); CREATE TABLE m (id INT PRIMARY KEY) ENGINE=MyISAM;
  CREATE TABLE a (id INT PRIMARY KEY) ENGINE=${onMariadb ? 'Aria' : 'MEMORY'}`;
const insert = (table: string, id: number) => `INSERT INTO ${table} VALUES (${id})`;
const prepare = (xid: string, sql: string) => `XA START ${xid}; ${sql}; XA END ${xid}; XA PREPARE ${xid}`;
const TEMPORARY = 'CREATE TEMPORARY TABLE other (id INT) ENGINE=MyISAM';

test.each<[string, string[]]>([
  [
    'a savepoint beside MyISAM',
    ['BEGIN', insert('t', 1), 'SAVEPOINT s', insert('t', 2), insert('m', 9), 'ROLLBACK TO s', 'COMMIT'],
  ],
  [
    'a savepoint before any write',
    ['BEGIN', 'SAVEPOINT s', insert('t', 2), insert('m', 9), 'ROLLBACK TO s', insert('t', 3), 'COMMIT'],
  ],
  [
    'nested and reused savepoints, spelt in several ways',
    [
      ...[
        'BEGIN',
        insert('t', 1),
        insert('m', 1),
        'SAVEPOINT `é``x`',
        insert('t', 2),
        'SAVEPOINT b',
        insert('t', 3),
      ],
      ...[
        'SAVEPOINT B',
        insert('t', 4),
        "SET sql_mode = 'ANSI_QUOTES'",
        'ROLLBACK TO b',
        insert('t', 5),
        'ROLLBACK TO "E`X"',
      ],
      ...[
        insert('t', 6),
        'SAVEPOINT c',
        insert('t', 7),
        'SET sql_quote_show_create = 0',
        'ROLLBACK TO c',
        'COMMIT',
      ],
    ],
  ],
  [
    'a rollback beside tables that have none',
    ['BEGIN', insert('t', 1), insert('m', 2), insert('a', 3), 'ROLLBACK'],
  ],
  [
    'a rollback after a temporary table',
    ['BEGIN', insert('t', 1), TEMPORARY, insert('other', 1), insert('a', 3), 'ROLLBACK'],
  ],
  [
    'statements that fail half-way',
    [
      'BEGIN',
      insert('t', 1),
      '!INSERT INTO t VALUES (2),(1)',
      '!INSERT INTO m VALUES (3),(3)',
      '!INSERT INTO a VALUES (4),(4)',
      'COMMIT',
    ],
  ],
  [
    'a trigger that writes to MyISAM',
    [
      'CREATE TRIGGER copy AFTER INSERT ON t FOR EACH ROW INSERT INTO m VALUES (NEW.id)',
      ...[
        'BEGIN',
        insert('t', 1),
        '!INSERT INTO t VALUES (2),(1)',
        'SAVEPOINT s',
        insert('t', 3),
        'ROLLBACK TO s',
        'COMMIT',
      ],
      ...['BEGIN', insert('t', 4), 'ROLLBACK'],
    ],
  ],
  [
    'a savepoint in a transaction that is held on disk',
    [
      'BEGIN',
      insert('m', 1),
      `INSERT INTO t SELECT n FROM ${numbers(2)}`,
      'SAVEPOINT s',
      "INSERT INTO other_wide SELECT REPEAT('x', 90000) FROM t",
      'DELETE FROM t',
      'ROLLBACK TO s',
      insert('t', 0),
      'COMMIT',
    ],
  ],
  [
    'XA with both outcomes',
    [prepare("'p'", insert('t', 1)), "XA ROLLBACK 'p'", prepare("'p'", insert('t', 2)), "XA COMMIT 'p'"],
  ],
  ['XA in one phase', ["XA START 'p'", insert('t', 1), "XA END 'p'", "XA COMMIT 'p' ONE PHASE"]],
  [
    'XA with a binary id of three parts',
    [prepare("0x00FF27,'b',7", insert('t', 1)), "XA COMMIT 0x00FF27,'b',7"],
  ],
  [
    'XA that changes nothing',
    [
      prepare("'p'", 'SELECT * FROM t'),
      "?XA COMMIT 'p'",
      prepare("'q'", 'DELETE FROM t'),
      "?XA COMMIT 'q'",
      insert('t', 1),
    ],
  ],
  ['XA that writes only to MyISAM', [prepare("'p'", insert('m', 1)), "?XA COMMIT 'p'"]],
  [
    'XA that is rolled back before it is prepared',
    ["XA START 'p'", insert('t', 1), insert('m', 1), `?${TEMPORARY}`, "XA END 'p'", "XA ROLLBACK 'p'"],
  ],
])('gives just the rows that the tables hold after %s', async (_, statements) => {
  const { database, read } = await createFixture(server(), `${TABLES}; CREATE TABLE other_wide (v LONGTEXT)`);
  const session = await server().connect(database);
  for (const sql of statements) {
    // `!` must fail, and `?` may: servers differ.
    if (sql.startsWith('!')) await expect(session.query(sql.slice(1))).rejects.toThrow('Duplicate');
    else if (sql.startsWith('?')) await session.query(sql.slice(1)).catch(() => {});
    else await session.query(sql);
  }
  const [rows] = await session.query(
    ['t', 'm', 'a']
      .map((table) => `SELECT CONCAT('${table} +', id) AS text FROM ${table}`)
      .join(' UNION ALL '),
  );
  await session.end();
  const held = (rows as { text: string }[]).map((row) => row.text);
  expect(held).not.toEqual([]);
  expect(brief(await read()).sort()).toEqual(held.sort());
});

test('holds XA rows until the commit, and finds them again after a restart', async () => {
  const { run, read } = await createFixture(server(), TABLES);
  await run(`${prepare("'q'", insert('t', 9))}; XA ROLLBACK 'q'; FLUSH BINARY LOGS`);
  await run(prepare("'p'", insert('t', 1)));
  await run(prepare("'q'", `${insert('t', 2)}; ${insert('t', 3)}`));
  await run('FLUSH BINARY LOGS');
  await run(prepare("'r'", insert('t', 4)));
  await run(insert('t', 5));
  const waiting = await read();
  expect(brief(waiting)).toEqual(['t +5']);

  await server().restart();
  await run(
    `XA COMMIT 'r'; XA ROLLBACK 'p'; XA COMMIT 'q'; ${prepare("'q'", insert('t', 6))}; XA COMMIT 'q'`,
  );
  const resumed = await read(waiting.offset);
  expect(brief(resumed)).toEqual(['t +4', 't +2', 't +3', 't +6']);
  expect(numbered(resumed, waiting.batches.at(-1)?.transactions)).toEqual(numbered(await read()).slice(1));
});

test('stops at an XA commit whose rows are purged', async () => {
  const { run, source, tables } = await createFixture(server(), TABLES);
  await run(prepare("'p'", insert('t', 1)));
  await run('FLUSH BINARY LOGS');
  await purgeOldFiles(server());
  const from = await source.logEnd();
  await run(`${insert('t', 2)}; XA COMMIT 'p'`);
  const following = startFollowing(source, from, tables);
  expect(await following.failure()).toMatchObject({ name: 'HistoryLostError', code: 'xa-prepare-lost' });
  expect(brief(following.seen)).toEqual(['t +2']);
});

test.runIf(onMariadb)("reads MariaDB's compressed events", async () => {
  const { run, read } = await createFixture(
    server(),
    'CREATE TABLE t (id INT PRIMARY KEY, v TEXT); CREATE TABLE other (id INT) ENGINE=MyISAM',
  );
  await setGlobal(server(), 'log_bin_compress', 1);
  await setGlobal(server(), 'log_bin_compress_min_len', 10);
  const [x, y] = ['x'.repeat(300), 'y'.repeat(300)];
  await run(`FLUSH BINARY LOGS; BEGIN; INSERT INTO t VALUES (1,'${x}'); INSERT INTO other VALUES (1); UPDATE t SET v='${y}';
    SAVEPOINT s; UPDATE t SET v='undone'; ROLLBACK TO s; DELETE FROM t; COMMIT; CREATE TABLE other2 (id INT)`);
  const { file } = await logStatus(server());
  const events = await server().query<{ Event_type: string }>('SHOW BINLOG EVENTS IN ?', [file]);
  expect(
    new Set(events.map((event) => event.Event_type).filter((type) => /compressed/.test(type))).size,
  ).toBe(4);
  expect(brief(await read())).toEqual([`t +1,${x}`, `t 1,${x}>1,${y}`, `t -1,${y}`]);
});

import { MarkConflictError, type Row, RowsRefusedError, TableRefusedError } from '@tailrace/core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { type Server, startServer, uniqueName } from '../../../../test/support/mysql.ts';
import { seededRandom } from '../../../../test/support/random.ts';
import { eventually } from '../../../../test/support/wait.ts';
import { change, inserts, LANE, markAt, openSink, rig } from './test-support/rig.ts';

const SIMPLE = 'CREATE TABLE t (id INT PRIMARY KEY, v VARCHAR(9))';
const numbered = (count: number, row: (id: number) => Row) =>
  Array.from({ length: count }, (_, id) => row(id));

async function refusedRows(write: Promise<void>): Promise<Row[]> {
  const error = await write.catch((caught) => caught);
  expect(error).toBeInstanceOf(RowsRefusedError);
  return (error as RowsRefusedError).refusals.map((refusal) => refusal.change.row);
}

describe('marks', () => {
  test('move with the rows, and a stale one writes nothing', async () => {
    const { sink, instance, target, ...r } = await rig(SIMPLE);
    const table = await r.create();
    const write = (id: number, from: number | undefined, to: number) =>
      sink.write({
        instance,
        tables: [{ table, changes: inserts([[id, 'a']]) }],
        marks: ['b', 'a'].map((lane) => ({ lane, from: from ? markAt(from) : undefined, to: markAt(to) })),
      });
    await write(1, undefined, 1);
    await write(2, 1, 2);
    await expect(write(3, 1, 3)).rejects.toThrow(MarkConflictError);
    await expect(write(4, undefined, 3)).rejects.toThrow(MarkConflictError);
    expect(await r.select('SELECT id FROM t')).toEqual([[1], [2]]);
    expect(Object.fromEntries(await sink.readMarks!(instance, ['a', 'b', 'c']))).toEqual({
      a: markAt(2),
      b: markAt(2),
    });
    expect((await openSink(target.url, 'other').readMarks!(instance, ['a'])).size).toBe(0);
  });

  test('let one of many racing appliers through', async () => {
    const { instance, target, ...r } = await rig('CREATE TABLE t (v INT)');
    const tables = [{ table: await r.create(), changes: inserts([[1]]) }];
    const sinks = [1, 2, 3, 4].map(() => openSink(target.url));
    for (const from of [undefined, markAt(1)]) {
      const marks = [{ lane: LANE, from, to: markAt(from ? 2 : 1) }];
      const results = await Promise.allSettled(sinks.map((sink) => sink.write({ instance, tables, marks })));
      const reasons = results.flatMap((result) => (result.status === 'rejected' ? result.reason.code : []));
      expect(reasons).toEqual(new Array(3).fill('mark-conflict'));
    }
    expect(await r.select('SELECT v FROM t')).toEqual([[1], [1]]);
  });
});

test('a key keeps its last spelling where the target ignores case', async () => {
  const r = await rig('CREATE TABLE t (k VARCHAR(9) COLLATE utf8mb4_general_ci PRIMARY KEY, v INT)');
  const table = await r.create();
  await r.write(
    table,
    inserts([
      ['ab', 1],
      ['cd', 1],
    ]),
  );
  await r.write(table, [
    change('delete', ['ab', 1]),
    change('insert', ['AB', 2]),
    change('copy', ['Cd ', 3]),
  ]);
  expect(await r.select('SELECT * FROM t')).toEqual([
    ['AB', 2],
    ['Cd ', 3],
  ]);
});

test("a copy over existing rows keeps the target's own columns", async () => {
  const r = await rig(SIMPLE);
  const table = await r.create();
  await r.onTarget("ALTER TABLE t ADD note TEXT; INSERT INTO t VALUES (7, 'old', 'mine')");
  await r.write(
    table,
    numbered(200, (id) => [id, 'new']).map((row) => change('copy', row)),
  );
  expect(await r.select("SELECT COUNT(*), MAX(note) FROM t WHERE v = 'new'")).toEqual([['200', 'mine']]);
});

describe('refusals', () => {
  test.each<[string, string, Row[number], Row[number]]>([
    ['VARCHAR(9)', 'VARCHAR(2)', 'ok', 'too long'],
    ['VARCHAR(9)', 'VARCHAR(2)', 'ok', 'ok  '],
    ['VARCHAR(9)', 'VARCHAR(9) CHARSET latin1', 'é', '仓'],
    ['INT', 'TINYINT', 1, 128],
    ['DECIMAL(5,2)', 'DECIMAL(5,1)', '1.10', '1.11'],
    ['TIMESTAMP NULL', 'TIMESTAMP NOT NULL', '2024-01-01 00:00:00', null],
  ])(
    '%s into %s names just the rows that do not fit, and writes nothing',
    async (ours, theirs, good, bad) => {
      const { sink, instance, ...r } = await rig(`CREATE TABLE t (id INT PRIMARY KEY, v ${ours})`);
      await r.onTarget(`CREATE TABLE t (id INT PRIMARY KEY, v ${theirs})`);
      const changes = inserts(numbered(150, (id) => [id, id % 100 === 17 ? bad : good]));
      const marks = [{ lane: LANE, to: markAt(1) }];
      const write = sink.write({ instance, tables: [{ table: await r.describe(), changes }], marks });
      expect(await refusedRows(write)).toEqual([
        [17, bad],
        [117, bad],
      ]);
      expect(await r.select('SELECT * FROM t')).toEqual([]);
      expect((await sink.readMarks!(instance, [LANE])).size).toBe(0);
    },
  );

  test("an enum's invalid slot lets no other bad value through", async () => {
    const r = await rig("CREATE TABLE t (id INT PRIMARY KEY, e ENUM('a'), v VARCHAR(9))");
    await r.onTarget("CREATE TABLE t (id INT PRIMARY KEY, e ENUM('a'), v VARCHAR(2))");
    const invalid = { text: '', raw: '' };
    const rows = [
      [1, invalid, 'ok'],
      [2, invalid, 'too long'],
      [3, 'a', 'too long'],
    ];
    expect(await refusedRows(r.write(await r.describe(), inserts(rows)))).toEqual(rows.slice(1));
  });

  test('a user who is no administrator writes rows with thousands of warnings', async () => {
    const r = await rig("CREATE TABLE t (id INT PRIMARY KEY, e ENUM('a'), f ENUM('a'))");
    const table = await r.create();
    const user = uniqueName('user');
    await r.target.query(
      `CREATE USER ${user} IDENTIFIED BY 'secret'; GRANT SELECT, INSERT, UPDATE, DELETE, CREATE ON *.* TO ${user}`,
    );
    const sink = openSink(`mysql://${user}:secret@${r.target.host}:${r.target.port}`);
    const invalid = { text: '', raw: '' };
    const changes = inserts(numbered(3000, (id) => [id, invalid, invalid]));
    await sink.write({ instance: r.instance, tables: [{ table, changes }], marks: [] });
    expect(await r.select('SELECT id FROM t WHERE e + 0 = 0 AND f + 0 = 0')).toHaveLength(3000);
  });

  test("a trigger's error refuses its row, and the message holds no value", async () => {
    const r = await rig(SIMPLE);
    const table = await r.create();
    await r.onTarget(`CREATE TRIGGER picky AFTER INSERT ON t FOR EACH ROW
      IF NEW.id = 2 THEN SIGNAL SQLSTATE '45000' SET MYSQL_ERRNO = 30001, MESSAGE_TEXT = NEW.v; END IF`);
    const write = r.write(
      table,
      inserts([
        [1, 'a'],
        [2, 'private'],
      ]),
    );
    expect(await refusedRows(write)).toEqual([[2, 'private']]);
    await expect(write).rejects.not.toThrow('private');
  });

  test('a key longer than the target can index merges with no other', async () => {
    const r = await rig('CREATE TABLE t (k TEXT, v INT)');
    const table = await r.create('t', ['k']);
    const rows = [
      ['short', 0],
      [`${'x'.repeat(800)}1`, 1],
      [`${'x'.repeat(800)}2`, 2],
    ];
    expect(await refusedRows(r.write(table, inserts(rows)))).toEqual(rows.slice(1));
  });

  test.each(['DROP TABLE t', 'ALTER TABLE t DROP v', 'ALTER TABLE t ADD extra INT NOT NULL'])(
    'after %s the table is refused',
    async (statement) => {
      const r = await rig(SIMPLE);
      const table = await r.create();
      await r.write(table, inserts([[1, 'a']]));
      await r.onTarget(statement);
      const changes = inserts(numbered(150, (id) => [id + 2, 'b']));
      for (const _ of ['from what it remembers', 'from the catalogue']) {
        const error = await r.write(table, changes).catch((caught) => caught);
        expect(error).toBeInstanceOf(TableRefusedError);
        expect(error.table).toBe(table);
      }
    },
  );

  test.each(['v DATETIME', 'v DATETIME(6) UNIQUE'])(
    'a table with %s is refused without an inspection',
    async (column) => {
      const r = await rig('CREATE TABLE t (id INT PRIMARY KEY, v DATETIME(6))');
      await r.onTarget(`CREATE TABLE t (id INT PRIMARY KEY, ${column})`);
      const write = r.write(await r.create(), inserts([[1, '2024-01-01 00:00:00.000001']]));
      await expect(write).rejects.toThrow(TableRefusedError);
    },
  );
});

test('a table without a key counts each spelling apart', async () => {
  const r = await rig('CREATE TABLE t (a VARCHAR(9) COLLATE utf8mb4_general_ci, b DOUBLE)');
  const table = await r.create();
  const random = seededRandom(19);
  const rows = ['a', 'A', 'a ', 'á', '', null].flatMap((a) =>
    [0, r.target.flavour === 'mysql' ? '-0' : -1, 0.1, null].map((b): Row => [a, b]),
  );
  const counts = new Map(rows.map((row) => [row, 0]));
  for (let batch = 0; batch < 10; batch++) {
    const changes = Array.from({ length: 40 }, () => {
      const [row, op] = [
        random.pick(rows),
        random.pick(['insert', 'insert', 'delete', 'delete', 'copy', 'erase'] as const),
      ];
      const [had, count] = [counts.get(row)!, random.int(1, 4)];
      counts.set(row, { insert: had + 1, delete: Math.max(0, had - 1), copy: count, erase: 0 }[op]);
      return change(op, row, count);
    });
    await r.write(table, changes);
    const found = await r.select('SELECT a, CONCAT(b) FROM t');
    const expected = [...counts].flatMap(([[a, b], count]) =>
      new Array(count).fill(JSON.stringify([a, b === null ? b : `${b}`])),
    );
    expect(found.map((row) => JSON.stringify(row)).sort()).toEqual(expected.sort());
  }
});

test('a row with a negative zero can be deleted from a table without a key', async () => {
  const r = await rig('CREATE TABLE t (f FLOAT, d DOUBLE)');
  const table = await r.create();
  await r.write(table, inserts([['-0', '-0']]));
  await r.write(table, [change('delete', ['-0', '-0'])]);
  expect(await r.select('SELECT * FROM t')).toEqual([]);
});

test('keys that Unicode cannot tell apart are deleted one by one', async () => {
  const r =
    await rig(`SET sql_mode = ''; CREATE TABLE t (k VARCHAR(4) CHARSET cp1250 COLLATE cp1250_bin PRIMARY KEY);
    INSERT INTO t VALUES ('?'), (_cp1250 0x81), (_cp1250 0x83)`);
  const table = await r.create();
  const rows = await r.sourceRows(table);
  await r.write(table, inserts(rows));
  await r.write(table, [change('delete', rows[1]!)]);
  expect(await r.select('SELECT HEX(k) FROM t ORDER BY 1')).toEqual([['3F'], ['83']]);
});

test('decimals inside JSON keep their digits', async () => {
  const r = await rig(`CREATE TABLE t (j JSON); INSERT INTO t VALUES (JSON_EXTRACT(JSON_ARRAY(1.50), '$[0]')),
    (JSON_OBJECT('a "1.10" \\\\', JSON_ARRAY('2.20', JSON_OBJECT(), 1e-7, 2e0, JSON_ARRAY(-0.100, 9007199254740993.5)),
      '', 123456789012345678901234567890, 'n', 18446744073709551615))`);
  const table = await r.create();
  const rows = await r.sourceRows(table);
  for (const _ of ['insert', 'replace'])
    await r.write(
      table,
      rows.map((row) => change('copy', row)),
    );
  await r.expectEqual();
});

test('a deadlock is retried', async () => {
  const r = await rig(`${SIMPLE}; CREATE TABLE ballast (id INT PRIMARY KEY)`);
  const table = await r.create();
  await r.write(await r.create('ballast'), inserts(numbered(200, (id) => [id])));
  await r.write(
    table,
    inserts([
      [1, 'a'],
      [2, 'a'],
    ]),
  );
  const rival = await r.target.connect(r.database);
  // The server gives up the transaction that has done less.
  await rival.query("BEGIN; DELETE FROM ballast; UPDATE t SET v = 'rival' WHERE id = 2");
  const write = r.write(table, [change('update', [1, 'b']), change('update', [2, 'b'])]);
  const dirty = await r.target.connect(r.database);
  await dirty.query('SET SESSION TRANSACTION ISOLATION LEVEL READ UNCOMMITTED');
  await eventually(async () => ((await dirty.query("SELECT 1 FROM t WHERE v = 'b'"))[0] as []).length > 0);
  await rival.query("UPDATE t SET v = 'rival' WHERE id = 1; COMMIT");
  await Promise.all([write, rival.end(), dirty.end()]);
  expect(await r.select('SELECT v FROM t')).toEqual([['b'], ['b']]);
});

describe('on a server of its own', () => {
  let target: Server;
  beforeAll(async () => {
    target = await startServer({ args: ['--max-allowed-packet=1M'] });
  });
  afterAll(() => target.stop());
  const status = async (name: string) =>
    Number((await target.query(`SHOW GLOBAL STATUS LIKE '${name}'`))[0]!.Value);

  test.each([1, 0])('a batch of many packets arrives with local_infile=%i', async (allowed) => {
    await target.query(`SET GLOBAL local_infile = ${allowed}`);
    const r = await rig('CREATE TABLE t (id INT PRIMARY KEY, v TEXT)', { target });
    const [table, text, loads] = [await r.create(), '仓\t\\N\n\r\0'.repeat(300), await status('Com_load')];
    const inserted = await status('Com_insert');
    await r.write(table, inserts(numbered(1000, (id) => [id, text])));
    expect(await r.select('SELECT COUNT(*), HEX(v) FROM t GROUP BY 2')).toEqual([
      ['1000', Buffer.from(text).toString('hex').toUpperCase()],
    ]);
    expect([(await status('Com_load')) - loads, (await status('Com_insert')) > inserted]).toEqual([
      allowed,
      !allowed,
    ]);
  });

  test.each(['id INT PRIMARY KEY', 'id INT'])(
    'with %s, a row larger than a packet arrives and a value is refused',
    async (id) => {
      const r = await rig(
        `CREATE TABLE t (${id}, b LONGBLOB, v LONGTEXT, l LONGTEXT CHARSET latin1);
       INSERT INTO t VALUES (1, REPEAT(0xFF00, 500000), REPEAT('🚀''', 200000), REPEAT(_latin1 0x80, 300000))`,
        { target },
      );
      const table = await r.create();
      const [row] = await r.sourceRows(table);
      await r.write(table, [change('copy', row!)]);
      await r.write(table, [change('copy', row!)]);
      await r.expectEqual();
      const write = r.write(table, inserts([[2, null, 'x'.repeat(1_100_000), null]]));
      await expect(write).rejects.toThrow('max_allowed_packet');
    },
  );

  test('copying into a table without a key reads few rows', async () => {
    const r = await rig('CREATE TABLE t (kind INT, v TEXT)', { target });
    const table = await r.create();
    const copy = (first: number) =>
      r.write(
        table,
        numbered(1000, (id) => [1, `row ${first + id}`]).map((row) => change('copy', row)),
      );
    const reads = async () => (await status('Handler_read_next')) + (await status('Handler_read_rnd_next'));
    await copy(0);
    const before = await reads();
    await copy(500);
    expect((await reads()) - before).toBeLessThan(3000);
    expect(await r.select('SELECT COUNT(*) FROM t')).toEqual([['1500']]);
  });

  test('marks that were dropped read as absent, and are made again', async () => {
    const { sink, instance } = await rig(SIMPLE, { target });
    const move = (from?: number) =>
      sink.write({
        instance,
        tables: [],
        marks: [{ lane: LANE, from: from ? markAt(from) : undefined, to: markAt(5) }],
      });
    await move();
    await target.query('DROP DATABASE tailrace');
    expect((await sink.readMarks!(instance, [LANE])).size).toBe(0);
    await expect(move(5)).rejects.toThrow(MarkConflictError);
    await move();
    expect((await sink.readMarks!(instance, [LANE])).get(LANE)).toEqual(markAt(5));
  });
});

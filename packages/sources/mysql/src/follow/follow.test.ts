import { HistoryLostError, TailraceError, TransientError } from '@tailrace/core';
import { describe, expect, test } from 'vitest';
import { resetLog } from '../../../../../test/support/mysql/log.ts';
import { eventually } from '../../../../../test/support/wait.ts';
import { brief, createFixture, numbered, startFollowing } from '../test-support/fixture.ts';
import {
  logStatus,
  numbers,
  OFFSET_KINDS,
  onMariadb,
  purgeOldFiles,
  serverOfFile,
  setGlobal,
} from '../test-support/servers.ts';

const TABLES = 'CREATE TABLE t (id INT PRIMARY KEY, v LONGTEXT); CREATE TABLE other (id INT PRIMARY KEY)';

describe.each(OFFSET_KINDS)('following by $by', ({ by, args }) => {
  const server = serverOfFile({ args });

  test('numbers every transaction and row, captured or not', async () => {
    const { run, read, from } = await createFixture(server(), TABLES);
    const began = Date.now();
    await run(`INSERT INTO t VALUES (1,'a'),(2,'b'); INSERT INTO other VALUES (1); CREATE TABLE other2 (id INT);
      BEGIN; INSERT INTO other VALUES (2),(3); UPDATE t SET v='c' WHERE id=1; DELETE FROM t WHERE id=2; COMMIT`);
    const reading = await read();
    expect(numbered(reading)).toEqual(['1.0 t +1,a', '1.1 t +2,b', '4.2 t 1,a>1,c', '4.3 t -2,b']);
    expect(reading.batches.at(-1)?.transactions).toBe(4);
    expect(reading.changes[0]?.time).toBeGreaterThan(began - 1000);
    expect(reading.changes[0]?.time).toBeLessThanOrEqual(Date.now());
    expect(Object.hasOwn(from as object, 'gtids')).toBe(by === 'GTID');
  });

  test('gives the same numbers from every stored offset, across rotations and a crash', async () => {
    const { run, read, source, from, tables } = await createFixture(server(), TABLES);
    const first = startFollowing(source, from, tables);
    for (let id = 1; id <= 6; id++) {
      await run(`BEGIN; INSERT INTO other VALUES (${id}); INSERT INTO t VALUES (${id},'a'); COMMIT`);
      if (id % 2 === 0) await run('FLUSH LOCAL BINARY LOGS');
      await first.toEnd();
    }
    await server().restart({ kill: true });
    expect(await first.failure()).toMatchObject({ name: 'TransientError' });
    await run("INSERT INTO t VALUES (7,'a')");

    const all = await read();
    expect(brief(all)).toEqual([1, 2, 3, 4, 5, 6, 7].map((id) => `t +${id},a`));
    expect(numbered(first.seen)).toEqual(numbered(all).slice(0, 6));
    for (const { offset, transactions } of first.seen.batches) {
      const changes = all.changes.filter((change) => change.transaction > transactions);
      const replay = await read(JSON.parse(JSON.stringify(offset)));
      expect(numbered(replay, transactions)).toEqual(numbered({ changes }));
    }
  });

  test.runIf(onMariadb)(
    'resumes with several domains, and with numbers that fall between servers',
    async () => {
      const { run, source, from, tables, read } = await createFixture(server(), TABLES);
      const following = startFollowing(source, from, tables);
      const offsets = [from];
      const origins = [
        'server_id = 5, gtid_seq_no = 90',
        'server_id = 6, gtid_seq_no = 20',
        'server_id = 5, gtid_seq_no = 91',
      ];
      for (const [id, origin] of origins.entries()) {
        await run(`SET gtid_domain_id = 3, ${origin}; INSERT INTO t VALUES (${id},'a')`);
        expect(source.reached(following.seen.offset, await source.logEnd())).toBe(false);
        offsets.push((await following.toEnd()).offset);
        await run('INSERT INTO other SELECT COUNT(*) FROM t');
      }
      for (const [at, offset] of offsets.entries()) {
        expect(brief(await read(offset))).toEqual(['t +0,a', 't +1,a', 't +2,a'].slice(at));
      }
    },
  );

  test('keeps the offset before a transaction until all of it is out', async () => {
    const { run, read, source } = await createFixture(server(), TABLES);
    await run("INSERT INTO t VALUES (0,'a')");
    const before = await source.logEnd();
    await run(`INSERT INTO t SELECT n, REPEAT('x', 6000) FROM ${numbers(3)}`);
    const after = await source.logEnd();
    const all = await read();
    const inside = all.batches.filter(
      (batch) => batch.transactions === 1 && batch.changes.at(-1)?.transaction === 2,
    );
    expect(inside.length).toBeGreaterThan(2);
    for (const { offset, horizon } of inside) {
      expect([source.reached(offset, before), source.reached(offset, after)]).toEqual([true, false]);
      expect(source.reached(horizon, after)).toBe(true);
    }
    const replay = await read(inside[1]!.offset);
    expect(replay.changes).toHaveLength(1000);
    expect(numbered(replay, 1)).toEqual(numbered(all).slice(1));
  });

  test('yields empty batches whose time moves on while the log is quiet', async () => {
    const { source, from, tables } = await createFixture(server(), TABLES);
    const following = startFollowing(source, from, tables);
    await following.next();
    const now = Date.now();
    while ((await following.next()).time < now);
    expect(following.seen.changes).toEqual([]);
    expect(following.seen.batches.at(-1)?.transactions).toBe(0);
  });

  test('moves the offset while captured tables are quiet, so that old files can go', async () => {
    const { run, read } = await createFixture(server(), TABLES);
    await run('INSERT INTO other VALUES (1); FLUSH BINARY LOGS; FLUSH BINARY LOGS');
    const { offset } = await read();
    await purgeOldFiles(server());
    await run("INSERT INTO t VALUES (1,'a')");
    expect(brief(await read(offset))).toEqual(['t +1,a']);
  });

  test('names a purged binlog instead of going on from the end', async () => {
    const { run, source, from, tables } = await createFixture(server(), TABLES);
    await run("INSERT INTO t VALUES (1,'a'); FLUSH BINARY LOGS; INSERT INTO t VALUES (2,'b')");
    await purgeOldFiles(server());
    const following = startFollowing(source, from, tables);
    const error = await following.failure();
    expect(error).toBeInstanceOf(HistoryLostError);
    expect(error).toMatchObject({ code: 'binlog-purged' });
    expect(following.seen.changes).toEqual([]);
  });

  test.runIf(!onMariadb && by === 'GTID')(
    'notices GTIDs that a loaded dump adds without logging them',
    async () => {
      const { run, source, from, tables } = await createFixture(server(), TABLES);
      const following = startFollowing(source, from, tables);
      await following.next();
      await run("SET GLOBAL gtid_purged = '+11111111-2222-3333-4444-555555555555:1-9'");
      // The connection may be given up first, as it never reaches the log's end. The next one is then refused.
      const first = await following.failure();
      const last =
        first instanceof TransientError ? await startFollowing(source, from, tables).failure() : first;
      expect(last).toMatchObject({ name: 'HistoryLostError', code: 'binlog-purged' });
    },
  );

  test('reads files with and without checksums', async () => {
    const { run, read, source, from, tables } = await createFixture(server(), TABLES);
    const live = startFollowing(source, from, tables);
    await run("INSERT INTO t VALUES (1,'a')");
    await live.toEnd();
    await setGlobal(server(), 'binlog_checksum', 'NONE');
    await run("INSERT INTO t VALUES (2,'b')");
    const middle = await read();
    await run(
      "INSERT INTO t VALUES (3,'c'); SET GLOBAL binlog_checksum = CRC32; INSERT INTO t VALUES (4,'d')",
    );
    expect(brief(await live.toEnd())).toEqual(['t +1,a', 't +2,b', 't +3,c', 't +4,d']);
    expect(brief(await read(middle.offset))).toEqual(['t +3,c', 't +4,d']);
  });

  test('refuses an offset from before a reset, also while it reads', async () => {
    // The new file then has the name of the one being read, and the server reports nothing.
    await resetLog(server());
    const { run, source, from, tables } = await createFixture(server(), TABLES);
    const live = startFollowing(source, from, tables);
    await run("INSERT INTO t VALUES (1,'a')");
    const { offset } = await live.toEnd();
    await resetLog(server());
    await run("INSERT INTO t VALUES (2,'b')");
    expect(await live.failure()).toBeInstanceOf(TailraceError);
    expect(brief(live.seen)).toEqual(['t +1,a']);
    expect(await startFollowing(source, offset, tables).failure()).toMatchObject({ code: 'log-diverged' });
  });

  test('refuses an offset from before a reset, although the new log has grown past it', async () => {
    await resetLog(server());
    const { run, read, source, tables } = await createFixture(server(), TABLES);
    await run("INSERT INTO t VALUES (1,'a')");
    const { offset } = await read();
    const written = Date.now();
    await eventually(() => Math.floor((Date.now() - 20) / 1000) > Math.floor(written / 1000));
    await resetLog(server());
    await run("UPDATE t SET v = CONCAT(v, 'a');".repeat(20));
    expect(source.reached(await source.logEnd(), offset)).toBe(true);
    const following = startFollowing(source, offset, tables);
    expect(await following.failure()).toMatchObject({ code: 'log-diverged' });
    expect(following.seen.changes).toEqual([]);
  });

  test('follows file 999999 into file 1000000', async () => {
    await resetLog(server(), 999999);
    const { run, read } = await createFixture(server(), TABLES);
    await run(
      "INSERT INTO t VALUES (1,'a'); FLUSH BINARY LOGS; BEGIN; UPDATE t SET v='b'; UPDATE t SET v='c'; COMMIT",
    );
    expect((await logStatus(server())).file).toBe('binlog.1000000');
    expect(numbered(await read())).toEqual(['1.0 t +1,a', '2.0 t 1,a>1,b', '2.1 t 1,b>1,c']);
  });
});

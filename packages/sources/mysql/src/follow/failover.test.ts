import { TransientError } from '@tailrace/core';
import { expect, onTestFinished, test } from 'vitest';
import { resetLog } from '../../../../../test/support/mysql/log.ts';
import { replicaCaughtUp, replicate } from '../../../../../test/support/mysql/replication.ts';
import type { Server } from '../../../../../test/support/mysql.ts';
import { startProxy } from '../../../../../test/support/proxy.ts';
import { brief, createFixture, numbered, startFollowing } from '../test-support/fixture.ts';
import { logStatus, onMariadb, serverOfTest } from '../test-support/servers.ts';

const TABLE = 'CREATE TABLE t (id INT PRIMARY KEY, v INT)';

/** A primary behind an address that can be moved, and its replica, whose file numbers are lower. */
async function startPair(args: string[] = []) {
  const start = () => serverOfTest({ args: ['--log-slave-updates=ON', ...args] });
  const [primary, replica] = await Promise.all([start(), start()]);
  await resetLog(primary, 500);
  const proxy = await startProxy(primary);
  onTestFinished(() => proxy.stop());
  const moveAddress = () => {
    proxy.retarget(replica.port);
    proxy.cutAll();
  };
  return { primary, replica, moveAddress, ...(await createFixture(primary, TABLE, { url: proxy.url })) };
}

test('follows a failover under load by GTID, with the same numbers on both servers', async () => {
  const { primary, replica, moveAddress, database, source, from, tables, read } = await startPair();
  await replicate(primary, replica);
  const write = (server: Server, first: number) =>
    Promise.all(
      [0, 1, 2].map(async (writer) => {
        const session = await server.connect(database);
        for (let id = first + writer; id < first + 300; id += 3) {
          await session.query(`INSERT INTO t VALUES (${id}, 0); UPDATE t SET v = 1 WHERE id = ${id}`);
          if (id % 100 === 99) await session.query('FLUSH LOCAL BINARY LOGS');
        }
        await session.end();
      }),
    );

  const writing = write(primary, 0);
  const old = startFollowing(source, from, tables);
  while (old.seen.changes.length < 100) await old.next();
  const checkpoint = old.seen.batches.find((batch) => batch.changes.length > 0)!;
  await writing;
  await replicaCaughtUp(primary, replica);
  await primary.stop();
  await replica.query('STOP REPLICA');
  moveAddress();
  expect(await old.failure()).toBeInstanceOf(TransientError);

  const resumed = startFollowing(source, checkpoint.offset, tables);
  await Promise.all([write(replica, 300), resumed.next()]);
  const all = [...numbered(checkpoint), ...numbered(await resumed.toEnd(), checkpoint.transactions)];
  expect((await logStatus(replica)).file < 'binlog.000500').toBe(true);
  expect(all.slice(0, old.seen.changes.length)).toEqual(numbered(old.seen));
  const expected = Array.from({ length: 600 }, (_, id) => [`t +${id},0`, `t ${id},0>${id},1`]).flat();
  expect(all.map((text) => text.replace(/^\S+ /, '')).sort()).toEqual(expected.sort());

  const { rows } = await source.readChunk(tables[0]!, { limit: 1000 }, old.seen.offset);
  expect(rows).toHaveLength(600);
  await replica.query(`DELETE FROM ${database}.t WHERE id = 0`);
  expect(brief(await read(resumed.seen.offset))).toEqual(['t -0,1']);
});

test('refuses a promoted replica that lacks a transaction that was read', async () => {
  const { primary, replica, moveAddress, database, run, read, source, tables } = await startPair();
  await replicate(primary, replica);
  await replicaCaughtUp(primary, replica);
  await replica.query('STOP REPLICA');
  await run('INSERT INTO t VALUES (1, 0)');
  const { offset } = await read();
  await replica.query(`USE ${database}; INSERT INTO t VALUES (2, 0); INSERT INTO t VALUES (3, 0)`);
  moveAddress();
  expect(await startFollowing(source, offset, tables).failure()).toMatchObject({
    name: 'OtherHistoryError',
    code: 'log-diverged',
  });
  await expect(source.readChunk(tables[0]!, { limit: 9 }, offset)).rejects.toMatchObject({
    code: 'read-on-other-server',
  });
});

test.skipIf(onMariadb)('refuses another server when there are no GTIDs', async () => {
  const { moveAddress, source, from, tables } = await startPair(['--gtid-mode=OFF']);
  moveAddress();
  expect(await startFollowing(source, from, tables).failure()).toMatchObject({
    name: 'OtherHistoryError',
    code: 'server-changed',
  });
});

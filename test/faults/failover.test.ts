import { describe, expect, it, onTestFinished } from 'vitest';
import { expectEqualTables } from '../cases/compare.ts';
import { syncedDatabase } from '../e2e/test-support/synced.ts';
import { resetLog } from '../support/mysql/log.ts';
import { replicaCaughtUp, replicate } from '../support/mysql/replication.ts';
import { defaultFlavour, startServer } from '../support/mysql.ts';
import { startProxy } from '../support/proxy.ts';
import type { Random } from '../support/random.ts';
import { startWriters } from '../support/writers.ts';

const TABLE = 'CREATE TABLE t (id INT PRIMARY KEY, v INT); INSERT INTO t VALUES (1, 0)';

async function serverBehindAddress(args: string[] = []) {
  const start = () => startServer({ args: ['--log-slave-updates=ON', ...args] });
  const [first, second] = await Promise.all([start(), start()]);
  const address = await startProxy(first);
  onTestFinished(async () => void (await Promise.all([address.stop(), first.stop(), second.stop()])));
  const moveAddress = () => {
    address.retarget(second.port);
    address.cutAll();
  };
  return { first, second, url: address.url, moveAddress };
}

function next(random: Random): string {
  const id = () => random.int(1, 200);
  return `INSERT INTO t VALUES (${id()}, 0) ON DUPLICATE KEY UPDATE v = v + 1;
    UPDATE IGNORE t SET id = ${id()} WHERE id = ${id()}; DELETE FROM t WHERE id = ${id()}`;
}

describe('when the address of the source moves', () => {
  it.each([
    ['embedded', 'FULL'],
    ['aws', 'FULL'],
    ['embedded', 'MINIMAL'],
    ['aws', 'MINIMAL'],
  ] as const)(
    'to a replica with lower file numbers, nothing is lost or copied (%s, %s metadata)',
    async (runtime, metadata) => {
      const setting = metadata === 'MINIMAL' && defaultFlavour() === 'mariadb' ? 'NO_LOG' : metadata;
      const { first, second, url, moveAddress } = await serverBehindAddress([
        `--binlog-row-metadata=${setting}`,
      ]);
      await resetLog(first, 500);
      await replicate(first, second);
      const { db, target, pipeline, copies } = await syncedDatabase(TABLE, {
        runtime,
        server: first,
        source: { url },
      });

      const before = startWriters(first, db, { seed: 1, next });
      await before.more(100);
      // With default metadata the reader is stopped, and so meets the failover in a backlog.
      if (metadata !== 'FULL') await pipeline.stop();
      await before.more(100);
      await before.stop();
      await replicaCaughtUp(first, second);
      await first.stop();
      await second.query('STOP REPLICA');
      const after = startWriters(second, db, { seed: 10, next });
      await after.more(50);
      moveAddress();
      await after.more(150);
      await after.stop();

      await pipeline.caughtUp();
      await expectEqualTables(second, db, target, db);
      expect(copies('t')).toBe(1);
    },
  );

  it('to an unrelated server, the target is left alone until the operator accepts that server', async () => {
    const { first, second, url, moveAddress } = await serverBehindAddress();
    const { db, target, pipeline, command } = await syncedDatabase(TABLE, { server: first, source: { url } });
    await pipeline.stop();
    await second.query(`CREATE DATABASE ${db}; USE ${db}; ${TABLE}; UPDATE t SET id = 2`);
    moveAddress();

    await expect(pipeline.caughtUp()).rejects.toMatchObject({
      fix: expect.stringContaining('resync --new-server main'),
    });
    await expectEqualTables(first, db, target, db);
    expect((await command('resync', '--new-server', 'main')).code).toBe(0);
    await pipeline.caughtUp();
    await expectEqualTables(second, db, target, db);
  });
});

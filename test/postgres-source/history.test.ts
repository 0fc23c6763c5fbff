import { cp, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { loadPipeline } from '@tailrace/config';
import { acceptNewServer } from '@tailrace/operations';
import { expect, it } from 'vitest';
import { eventually } from '../support/wait.ts';
import { expectEqualDatabases, TestDatabase, useServer } from './support/database.ts';
import { createLab, type Lab } from './support/lab.ts';

const server = useServer();
const targets = useServer();

const ITEMS =
  'CREATE TABLE items (id int PRIMARY KEY, v int); INSERT INTO items SELECT generate_series(1, 9), 0;';
const CHANGE = 'DELETE FROM items WHERE id = (SELECT min(id) FROM items); UPDATE items SET v = v + 1';

/** Its target is on a server that these tests leave alone. */
async function syncedLab(): Promise<Lab> {
  const lab = await createLab(server(), ITEMS, {}, targets());
  await lab.expectSynced();
  return lab;
}

async function expectCopied(lab: Lab, why: RegExp): Promise<void> {
  const before = lab.pipeline.messages.length;
  await lab.expectSynced();
  expect(lab.pipeline.messages.slice(before).join('\n')).toMatch(why);
  expect(lab.copied()).toEqual(['items']);
  await lab.source.query(CHANGE);
  await lab.expectSynced();
  expect(lab.copied()).toEqual([]);
}

async function expectRefusal(lab: Lab, why: RegExp): Promise<void> {
  const kept = await lab.target.dump();
  await expect(lab.pipeline.caughtUp()).rejects.toThrow(why);
  expect(await lab.target.dump()).toEqual(kept);
  await acceptNewServer(lab.pipeline.state(), await loadPipeline(lab.pipeline.file, { env: {} }), 'main');
}

const asStandby = (data: string) => writeFile(join(data, 'standby.signal'), '');

it('copies again after the slot was dropped, moved on or invalidated', async () => {
  const lab = await syncedLab();
  await lab.source.query(CHANGE, `SELECT pg_drop_replication_slot('${lab.slot}')`);
  await expectCopied(lab, /is gone/);

  await lab.source.query(CHANGE, `SELECT pg_replication_slot_advance('${lab.slot}', pg_current_wal_lsn())`);
  await expectCopied(lab, /moved past the checkpoint/);

  await lab.source.query('ALTER SYSTEM SET max_slot_wal_keep_size = 0', 'SELECT pg_reload_conf()');
  await eventually(async () => {
    await lab.source.query(`UPDATE items SET v = v + 1`, 'SELECT pg_switch_wal()', 'CHECKPOINT');
    return (
      (await lab.source.value(
        `SELECT wal_status FROM pg_replication_slots WHERE slot_name = '${lab.slot}'`,
      )) === 'lost'
    );
  });
  await lab.source.query('ALTER SYSTEM RESET max_slot_wal_keep_size', 'SELECT pg_reload_conf()', CHANGE);
  await expectCopied(lab, /invalidated/);
});

it('outlasts a crash and a shutdown of the server, and copies again after a promotion', async () => {
  const lab = await syncedLab();
  await lab.pipeline.start();
  for (const signal of ['SIGQUIT', 'SIGINT'] as const) {
    await lab.source.query(CHANGE);
    await eventually(() => expectEqualDatabases(lab.source, lab.target));
    await lab.source.query(CHANGE);
    await server().restart(signal);
  }
  await eventually(() => expectEqualDatabases(lab.source, lab.target));
  expect(lab.copied()).toEqual([]);

  await lab.pipeline.stop();
  await server().restart('SIGINT', asStandby);
  await lab.source.query('SELECT pg_promote()', CHANGE);
  await expectCopied(lab, /new timeline/);
});

it('stops at a restored server or another database, until it is told to copy from it', async () => {
  const lab = await syncedLab();
  await server().restart('SIGINT', (data) => cp(data, `${data}-backup`, { recursive: true }));
  const restore = async (data: string): Promise<void> => {
    await rm(data, { recursive: true });
    await cp(`${data}-backup`, data, { recursive: true });
  };
  const goAhead = async (): Promise<void> => {
    await lab.source.query(CHANGE, 'SELECT pg_switch_wal()', CHANGE);
    await lab.expectSynced();
  };

  await goAhead();
  await server().restart('SIGQUIT', restore);
  await expectRefusal(lab, /ends before it/);
  await expectCopied(lab, /Every table will be copied/);

  await goAhead();
  await server().restart('SIGQUIT', (data) => restore(data).then(() => asStandby(data)));
  await lab.source.query(
    'SELECT pg_promote()',
    'SELECT pg_switch_wal()',
    CHANGE,
    'SELECT pg_switch_wal()',
    CHANGE,
  );
  await expectRefusal(lab, /branched off/);
  await expectCopied(lab, /Every table will be copied/);

  await new TestDatabase(server().url).query(
    `DROP DATABASE ${lab.source.name} (FORCE)`,
    `CREATE DATABASE ${lab.source.name}`,
  );
  await lab.source.query(ITEMS);
  await expectRefusal(lab, /another database/);
  await expectCopied(lab, /Every table will be copied/);
});

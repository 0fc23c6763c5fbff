import { setTimeout as sleep } from 'node:timers/promises';
import type { LogBatch } from '@tailrace/core';
import { expect, it, onTestFinished } from 'vitest';
import { startProxy } from '../support/proxy.ts';
import { eventually } from '../support/wait.ts';
import { TestDatabase, useServer } from './support/database.ts';
import { createLab, syncedLab } from './support/lab.ts';
import { open, readLog, started } from './support/source.ts';

const server = useServer(['wal_writer_delay=200ms']);

const ITEMS = 'CREATE TABLE items (id int PRIMARY KEY, v text); INSERT INTO items VALUES (1), (2);';
const lsnOf = (offset: unknown): number => (offset as { lsn: number }).lsn;

async function slotLsn(database: TestDatabase, column = 'confirmed_flush_lsn'): Promise<number> {
  return Number(
    await database.value(
      `SELECT ${column} - '0/0' FROM pg_replication_slots WHERE database = current_database()`,
    ),
  );
}

/** Runs the work while commits wait for a standby that never comes. */
async function withAbsentStandby(database: TestDatabase, work: () => Promise<void>): Promise<void> {
  await database.query(
    "ALTER SYSTEM SET synchronous_standby_names = 'absent'",
    'SELECT pg_reload_conf()',
    'CHECKPOINT',
  );
  await sleep(200);
  await work().finally(() =>
    database.query('ALTER SYSTEM RESET synchronous_standby_names', 'SELECT pg_reload_conf()'),
  );
}

it('gives the same positions from every offset, and confirms only what it is told to', async () => {
  const database = await TestDatabase.create(
    server(),
    `${ITEMS} CREATE SCHEMA other; CREATE TABLE other.logs (v int)`,
  );
  const source = await open(database);
  const { from, tables } = await started(source);
  await database.query(
    'INSERT INTO items VALUES (3)',
    'INSERT INTO other.logs VALUES (1)',
    'TRUNCATE items; INSERT INTO items VALUES (4), (5); TRUNCATE items; INSERT INTO items VALUES (6)',
    "INSERT INTO items SELECT n, repeat('x', 100000) FROM generate_series(7, 30) n",
    'DELETE FROM items WHERE id = 6',
  );
  const steps = (batches: LogBatch[], base: number): string[] =>
    batches.flatMap(({ changes, events = [] }) => [
      ...changes.map(
        ({ transaction, row, before, after }) => `${base + transaction}.${row} ${(after ?? before)![0]}`,
      ),
      ...events.flatMap((event) => (event.kind === 'known' && event.truncated ? 'truncated' : [])),
    ]);
  const whole = await readLog(source, from, tables);
  expect(steps(whole, 0)).toHaveLength(31);
  expect(await slotLsn(database)).toBe(lsnOf(from));

  const inside = whole.filter(({ offset, horizon }) => !source.reached(offset, horizon));
  expect(inside.length).toBeGreaterThanOrEqual(4);
  for (const batch of inside) {
    source.retention!.confirm(batch.offset);
    const rest = await readLog(source, batch.offset, tables);
    expect(steps(rest, batch.transactions)).toEqual(steps(whole.slice(whole.indexOf(batch) + 1), 0));
    expect(await slotLsn(database)).toBe(lsnOf(batch.offset));
  }
  source.retention!.confirm(whole.at(-1)!.offset);
  await source.close();
  expect(await slotLsn(database)).toBe(lsnOf(whole.at(-1)!.offset));
});

it('lets the server discard WAL while only other databases and tables write', async () => {
  const lab = await syncedLab(server(), `${ITEMS} CREATE SCHEMA other; CREATE TABLE other.logs (v int)`);
  const neighbour = await TestDatabase.create(
    server(),
    'CREATE SCHEMA other; CREATE TABLE other.logs (v int)',
  );
  await lab.pipeline.start();
  for (const database of [neighbour, lab.source]) {
    await database.query('INSERT INTO other.logs SELECT generate_series(1, 1000)');
    const end = Number(await database.value("SELECT pg_current_wal_lsn() - '0/0'"));
    await eventually(
      async () => (await database.query('CHECKPOINT')) && (await slotLsn(lab.source, 'restart_lsn')) >= end,
      { intervalMs: 400 },
    );
  }
});

it('holds a commit back until it is visible, so that a read sees all before its low mark', async () => {
  const database = await TestDatabase.create(server(), ITEMS);
  const source = await open(database);
  const { from, tables } = await started(source);
  let reading: Promise<LogBatch[]> | undefined;
  let commit: Promise<unknown> | undefined;
  await withAbsentStandby(database, async () => {
    commit = database.query('INSERT INTO items VALUES (3)');
    await eventually(
      async () =>
        (await database.query("SELECT FROM pg_stat_activity WHERE wait_event = 'SyncRep'")).length > 0,
    );
    reading = readLog(source, from, tables);
    expect(await Promise.race([reading, sleep(2000, 'held')])).toBe('held');
  });
  const batches = await reading!;
  expect(batches.flatMap(({ changes }) => changes)).toHaveLength(1);
  expect((await source.readKeys(tables[0]!, [[3]], batches.at(-1)!.horizon)).rows).toHaveLength(1);
  await commit;
});

it('puts the high mark past an asynchronous commit that a read saw, and has it flushed', async () => {
  const database = await TestDatabase.create(server(), ITEMS);
  const source = await open(database);
  const { from, tables } = await started(source);
  const writer = await database.connect();
  onTestFinished(() => writer.end());
  await writer.query('SET synchronous_commit = off');
  for (const id of [3, 4, 5]) {
    await writer.query(`INSERT INTO items VALUES (${id})`);
    const committed = Number(
      (await writer.query("SELECT pg_current_wal_insert_lsn() - '0/0' AS lsn")).rows[0].lsn,
    );
    const { rows, highMark } = await source.readChunk(tables[0]!, { limit: 10 }, from);
    const flushed = Number(
      (await writer.query("SELECT pg_current_wal_flush_lsn() - '0/0' AS lsn")).rows[0].lsn,
    );
    expect(rows).toHaveLength(id);
    expect(lsnOf(highMark)).toBeGreaterThanOrEqual(committed);
    expect(flushed).toBeGreaterThanOrEqual(lsnOf(highMark));
  }
  // Here the next record would begin after a header, where the log has no end.
  await writer.query('SELECT pg_switch_wal()');
  expect(lsnOf(await source.logEnd()) % 2 ** 24).not.toBe(40);
});

it('takes no more of the log than is asked for, and keeps the connection meanwhile', async () => {
  const database = await TestDatabase.create(server(), ITEMS);
  const source = await open(database, { timeout: '3s' });
  const { from, tables } = await started(source);
  await database.query(
    ...[1, 2, 3, 4, 5, 6].map(
      (part) => `INSERT INTO items SELECT ${part}000 + n, repeat('x', 100000) FROM generate_series(1, 100) n`,
    ),
  );
  const end = await source.logEnd();
  let rows = 0;
  for await (const { changes, offset } of source.follow(from, tables, new AbortController().signal)) {
    if (rows === 0 && changes.length > 0) {
      await sleep(4500);
      const sent =
        "SELECT sent_lsn - '0/0' FROM pg_stat_replication JOIN pg_replication_slots ON pid = active_pid WHERE database = current_database()";
      expect(Number(await database.value(sent))).toBeLessThan(lsnOf(end));
    }
    rows += changes.length;
    if (source.reached(offset, end)) break;
  }
  expect(rows).toBe(600);
});

it('reconnects over TLS after a cut and after silence', async () => {
  const lab = await createLab(server(), ITEMS);
  const proxy = await startProxy(lab.source);
  onTestFinished(() => proxy.stop());
  lab.edit({ url: proxy.url, timeout: '3s', tls: { verify: false } });
  await lab.pipeline.start();
  await lab.expectSynced();
  for (const fault of [proxy.cutAll, proxy.freezeAll]) {
    fault();
    await lab.source.query('INSERT INTO items SELECT max(id) + 1 FROM items');
    await eventually(async () => expect(await lab.target.dump()).toEqual(await lab.source.dump()), {
      timeoutMs: 60_000,
      intervalMs: 300,
    });
  }
  expect(lab.copied()).toEqual([]);
});

it('goes on from an existing slot for `earliest`, copies nothing for `latest`, and keeps no slot for `snapshot-only`', async () => {
  const ids = async (start: string): Promise<[string, string]> => {
    const lab = await createLab(server(), `${ITEMS} CREATE PUBLICATION theirs FOR TABLE items`, {
      start,
      publication: 'theirs',
    });
    await lab.source.query(
      `SELECT pg_create_logical_replication_slot('${lab.slot}', 'pgoutput')`,
      'INSERT INTO items VALUES (3)',
    );
    await lab.pipeline.caughtUp();
    return [
      await lab.target.value("SELECT coalesce(string_agg(id::text, '' ORDER BY id), '') FROM items"),
      await lab.source.value('SELECT count(*) FROM pg_replication_slots WHERE database = current_database()'),
    ];
  };
  expect([await ids('earliest'), await ids('latest'), await ids('snapshot-only')]).toEqual([
    ['3', '1'],
    ['', '1'],
    ['123', '0'],
  ]);
});

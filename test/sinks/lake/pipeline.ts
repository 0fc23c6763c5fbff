import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Table } from '@tailrace/core';
import { expect, onTestFinished } from 'vitest';
import { startFront } from '../../../packages/aws/src/test-support/front.ts';
import { startAws } from '../../support/aws.ts';
import { startAwsPipeline } from '../../support/aws-pipeline.ts';
import { sharedServers, uniqueName } from '../../support/mysql.ts';
import { type Random, seededRandom } from '../../support/random.ts';
import { createScratch } from '../../support/scratch.ts';
import { eventually } from '../../support/wait.ts';
import { startWriters, type Writers } from '../../support/writers.ts';
import type { SinkEntry, Text } from '../conformance/index.ts';
import { sorted } from '../conformance/rig.ts';
import { buildTable, DATE, decimal, ID_AND_TEXT, INT } from '../conformance/tables.ts';

const ROWS = 200;
const SHARDS = 3;
const PATIENCE = { timeoutMs: 200_000 };

/** A lake, and its format's own engine. */
export interface Lake {
  entry: SinkEntry;
  /** Dates as `YYYY-MM-DD`, and decimals with all their digits. */
  read(table: Table): Promise<Text[][] | undefined>;
  /** Begins while the pipeline writes. */
  compact(table: Table): Promise<void>;
}

function transaction(random: Random): string {
  const [id, day] = [random.int(1, ROWS), `'2024-01-0${random.int(1, 3)}'`];
  return random.pick([
    `INSERT IGNORE INTO orders (id, day, v, total) VALUES (${id}, ${day}, 'é🚀', ${id}.25)`,
    `UPDATE orders SET total = total + 1, v = NULL WHERE id BETWEEN ${id} AND ${id + 5}`,
    `UPDATE IGNORE orders SET day = ${day} WHERE id = ${id}`,
    `DELETE FROM orders WHERE id = ${id}`,
    `REPLACE INTO items VALUES (${id}, ${day}); DELETE FROM items WHERE id = ${random.int(1, ROWS)}`,
  ]);
}

/**
 * Syncs a busy MariaDB into a lake as on AWS, where each shard's lanes commit from a process of their own. Records are
 * repeated, processes killed, a column added and the tables compacted on the way. The lake must end equal to the source.
 */
export async function expectLakeToFollow(lake: Lake): Promise<void> {
  const { source } = await sharedServers();
  const database = uniqueName('lake');
  await source.query(`
    CREATE DATABASE ${database} CHARSET utf8mb4; USE ${database};
    CREATE TABLE orders (id INT, v VARCHAR(40), day DATE, total DECIMAL(10,2), PRIMARY KEY (id, day));
    CREATE TABLE items (id INT PRIMARY KEY, v VARCHAR(40));
    INSERT INTO orders SELECT seq, seq, '2024-01-01' + INTERVAL seq % 2 DAY, seq FROM seq_1_to_${ROWS};
    INSERT INTO items SELECT seq, seq FROM seq_1_to_${ROWS}`);
  const orders = buildTable(
    database,
    'orders',
    [...ID_AND_TEXT, ['day', DATE], ['total', decimal(10, 2)], ['n', INT]],
    ['id', 'day'],
  );
  const items = buildTable(database, 'items', ID_AND_TEXT, ['id']);

  const scratch = createScratch('lake-pipeline');
  const file = join(scratch.path, 'pipeline.yaml');
  const sources = { main: { type: 'mysql', url: source.url, tables: [`${database}.*`] } };
  const sinks = { lake: { ...lake.entry, partitionBy: ['day'], buckets: 2 } };
  writeFileSync(file, JSON.stringify({ name: database, sources, sinks, scaling: { default: { lanes: 6 } } }));

  const aws = await startAws({ shards: SHARDS });
  const kinesis = await startFront(aws.env.AWS_ENDPOINT_URL_KINESIS!);
  const random = seededRandom(7);
  let repeats = 0;
  kinesis.intercept = async ({ action }, forward) => {
    if (action === 'PutRecords' && random.chance(0.3)) await forward().then(() => repeats++);
    return forward();
  };
  const pipeline = await startAwsPipeline(file, { aws, env: { AWS_ENDPOINT_URL_KINESIS: kinesis.endpoint } });
  onTestFinished(async () => {
    await pipeline.stop();
    kinesis.stop();
    await Promise.all([aws.stop(), scratch.remove()]);
  });

  let seed = 0;
  /** The source is busy only meanwhile, so that a slow machine builds up no backlog. */
  async function whileWriting(pauseMs: number, work: (writers: Writers) => Promise<unknown>): Promise<void> {
    const writers = startWriters(source, database, {
      seed: ++seed,
      next: transaction,
      connections: 1,
      pauseMs,
    });
    await work(writers).finally(() => writers.stop());
  }
  /** Once some lane has taken more, while others are likely to be in the midst of a commit. */
  async function killAppliersAtWork(): Promise<void> {
    const reached = async () => {
      const marks = [...(await pipeline.store.marks('lake').list()).values()];
      return marks.reduce((sum, { value }) => sum + value.transaction, 0);
    };
    const before = await reached();
    await whileWriting(10, (writers) => writers.more(40));
    await eventually(async () => (await reached()) > before, PATIENCE);
    await pipeline.applier().kill();
  }

  await eventually(async () => (await pipeline.store.marks('lake').list()).size > 0, PATIENCE);
  await killAppliersAtWork();
  await whileWriting(10, async (writers) => {
    await writers.more(10);
    await source.query(
      `USE ${database}; ALTER TABLE orders ADD n INT; UPDATE orders SET n = id WHERE id % 3 = 0`,
    );
    await pipeline.reader().kill();
    pipeline.startReader();
  });
  await killAppliersAtWork();
  await pipeline.caughtUp(PATIENCE);
  await Promise.all([
    lake.compact(orders).then(() => lake.compact(items)),
    whileWriting(300, (writers) => writers.more(15)),
  ]);
  await killAppliersAtWork();
  await pipeline.caughtUp(PATIENCE);

  expect(repeats).toBeGreaterThan(0);
  expect((await pipeline.store.asides('lake').list()).size).toBe(0);
  for (const table of [orders, items]) {
    const texts = table.columns.map(({ name }) => `CAST(${name} AS CHAR) AS ${name}`);
    const rows = await source.query(`SELECT ${texts} FROM ${database}.${table.name}`);
    expect(rows.length).toBeGreaterThan(0);
    expect(sorted((await lake.read(table)) ?? []), table.name).toEqual(sorted(rows.map(Object.values)));
  }
}

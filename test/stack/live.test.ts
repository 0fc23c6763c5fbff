// One deployment, taken through its life in order: later tests judge what the earlier ones made it do.
import { randomBytes } from 'node:crypto';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { GetRecordsCommand, GetShardIteratorCommand } from '@aws-sdk/client-kinesis';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { expectEqualTables } from '../cases/compare.ts';
import { toEventRecord } from '../support/event-source/event.ts';
import { type Server, startServer } from '../support/mysql.ts';
import { eventually } from '../support/wait.ts';
import { type Cloud, startCloud } from './support/cloud.ts';
import { codeOf } from './support/code.ts';
import { emitted, valuesOf } from './support/emitted.ts';
import { buildImage, type Image } from './support/image.ts';
import { pipelineFile } from './support/paths.ts';
import type { Properties } from './support/provider.ts';
import { applierOf, type Stack, synthesize, variablesOf } from './support/stack.ts';

const FILE = pipelineFile('live');

let source: Server;
let target: Server;
let stack: Stack;
let image: Image;
let cloud: Cloud;

const soon = <T>(check: () => T | Promise<T>) => eventually(check, { timeoutMs: 90_000, intervalMs: 500 });
const inSync = (...tables: string[]) =>
  soon(() => expectEqualTables(source, 'shop', target, 'shop', { tables }));
const watchdog = async () =>
  (await cloud.invokeCold(stack.one('lambda/function', (one) => !variablesOf(one).TAILRACE_SINK))).logs;
const tailrace = (command: string, ...options: string[]) =>
  cloud.operate([command, FILE, '--stage', 'test', ...options]);

beforeAll(async () => {
  [source, target, image] = await Promise.all([startServer(), startServer(), buildImage()]);
  await source.query(
    `
    CREATE DATABASE shop; USE shop;
    CREATE TABLE orders (id INT PRIMARY KEY, total DECIMAL(10, 2));
    CREATE TABLE notes (id INT PRIMARY KEY, body LONGBLOB);
    CREATE TABLE größen (id INT PRIMARY KEY, size INT);
    INSERT INTO orders VALUES ?; INSERT INTO notes VALUES (1, 'first'); INSERT INTO größen VALUES (1, 1)`,
    [Array.from({ length: 2000 }, (_, id) => [id, id / 4])],
  );
  stack = await synthesize(FILE, 'test', { SOURCE_URL: source.url, REPLICA_URL: target.url });
  cloud = await startCloud(stack, image);
});

afterEach(({ task }) => {
  if (task.result?.state === 'fail') console.error(cloud.problems());
});

afterAll(async () => {
  await cloud?.stop();
  await Promise.all([source?.stop(), target?.stop()]);
});

test('the image and the functions copy a database and follow it, with a row too large for a record', async () => {
  await inSync('orders', 'notes', 'größen');
  await source.query(
    'UPDATE shop.orders SET total = -1 WHERE id < 10; DELETE FROM shop.orders WHERE id > 1990',
  );
  await source.query('INSERT INTO shop.notes VALUES (2, ?)', [randomBytes(1_500_000)]);
  await inSync('orders', 'notes');

  expect(cloud.tasks).toHaveLength(1);
  expect(await cloud.tasks[0]!.healthy()).toBe(true);
  expect(image).toMatchObject({
    base: 'node:24-slim',
    user: 'node',
    entrypoint: ['node', 'reader.mjs'],
  });
  await soon(() => {
    const counts = valuesOf(cloud.logs, 'TableChanges', { Table: 'shop.orders' });
    expect(counts.reduce((sum, count) => sum + count, 0)).toBe(2000 + 10 + 9);
  });
});

test('a cold function loads under 2 MB to take a batch for MySQL', async () => {
  const { lambda } = applierOf(stack, 'replica', 'orders');
  const folder = codeOf(stack, lambda);
  const files = readdirSync(folder).filter((file) => file.endsWith('.mjs'));
  const bytes = files.reduce((sum, file) => sum + statSync(join(folder, file)).size, 0);

  // A frame that is already applied: the function loads its settings and driver, connects, and reads its marks.
  const { kinesis, streamName: StreamName, streamArn } = cloud.aws;
  const ShardId = 'shardId-000000000000';
  const { ShardIterator } = await kinesis.send(
    new GetShardIteratorCommand({ StreamName, ShardId, ShardIteratorType: 'TRIM_HORIZON' }),
  );
  const { Records } = await kinesis.send(new GetRecordsCommand({ ShardIterator, Limit: 1 }));
  const starts = [];
  for (let run = 0; run < 5; run++)
    starts.push(
      await cloud.invokeCold(lambda, { Records: [toEventRecord(Records![0]!, ShardId, streamArn)] }),
    );
  expect(starts.map(({ response }) => response)).toEqual(Array(5).fill({ batchItemFailures: [] }));
  const { loadedBytes } = starts[0]!;
  expect(loadedBytes).toBeGreaterThan(500_000);
  expect(loadedBytes).toBeLessThan(2_000_000);
  const median = (key: 'loadedMs' | 'doneMs', all = starts) =>
    Math.round(all.map((one) => one[key]).sort((a, b) => a - b)[2]!);
  process.stderr.write(
    `Handler: ${loadedBytes} of ${bytes} bytes loaded, ready after ${median('loadedMs')} ms, first batch done after ${median('doneMs')} ms\n`,
  );
});

test("while one group's table is locked, the other group flows and only the blocked one's lag rises", async () => {
  const lock = await target.connect();
  await lock.query('LOCK TABLES shop.orders WRITE');
  await source.query(
    "INSERT INTO shop.orders VALUES (5000, 1); INSERT INTO shop.notes VALUES (3, 'past the lock')",
  );
  await inSync('notes');

  const { threshold } = stack.one('cloudwatch/metricAlarm', ({ name }) =>
    name.endsWith('/lag/replica/orders'),
  );
  const lags = async () => {
    const logs = await watchdog();
    const [blocked, flowing] = ['orders', 'default'].map((Group) => valuesOf(logs, 'Lag', { Group })[0]!);
    return { blocked: blocked!, flowing: flowing! };
  };
  const first = await soon(async () => {
    const { blocked, flowing } = await lags();
    expect(blocked).toBeGreaterThan(threshold);
    expect(flowing).toBeLessThan(threshold);
    return blocked;
  });
  await source.query("INSERT INTO shop.notes VALUES (4, 'still flowing')");
  await inSync('notes');
  expect((await lags()).blocked).toBeGreaterThan(first);

  await lock.end();
  await inSync('orders');
  await soon(async () => (await lags()).blocked < threshold);
});

test('a refused row is counted as a dead letter', async () => {
  await target.query('ALTER TABLE shop.notes ADD CHECK (id <> 13)');
  await source.query('INSERT INTO shop.notes VALUES (13, ?)', [randomBytes(600_000)]);
  await soon(() => expect(valuesOf(cloud.logs, 'DeadLetters')).toContain(1));
});

test('a table whose target lacks a column is counted for as long as it is set aside', async () => {
  expect(valuesOf(await watchdog(), 'TablesSetAside')).toEqual([0]);
  await target.query('ALTER TABLE shop.größen DROP size');
  await source.query('INSERT INTO shop.größen VALUES (2, 2)');
  await soon(() => expect(valuesOf(cloud.logs, 'TablesSetAside')).toContain(1));
  expect(valuesOf(await watchdog(), 'TablesSetAside')).toEqual([1]);
});

test('a paused reader stops cleanly and is left alone, and goes on when resumed', async () => {
  expect(await tailrace('pause')).toMatchObject({ code: 0, stderr: '' });
  expect(await cloud.tasks[0]!.child.exit).toBe(0);
  await source.query('INSERT INTO shop.orders VALUES (5001, 2)');

  expect(valuesOf(await watchdog(), 'ReaderDown')).toEqual([0]);
  expect((await tailrace('status')).stdout).toMatch(/^main +paused/m);
  expect(cloud.tasks).toHaveLength(1);

  expect((await tailrace('resume', '--source', 'main')).code).toBe(0);
  await inSync('orders');
  expect(JSON.parse((await tailrace('status', '--json')).stdout)).toMatchObject({
    stage: 'test',
    sources: [{ name: 'main', state: 'running', paused: false }],
    sinks: [{ name: 'replica', groups: [{ group: 'orders' }, { group: 'default' }] }],
  });
});

test('a wrong stage or source is named, and nothing is paused', async () => {
  expect(await tailrace('pause', '--stage', 'prod')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('shop/prod is not deployed'),
  });
  expect(await tailrace('pause', '--source', 'mian')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Use one of: main.'),
  });
  expect(cloud.tasks.at(-1)!.stopping).toBe(false);
});

test('a frozen reader fails its health check, and the watchdog replaces it', async () => {
  const frozen = cloud.tasks.at(-1)!;
  await watchdog();
  expect([frozen.stopping, await frozen.healthy()]).toEqual([false, true]);

  frozen.child.process.kill('SIGSTOP');
  await source.query('INSERT INTO shop.orders VALUES (5002, 3)');
  await soon(async () => !(await frozen.healthy()));
  await soon(async () => expect(valuesOf(await watchdog(), 'ReaderDown')).toEqual([1]));
  expect(frozen.stopping).toBe(true);

  await frozen.child.kill('SIGKILL');
  await soon(() => cloud.tasks.at(-1) !== frozen);
  await watchdog();
  await inSync('orders');
  expect(cloud.tasks.slice(2).map(({ stopping }) => stopping)).toEqual([false]);
});

test("every AWS call was allowed by its caller's role", () => {
  const calls = cloud.calls();
  expect(calls.filter(({ allowed }) => !allowed)).toEqual([]);
  // The run reached the rare paths too.
  expect(calls.map(({ action }) => action)).toEqual(
    expect.arrayContaining([
      'kinesis:PutRecords',
      'dynamodb:PutItem',
      's3:PutObject',
      's3:GetObject',
      'ssm:GetParameters',
      'ecs:StopTask',
    ]),
  );
  expect(calls.map(({ resource }) => resource)).toContainEqual(expect.stringContaining('/dead-letters/'));
});

test("every alarm's and graph's metric was emitted with the same dimensions, or is one of AWS's own", () => {
  const ofAws = (namespace: string, names: string[], dimensions: object[]) =>
    names.flatMap((metricName) => dimensions.map((one) => ({ namespace, metricName, dimensions: one })));
  const available = [
    ...emitted(cloud.logs).map(({ value: _, ...metric }) => metric),
    ...ofAws(
      'AWS/Lambda',
      ['Errors', 'Throttles', 'IteratorAge'],
      stack.all('lambda/function').map(({ name }) => ({ FunctionName: name })),
    ),
    ...ofAws(
      'AWS/Kinesis',
      ['IncomingBytes', 'WriteProvisionedThroughputExceeded'],
      [{ StreamName: cloud.aws.streamName }],
    ),
  ];
  const graphed = JSON.parse(stack.one('cloudwatch/dashboard').dashboardBody)
    .widgets.flatMap(({ properties }: Properties) => properties.metrics ?? [])
    .filter((row: unknown[]) => row.length > 1)
    .map(([namespace, metricName, ...rest]: string[]) => ({
      namespace,
      metricName,
      dimensions: Object.fromEntries(
        rest.slice(0, -1).flatMap((name, at) => (at % 2 ? [] : [[name, rest[at + 1]]])),
      ),
    }));
  const alarms = stack.all('cloudwatch/metricAlarm');
  expect(alarms).toHaveLength(16);
  for (const { namespace, metricName, dimensions } of [...alarms, ...graphed]) {
    expect(available).toContainEqual({ namespace, metricName, dimensions });
  }
});

test('every line that was logged is JSON, without a password', () => {
  expect(cloud.logs.filter(({ level }) => level === 'RAW')).toEqual([]);
  for (const { password } of [source, target]) expect(JSON.stringify(cloud.logs)).not.toContain(password);
});

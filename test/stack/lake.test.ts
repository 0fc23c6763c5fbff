// A PostgreSQL source and both lake sinks, in one deployment. Later tests judge what the earlier ones made it do.
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { startGlue, type TestGlue } from '../../packages/drivers/lake/src/catalogue/test-support/glue.ts';
import { TestDatabase } from '../postgres-source/support/database.ts';
import { startS3, type TestS3 } from '../sinks/lake/s3.ts';
import { type PostgresServer, startPostgres } from '../support/postgres.ts';
import { eventually } from '../support/wait.ts';
import { type Cloud, startCloud } from './support/cloud.ts';
import { emitted, valuesOf } from './support/emitted.ts';
import { isAllowed } from './support/iam.ts';
import { buildImage } from './support/image.ts';
import { pipelineFile } from './support/paths.ts';
import { ACCOUNT } from './support/provider.ts';
import { applierOf, type Stack, synthesize } from './support/stack.ts';

const FILE = pipelineFile('lake');

let server: PostgresServer;
let source: TestDatabase;
let s3: TestS3;
let glue: TestGlue;
let stack: Stack;
let cloud: Cloud;

const soon = <T>(check: () => T | Promise<T>) => eventually(check, { timeoutMs: 90_000, intervalMs: 500 });
const tailrace = (command: string, ...options: string[]) =>
  cloud.operate([command, FILE, '--stage', 'test', ...options], { POSTGRES_URL: server.url });
const gauge = () => stack.one('lambda/function', ({ logicalName }) => logicalName.startsWith('Gauge'));
const slots = async () => (await source.query('SELECT FROM pg_replication_slots')).length;

beforeAll(async () => {
  const building = buildImage();
  [server, s3, glue] = await Promise.all([startPostgres(), startS3(), startGlue()]);
  source = new TestDatabase(server.url);
  await source.query(`CREATE SCHEMA sales;
    CREATE TABLE sales.orders (id int, region text, total int, PRIMARY KEY (id, region));
    CREATE TABLE sales.drafts (id int PRIMARY KEY);
    INSERT INTO sales.orders SELECT id, 'r' || id % 2, id FROM generate_series(1, 100) id`);
  stack = await synthesize(FILE, 'test', { POSTGRES_URL: server.url });
  cloud = await startCloud(stack, await building, { 's3/lake': s3.endpoint, glue: glue.options.endpoint });
});

afterEach(({ task }) => {
  if (task.result?.state === 'fail') console.error(cloud.problems());
});

afterAll(async () => {
  await cloud?.stop();
  await Promise.all([server?.stop(), s3?.stop(), glue?.stop()]);
});

test('the image and the functions fill both lakes, and keep Glue current', async () => {
  const entries = () => [glue.table('sales', 'orders'), glue.table('ods_sales', 'orders')];
  await soon(() => expect(entries()[1]?.partitions).toHaveLength(2));
  await source.query(`ALTER TABLE sales.orders ADD note text; UPDATE sales.orders SET note = 'paid' WHERE id < 10;
    DELETE FROM sales.orders WHERE id > 90`);
  await soon(() => {
    for (const entry of entries())
      expect(entry?.StorageDescriptor?.Columns).toContainEqual(expect.objectContaining({ Name: 'note' }));
  });
  await soon(async () => {
    const { code, stdout, stderr } = await tailrace('verify');
    expect(code, stdout + stderr).toBe(0);
  });
  expect(await s3.keys('paimon/sales.db/orders/snapshot/')).not.toEqual([]);
  expect(await s3.keys('hudi/ods_sales/orders/.hoodie/')).not.toEqual([]);
  expect(cloud.tasks).toHaveLength(1);
});

test('the gauge takes the alarm above its limit while the reader is paused, and drop-slot ends that', async () => {
  const { namespace, metricName, dimensions, threshold, treatMissingData } = stack.one(
    'cloudwatch/metricAlarm',
    ({ name }) => name.endsWith('/retained-log/main'),
  );
  expect([threshold, treatMissingData]).toEqual([2 ** 20, 'breaching']);
  expect(await tailrace('drop-slot')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('is running'),
  });
  expect((await tailrace('pause')).stdout).toContain('drop-slot');
  expect(await cloud.tasks[0]!.child.exit).toBe(0);
  await source.query('CREATE TABLE public.filler AS SELECT generate_series(1, 50000)');

  const [datum, ...others] = emitted((await cloud.invokeCold(gauge())).logs);
  expect([datum, others]).toMatchObject([{ namespace, metricName, dimensions }, []]);
  expect(datum!.value).toBeGreaterThan(threshold);
  expect((await tailrace('status')).stdout).toMatch(/keeps [\d.]+ MB of WAL, above the limit of 1 MB/);

  expect(await slots()).toBe(1);
  expect(await tailrace('drop-slot')).toMatchObject({ code: 0, stderr: '' });
  expect(await slots()).toBe(0);
  expect(valuesOf((await cloud.invokeCold(gauge())).logs, metricName)).toEqual([0]);
  expect((await tailrace('status')).stdout).not.toContain('WAL');
});

test("every AWS call was allowed by its caller's role", () => {
  const calls = cloud.calls();
  expect(calls.filter(({ allowed }) => !allowed)).toEqual([]);
  expect(calls.map(({ action }) => action)).toEqual(
    expect.arrayContaining([
      's3:ListBucket',
      's3:DeleteObject',
      'glue:CreateDatabase',
      'glue:CreateTable',
      'glue:UpdateTable',
      'glue:BatchCreatePartition',
    ]),
  );
  expect(JSON.stringify([cloud.logs, stack.resources])).not.toContain(new URL(server.url).password);
});

test("a function reaches only its own lake's prefix and databases, and the reader only reads", () => {
  const roles = {
    paimon: applierOf(stack, 'paimon', 'default').lambda.role,
    hudi: applierOf(stack, 'hudi', 'default').lambda.role,
    reader: stack.one('ecs/taskDefinition').taskRoleArn,
    gauge: gauge().role,
  };
  const whoMay = (action: string, resource: string, context?: Record<string, string>) =>
    Object.entries(roles).flatMap(([who, role]) =>
      isAllowed(stack, role, { action, resource, context }) ? who : [],
    );
  const object = (key: string) => `arn:aws:s3:::lake/${key}`;
  const table = (name: string) => `arn:aws:glue:${stack.region}:${ACCOUNT}:table/${name}`;

  expect(whoMay('s3:GetObject', object('hudi/a'))).toEqual(['hudi', 'reader']);
  expect(whoMay('s3:PutObject', object('hudi/a'))).toEqual(['hudi']);
  expect(whoMay('s3:DeleteObject', object('paimon/a'))).toEqual(['paimon']);
  expect(whoMay('s3:GetObject', object('paimon-of-others/a'))).toEqual([]);
  expect(whoMay('glue:GetTable', table('sales/orders'))).toEqual(['paimon', 'reader']);
  expect(whoMay('glue:DeleteTable', table('ods_sales/orders'))).toEqual(['hudi']);
  expect(whoMay('glue:GetTable', table('payroll/staff'))).toEqual([]);

  const state = stack.one('dynamodb/table').arn;
  expect(whoMay('dynamodb:PutItem', state, { 'dynamodb:LeadingKeys': 'readers' })).not.toContain('gauge');
  const readable = stack
    .all('ssm/parameter')
    .filter(({ arn }) => whoMay('ssm:GetParameters', arn).includes('gauge'));
  expect(readable.map(({ name }) => name)).toEqual([expect.stringMatching(/\/sources\/main\/0$/)]);
});

test('the gauge runs every minute beside the source, and lakes gather their batches', () => {
  const schedule = stack.one('scheduler/schedule', ({ target }) => target.arn === gauge().arn);
  expect(schedule.scheduleExpression).toBe('rate(1 minute)');
  expect(gauge().vpcConfig.subnetIds).toEqual(stack.one('ecs/service').networkConfiguration.subnets);
  expect(stack.all('lambda/eventSourceMapping').map((one) => one.maximumBatchingWindowInSeconds)).toEqual([
    20, 20,
  ]);
});

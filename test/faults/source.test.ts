import { describe, expect, it, onTestFinished } from 'vitest';
import {
  logStatus,
  numbers,
  onMariadb,
  purgeOldFiles,
  serverOfFile,
} from '../../packages/sources/mysql/src/test-support/servers.ts';
import { expectEqualChecksums, expectEqualTables } from '../cases/compare.ts';
import { resetLog } from '../support/mysql/log.ts';
import { sharedServers, uniqueName } from '../support/mysql.ts';
import { startProxy } from '../support/proxy.ts';
import { createPipeline, RUNTIMES } from '../support/runtimes.ts';
import { eventually } from '../support/wait.ts';
import { expectNoResync, startProcesses } from './test-support/processes.ts';

const server = serverOfFile();
const PATIENCE = { timeoutMs: 60_000 };

async function prepare(sql: string, settings: object = {}) {
  const [source, { target }] = [server(), await sharedServers()];
  const db = uniqueName('fault');
  await source.query(`CREATE DATABASE ${db}; USE ${db}; ${sql}`);
  return {
    source,
    target,
    db,
    write: (statements: string) => source.query(`USE ${db}; ${statements}`),
    file: {
      name: 'fault',
      sources: { main: { type: 'mysql', url: source.url, tables: [`${db}.t`], ...settings } },
      sinks: { replica: { type: 'mysql', url: target.url } },
    },
  };
}

async function inProcess(file: { name: string }) {
  const pipeline = await createPipeline('embedded', file);
  onTestFinished(() => pipeline.close());
  await pipeline.start();
  return pipeline;
}

it("a quiet table's checkpoint moves on, so that old binlog files can go, also past file 999999", async () => {
  await resetLog(server(), 999999);
  const { source, target, db, write, file } = await prepare(
    'CREATE TABLE t (id INT PRIMARY KEY, v INT); CREATE TABLE other (id INT PRIMARY KEY); INSERT INTO t VALUES (1, 1)',
  );
  const reader = await startProcesses('embedded', file);
  const checkpointTime = async () => (await reader.store.readers.get('main'))?.value.checkpoint?.time ?? 0;
  await eventually(() => expectEqualTables(source, db, target, db, { tables: ['t'] }), PATIENCE);
  await write('INSERT INTO other VALUES (1); FLUSH BINARY LOGS; FLUSH BINARY LOGS');
  const flushed = Date.now();
  await eventually(async () => (await checkpointTime()) > flushed, PATIENCE);
  await reader.kill('SIGKILL');
  await purgeOldFiles(source);
  await write('BEGIN; UPDATE t SET v = 2; UPDATE t SET v = 3; COMMIT');
  await reader.finish();

  expect((await logStatus(source)).file).toBe('binlog.1000001');
  expect(await target.query(`SELECT v FROM ${db}.t`)).toEqual([{ v: 3 }]);
  expectNoResync(reader.output());
});

describe.each(RUNTIMES)('on the %s runtime', (runtime) => {
  it('a large transaction arrives exactly once when the reader is killed at its first rows', async () => {
    // Without a key, a row that is applied twice shows.
    const { source, target, db, write, file } = await prepare(
      'CREATE TABLE t (id INT, p VARCHAR(500)); INSERT INTO t VALUES (0, NULL)',
    );
    const count = async () => Number((await target.query(`SELECT COUNT(*) AS n FROM ${db}.t`))[0]!.n);
    const reader = await startProcesses(runtime, file);
    await eventually(async () => (await count()) === 1, PATIENCE);
    await write(`INSERT INTO t SELECT n, REPEAT('x', 500) FROM ${numbers(5)} WHERE n <= 30000`);
    await eventually(async () => (await count()) > 1, { ...PATIENCE, intervalMs: 5 });
    await reader.kill('SIGKILL');
    await reader.start();
    await reader.finish();

    await expectEqualChecksums(source, db, target, db);
    expectNoResync(reader.output());
  });
});

it.runIf(onMariadb)(
  'a chunk does not undo a change that is in the binlog and not yet committed',
  async () => {
    const { source, target, db, write, file } = await prepare(
      `CREATE TABLE t (id INT PRIMARY KEY, v INT); INSERT INTO t SELECT n, 0 FROM ${numbers(1)}`,
      { snapshot: { chunkRows: 1, maxRowsPerSecond: 4 } },
    );
    const pipeline = await inProcess(file);
    await eventually(async () => (await target.query(`SELECT 1 FROM ${db}.t`)).length > 0);
    const semiSync = 'GLOBAL rpl_semi_sync_master';
    onTestFinished(async () => void (await source.query(`SET ${semiSync}_enabled = 0`)));
    // No replica answers, so the commit waits out the timeout while chunks fall due.
    await source.query(
      `SET ${semiSync}_wait_point = AFTER_SYNC, ${semiSync}_timeout = 1500, ${semiSync}_enabled = 1`,
    );
    await write('UPDATE t SET v = 1');
    await pipeline.caughtUp();
    await expectEqualTables(source, db, target, db);
  },
);

it('a chunk whose connection is cut is read again, and hung connections are noticed and replaced', async () => {
  const proxy = await startProxy(server());
  onTestFinished(() => proxy.stop());
  const { source, target, db, write, file } = await prepare(
    `CREATE TABLE t (id INT PRIMARY KEY, p TEXT); INSERT INTO t SELECT n, REPEAT('x', 60000) FROM ${numbers(2)}`,
    { url: proxy.url, timeout: '3s' },
  );
  // Only a chunk is this large. The first connection to read one is cut, and no later one.
  const armed = new Set<ReturnType<typeof proxy.connections>[number]>();
  const cut = () => [...armed].some(({ bytesFromServer }) => bytesFromServer >= 1e6);
  const arming = setInterval(() => {
    for (const connection of proxy.connections()) {
      connection.cutAfter(cut() ? Number.POSITIVE_INFINITY : 1e6 - connection.bytesFromServer);
      armed.add(connection);
    }
  }, 1);
  onTestFinished(() => clearInterval(arming));
  const pipeline = await inProcess(file);
  await pipeline.caughtUp();
  clearInterval(arming);
  expect([...armed].map(({ bytesFromServer }) => bytesFromServer)).toContain(1e6);
  await expectEqualTables(source, db, target, db);

  const problem = async () => (await pipeline.status()).sources[0]!.problem;
  proxy.freezeAll({ includingNew: true });
  await write("INSERT INTO t VALUES (0, 'late')");
  await eventually(async () => expect(await problem()).toBeDefined(), PATIENCE);
  proxy.freezeAll();
  await eventually(() => expectEqualTables(source, db, target, db), PATIENCE);
  await eventually(async () => expect(await problem()).toBeUndefined(), PATIENCE);
  expectNoResync(pipeline.messages.join('\n'));
});

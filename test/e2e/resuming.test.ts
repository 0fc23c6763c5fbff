import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { expectEqualTables } from '../cases/compare.ts';
import { startAwsPipeline } from '../support/aws-pipeline.ts';
import { runCli, spawnCli } from '../support/cli.ts';
import { freePort } from '../support/loopback.ts';
import { type Server, sharedServers } from '../support/mysql.ts';
import { startProxy } from '../support/proxy.ts';
import { eventually } from '../support/wait.ts';
import { createShop, pipelineText, projectFolder } from './test-support/project.ts';

let source: Server;
let target: Server;

beforeAll(async () => {
  ({ source, target } = await sharedServers());
});

describe('a later run', () => {
  async function afterFirstRun(patterns: string[]) {
    const db = await createShop(source);
    const cwd = projectFolder();
    function run(tables = patterns, sink: object = { url: target.url }) {
      const main = { url: source.url, tables: tables.map((table) => `${db}.${table}`) };
      writeFileSync(join(cwd, 'pipeline.yaml'), pipelineText(main, sink));
      return runCli(['run', '--until-caught-up'], { cwd });
    }
    expect(await run()).toMatchObject({ code: 0 });
    return { db, run, cwd };
  }

  const waitingForLocks = (db: string) =>
    target.query(
      `SELECT ID FROM information_schema.PROCESSLIST WHERE STATE LIKE '%metadata lock%' AND INFO LIKE '%${db}%'`,
    );

  it('is not refused for DDL that waits in the binlog', async () => {
    const { db, run } = await afterFirstRun(['orders', 'items']);
    await source.query(
      `USE ${db}; ALTER TABLE orders ADD paid INT; UPDATE orders SET paid = id; DROP TABLE items`,
    );
    const { code, stderr } = await run();
    expect(stderr).toMatch(/warning: .*items matches no table/);
    expect(stderr).toMatch(/warning: .*lacks the column paid/);
    expect(code, stderr).toBe(0);
    await expectEqualTables(source, db, target, db, { tables: ['orders'] });
  });

  it('is not refused for a table that it has yet to drop from the sink', async () => {
    const { db, run, cwd } = await afterFirstRun(['*']);
    await source.query(`USE ${db}; DROP TABLE items; CREATE TABLE items (sku VARCHAR(9) PRIMARY KEY)`);
    // The open transaction holds up the sink's DROP, so the run is killed after it has noted the drop.
    const holder = await target.connect();
    await holder.query(`BEGIN; SELECT * FROM ${db}.items LIMIT 1`);
    const killed = await spawnCli(['run'], { cwd });
    await eventually(() => killed.stderr.includes('items was dropped'));
    await eventually(async () => expect(await waitingForLocks(db)).not.toEqual([]));
    await killed.kill('SIGKILL');
    for (const { ID } of await waitingForLocks(db)) await target.query(`KILL ${ID}`).catch(() => {});
    // KILL returns before its victim stops waiting, and the DROP must not get the lock in between.
    await eventually(async () => expect(await waitingForLocks(db)).toEqual([]));
    await holder.end();

    const { code, stderr } = await run();
    expect(stderr).toMatch(/warning: .*items/);
    expect(code, stderr).toBe(0);
    await expectEqualTables(source, db, target, db);
  });

  it('is refused for an unsafe target that is new to the sink, and for a loop', async () => {
    const { db, run } = await afterFirstRun(['orders']);
    await source.query(`ALTER TABLE ${db}.orders ADD paid INT`);
    await target.query(`CREATE TABLE ${db}.items (id INT)`);
    const unsafe = await run(['*']);
    expect(unsafe.stderr.match(/^error: .*/gm)).toEqual([expect.stringMatching(/items has no unique key/)]);
    expect(unsafe.code).toBe(1);
    expect(await run(['orders'], { url: source.url })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/error: .*would write to tables that it captures/),
    });
  });
});

it('a deployed reader starts while its sink is down, and a bad one does not take its lease', async () => {
  const db = await createShop(source);
  const proxy = await startProxy(target);
  onTestFinished(() => proxy.stop());
  proxy.retarget(await freePort());
  const text = (url: string) => pipelineText({ url: source.url, tables: [`${db}.*`] }, { url });
  const file = join(projectFolder({ 'pipeline.yaml': text(proxy.url) }), 'pipeline.yaml');
  const pipeline = await startAwsPipeline(file);
  onTestFinished(() => pipeline.stop());
  await eventually(() => pipeline.logs.some(({ message }) => message.startsWith('Read all')), {
    timeoutMs: 60_000,
  });
  expect(pipeline.logs).toContainEqual(expect.objectContaining({ level: 'WARN', about: 'sink replica' }));

  writeFileSync(file, text(source.url));
  expect(await pipeline.startReader().exit).toBe(1);
  expect(pipeline.logs).toContainEqual(
    expect.objectContaining({ level: 'ERROR', code: 'target-is-captured' }),
  );
  expect((await pipeline.store.readers.get('main'))?.value.epoch).toBe(1);

  proxy.retarget(target.port);
  await eventually(() => expectEqualTables(source, db, target, db), { timeoutMs: 60_000 });
});

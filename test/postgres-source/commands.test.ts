import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { projectFolder } from '../e2e/test-support/project.ts';
import { runCli, spawnCli } from '../support/cli.ts';
import { freePort, LOOPBACK } from '../support/loopback.ts';
import { eventually } from '../support/wait.ts';
import { TestDatabase, useServer } from './support/database.ts';

const LIMIT_BYTES = 2 ** 20;

const server = useServer();

async function newDatabase() {
  const database = await TestDatabase.create(server());
  const sql = async (text: string) => (await database.query(text)).map(Object.values);
  return { name: database.name, url: database.url, sql };
}

/** A new database, which `init` has set to be copied into itself, and which has been run once. */
async function syncedShop() {
  const { name, url, sql } = await newDatabase();
  await sql(
    "CREATE TABLE orders (id int PRIMARY KEY, note text); INSERT INTO orders VALUES (1, 'a'), (2, 'b')",
  );
  const cwd = projectFolder();
  const file = join(cwd, 'pipeline.yaml');
  const tailrace = (...args: string[]) => runCli(args, { cwd });
  async function done(...args: string[]) {
    const { code, stdout, stderr } = await tailrace(...args);
    expect(code, stdout + stderr).toBe(0);
    return stdout;
  }
  await done('init', '--source', url, '--sink', url);
  writeFileSync(file, `${readFileSync(file, 'utf8')}    onBadRow: dead-letter\nalarms: {retainedLog: 1MB}\n`);
  await done('run', '--until-caught-up');
  return {
    cwd,
    url,
    sql,
    tailrace,
    done,
    copied: () => sql('SELECT * FROM public_copy.orders ORDER BY id'),
    slots: () =>
      sql(`SELECT pg_current_wal_lsn() - restart_lsn FROM pg_replication_slots WHERE database = '${name}'`),
    fillWal: () => sql(`SELECT pg_logical_emit_message(true, 'filler', repeat('x', ${2 * LIMIT_BYTES}))`),
    async start(...args: string[]) {
      const child = await spawnCli(args, { cwd });
      onTestFinished(async () => void (await child.kill()));
      return child;
    },
  };
}

test('status, the dashboard and a run tell of retained WAL, which a running reader frees', async () => {
  const { done, slots, fillWal, sql, start } = await syncedShop();
  await fillWal();
  const before = Number((await slots())[0]![0]);
  const { retainedLog } = JSON.parse(await done('status', '--json')).sources[0];
  expect(before).toBeGreaterThan(LIMIT_BYTES);
  expect(retainedLog.limitBytes).toBe(LIMIT_BYTES);
  expect(retainedLog.bytes).toBeGreaterThanOrEqual(before);
  expect(retainedLog.bytes).toBeLessThanOrEqual(Number((await slots())[0]![0]));
  expect(await done('status')).toMatch(/RETAINED WAL\nmain +stopped .* MB\n.*above the limit of 1 MB/s);

  expect(await done('pause')).toMatch(/keeps all WAL/);
  const port = await freePort();
  const run = await start('run', '--dashboard', '--port', String(port));
  await eventually(() => expect(run.stderr).toMatch(/Source "main": Its slot keeps .* above the limit/));
  await eventually(async () => {
    const metrics = await (await fetch(`http://${LOOPBACK}:${port}/metrics`)).text();
    expect(Number(/^tailrace_source_retained_log_bytes\S+ (\d+)/m.exec(metrics)![1])).toBeGreaterThan(
      LIMIT_BYTES,
    );
  });

  // No captured table changes. A checkpoint gives the server a place to restart decoding from.
  await done('resume');
  await eventually(
    async () => {
      await sql('CHECKPOINT');
      expect(Number((await slots())[0]![0])).toBeLessThan(LIMIT_BYTES);
    },
    { intervalMs: 500 },
  );
  expect(await done('status')).not.toContain('above the limit');
});

test('drop-slot refuses a running reader, and the run after it makes up for what was missed', async () => {
  const { tailrace, done, slots, sql, copied, start } = await syncedShop();
  const run = await start('run');
  await sql("INSERT INTO orders VALUES (3, 'c')");
  await eventually(async () => expect(await copied()).toHaveLength(3));
  expect(await tailrace('drop-slot')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('is running'),
  });
  expect(await slots()).toHaveLength(1);
  await run.kill();

  await sql("DELETE FROM orders WHERE id = 1; UPDATE orders SET note = 'missed' WHERE id = 2");
  expect(JSON.parse(await done('drop-slot', '--json'))).toEqual({ ok: true, source: 'main', dropped: true });
  expect(await slots()).toEqual([]);
  expect(await done('drop-slot')).toContain('has no slot');
  expect(await done('status')).not.toContain('WAL');

  await done('run', '--until-caught-up');
  expect(await copied()).toEqual([
    [2, 'missed'],
    [3, 'c'],
  ]);
});

test('status words a schema change and needs no server, and drop-slot needs no state', async () => {
  const { cwd, url, done, slots, sql } = await syncedShop();
  await sql('ALTER TABLE orders RENAME note TO remark; ALTER TABLE orders ADD total int');
  await done('run', '--until-caught-up');
  const closed = new URL(url);
  closed.port = String(await freePort());
  expect(await runCli(['status'], { cwd, env: { SOURCE_URL: closed.href } })).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/public.orders +added total, renamed note to remark/),
    stderr: expect.stringContaining('The WAL that its slot keeps is unknown'),
  });
  rmSync(join(cwd, '.tailrace'), { recursive: true });
  expect(await done('drop-slot')).toContain('Dropped the slot of main');
  expect(await slots()).toEqual([]);
});

test('verify, resync and dead-letters mend a copy, and verify misses no table that the source refuses', async () => {
  const { tailrace, done, sql, copied, slots, start } = await syncedShop();
  await start('run');
  await sql("UPDATE public_copy.orders SET note = 'drift' WHERE id = 1");
  expect(await tailrace('verify', '--repair')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('different'),
  });
  await eventually(async () => expect(await copied()).toContainEqual([1, 'a']));

  await sql("INSERT INTO public_copy.orders VALUES (9, 'extra')");
  await done('resync', '--table', 'public.orders');
  await eventually(async () => expect(await copied()).toHaveLength(2));

  await sql('ALTER TABLE public_copy.orders ADD CONSTRAINT lucky CHECK (id <> 13)');
  await sql("INSERT INTO orders VALUES (13, 'refused')");
  await eventually(async () => expect(await done('dead-letters')).toContain('lucky'));
  await sql('ALTER TABLE public_copy.orders DROP CONSTRAINT lucky');
  await done('dead-letters', '--retry');
  await eventually(async () => expect(await copied()).toContainEqual([13, 'refused']));
  await done('verify');
  expect(await slots()).toHaveLength(1);

  await sql('CREATE TABLE public.keyless (note text)');
  expect(await tailrace('verify')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('public.keyless has no replica identity'),
  });
});

test('imported Flink SQL with a filter and an aggregate runs as it is printed', async () => {
  const { url, sql } = await newDatabase();
  await sql(`CREATE TABLE "Bills" (id int PRIMARY KEY, "payerName" text, total int);
    INSERT INTO "Bills" VALUES (1, 'ada', 10), (2, 'ada', 35), (3, NULL, 50)`);
  const { hostname, port, username, password, pathname } = new URL(url);
  const login = `'username' = '${username}', 'password' = 'x'`;
  const sink = (
    name: string,
    columns: string,
  ) => `CREATE TABLE ${name} (${columns}) WITH ('connector' = 'jdbc',
    'url' = 'jdbc:postgresql://${hostname}:${port}${pathname}', ${login}, 'table-name' = 'books.${name}');`;
  const job = `CREATE TABLE B (id INT, payerName STRING, total INT) WITH ('connector' = 'postgres-cdc', ${login},
      'hostname' = '${hostname}', 'port' = '${port}', 'database-name' = '${pathname.slice(1)}',
      'schema-name' = 'public', 'table-name' = 'Bills', 'slot.name' = 'flink');
    ${sink('large', 'bill INT, Label STRING')} ${sink('counts', 'who STRING, n BIGINT')}
    INSERT INTO large SELECT id, IFNULL(payerName, '?') || CAST(total / 2 AS STRING) FROM B WHERE total > 20;
    INSERT INTO counts SELECT payerName, COUNT(*) FROM B WHERE payerName IS NOT NULL GROUP BY payerName;`;
  const cwd = projectFolder({ job });
  writeFileSync(join(cwd, 'pipeline.yaml'), (await runCli(['import', 'job'], { cwd })).stdout);
  const env = { SOURCE_PASSWORD: password, POSTGRES_PASSWORD: password };
  const { code, stderr } = await runCli(['run', '--until-caught-up'], { cwd, env });
  expect(code, stderr).toBe(0);
  expect(await sql('SELECT bill, "Label" FROM books.large ORDER BY 1')).toEqual([
    [2, 'ada17'],
    [3, '?25'],
  ]);
  expect(await sql('SELECT who, n FROM books.counts')).toEqual([['ada', '2']]);
});

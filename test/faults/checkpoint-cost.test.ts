import { expect, it, onTestFinished } from 'vitest';
import { sharedServers, uniqueName } from '../support/mysql.ts';
import { createPipeline } from '../support/runtimes.ts';

const PATIENCE = { timeoutMs: 90_000 };

/** Copies `count` tables, changes a row in each, and gives the size of the checkpoint after that. */
async function checkpointBytes(count: number): Promise<number> {
  const { source, target } = await sharedServers();
  const db = uniqueName('many');
  const onEach = (sql: (table: string) => string) =>
    source.query(`USE ${db}; ${Array.from({ length: count }, (_, at) => sql(`t${at}`)).join(';')}`);
  await source.query(`CREATE DATABASE ${db}`);
  await onEach((table) => `CREATE TABLE ${table} (id INT PRIMARY KEY); INSERT INTO ${table} VALUES (1)`);
  const pipeline = await createPipeline('embedded', {
    name: db,
    sources: { main: { type: 'mysql', url: source.url, tables: [`${db}.*`] } },
    sinks: { replica: { type: 'mysql', url: target.url } },
  });
  onTestFinished(() => pipeline.close());
  const storedOnceCaughtUp = async () => {
    await pipeline.caughtUp(PATIENCE);
    await pipeline.stop();
    const store = pipeline.store();
    const { checkpoint } = (await store.readers.get('main'))!.value;
    return { checkpoint: checkpoint!, tables: await store.tables('main').list() };
  };

  const before = await storedOnceCaughtUp();
  await onEach((table) => `INSERT INTO ${table} VALUES (2)`);
  const after = await storedOnceCaughtUp();

  expect(await target.query(`SELECT id FROM ${db}.t${count - 1} ORDER BY id`)).toEqual([
    { id: 1 },
    { id: 2 },
  ]);
  expect(after.checkpoint.transactions).toBeGreaterThanOrEqual(before.checkpoint.transactions + count);
  expect(after.tables.size).toBe(count);
  // Each write gives a record a new revision.
  expect(after.tables).toEqual(before.tables);
  return JSON.stringify(after.checkpoint).length;
}

it("a checkpoint rewrites no table's record, and does not grow with the number of tables", async () => {
  const few = await checkpointBytes(20);
  // Its counters may gain a digit.
  expect(await checkpointBytes(200)).toBeLessThan(few * 1.2);
});

import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { expectEqualTables } from '../../cases/compare.ts';
import { TestDatabase } from '../../postgres-source/support/database.ts';
import { runCli } from '../../support/cli.ts';
import { createScratch } from '../../support/scratch.ts';
import { buildTable, INT, varchar } from '../conformance/tables.ts';
import { TOKEN } from '../custom/harness.ts';
import { startEngine } from '../paimon/engine.ts';
import { servers } from './servers.ts';

const EXAMPLES = join(import.meta.dirname, '../../../examples');

/** Gives a function that runs some SQL on the source, and then a copy of the example until it has caught up. */
function example(name: string, variables: Record<string, string>) {
  const scratch = createScratch('example');
  onTestFinished(() => scratch.remove());
  cpSync(join(EXAMPLES, name), scratch.path, {
    recursive: true,
    filter: (path) => !/\.(tailrace|env)$/.test(path),
  });
  return async (sql?: string) => {
    if (sql) await servers.source.query(sql);
    const env = { SOURCE_URL: servers.source.url, ...variables };
    const { code, stderr } = await runCli(['run', join(scratch.path, 'pipeline.yaml'), '--until-caught-up'], {
      env,
    });
    expect(code, stderr).toBe(0);
  };
}

/** Runs an example on a new PostgreSQL database with the sample, and again after an order has changed partition. */
async function postgresExample(name: string, variables: Record<string, string>) {
  const sample = readFileSync(join(EXAMPLES, 'sample-postgres.sql'), 'utf8');
  const source = await TestDatabase.create(servers.stores.postgres.server, sample);
  const run = example(name, { ...variables, SOURCE_URL: source.url });
  await run();
  await source.query(
    "UPDATE sales.orders SET day = '2026-02-02' WHERE id = 1; DELETE FROM sales.customers WHERE name = 'Linus'",
  );
  await run();
}

export function exampleTests(): void {
  beforeEach(async () => {
    const drops = ['shop', 'school_1', 'school_2'].map((name) => `DROP DATABASE IF EXISTS ${name};`);
    await servers.source.query(drops.join('') + readFileSync(join(EXAMPLES, 'sample.sql'), 'utf8'));
  });

  test('replica follows rows, columns and new tables', async () => {
    const run = example('replica', { REPLICA_URL: servers.target.url });
    await run();
    await run(`DELETE FROM shop.orders WHERE id = 1; ALTER TABLE shop.products ADD stock INT DEFAULT 5;
      CREATE TABLE shop.notes (id INT PRIMARY KEY); INSERT INTO shop.notes VALUES (1)`);
    await expectEqualTables(servers.source, 'shop', servers.target, 'shop');
  });

  test('shard-merge keeps equal ids apart', async () => {
    const { postgres } = servers.stores;
    const run = example('shard-merge', { WAREHOUSE_URL: postgres.server.url });
    await run();
    await run("UPDATE school_1.lessons_2 SET title = 'Biology'; DELETE FROM school_2.lessons_1");
    expect(await postgres.query('SELECT _origin, id, title FROM school.lessons ORDER BY title')).toEqual([
      ['main.school_1.lessons_1', '1', 'Algebra'],
      ['main.school_1.lessons_2', '1', 'Biology'],
      ['main.school_2.lessons_2', '1', 'Drawing'],
    ]);
  });

  test('product-ranking follows payments and cancellations', async () => {
    const { postgres } = servers.stores;
    const ranking = () =>
      postgres.query('SELECT product_id, sold, revenue FROM reports.product_sales ORDER BY revenue DESC');
    const run = example('product-ranking', { WAREHOUSE_URL: postgres.server.url });
    await run();
    expect(await ranking()).toEqual([
      ['2', '4', '74.00'],
      ['1', '2', '58.00'],
    ]);
    await run('UPDATE shop.orders SET paid = 1 WHERE id = 4; DELETE FROM shop.orders WHERE id IN (1, 2)');
    expect(await ranking()).toEqual([
      ['3', '2', '150.00'],
      ['1', '1', '28.00'],
    ]);
  });

  test('search-and-cache finds only listed products, and caches all', async () => {
    const { opensearch, redis } = servers.stores;
    const node = redis.nodes[0]!;
    async function kettles() {
      await opensearch.client.indices.refresh({ index: 'products' });
      const { body } = await opensearch.client.search({
        index: 'products',
        body: { query: { match: { name: 'kettle' } } },
      });
      return body.hits.hits.map((hit) => hit._source!.name);
    }
    const run = example('search-and-cache', { SEARCH_URL: opensearch.url, REDIS_URL: node.url });
    await run();
    expect(await kettles()).toEqual(['Steel kettle']);
    await run('UPDATE shop.products SET listed = NOT listed; DELETE FROM shop.products WHERE id = 2');
    expect(await kettles()).toEqual(['Copper kettle']);
    expect(JSON.parse(await node.send('GET', 'cache:products:1'))).toMatchObject({
      name: 'Steel kettle',
      listed: 0,
    });
    expect(await node.send('GET', 'cache:products:2')).toBeNull();
  });

  test('kafka-bus has all tables on one topic', async () => {
    const run = example('kafka-bus', { KAFKA_BROKERS: servers.kafka.broker.address });
    await run();
    await run('DELETE FROM shop.orders WHERE id = 4; UPDATE shop.products SET price = 20 WHERE id = 2');
    const events = (await servers.kafka.client.records('changes')).map(({ value }) =>
      JSON.parse(String(value)),
    );
    const seen = events.map(
      ({ source, op, before, after }) => `${source.db}.${source.table} ${op}${(after ?? before).id}`,
    );
    expect(seen.sort()).toEqual([
      ...['d4', 'r1', 'r2', 'r3', 'r4'].map((event) => `shop.orders ${event}`),
      ...['r1', 'r2', 'r3', 'u2'].map((event) => `shop.products ${event}`),
    ]);
  });

  test('custom-sink posts to its service', async () => {
    const { custom } = servers.stores;
    const run = example('custom-sink', { WEBHOOK_URL: custom.url, WEBHOOK_TOKEN: TOKEN });
    await run();
    await run('DELETE FROM shop.products WHERE id > 1');
    const products = buildTable(
      'shop',
      'products',
      [
        ['id', INT],
        ['name', varchar(80)],
      ],
      ['id'],
    );
    expect(await custom.read(products)).toEqual([['1', 'Steel kettle']]);
  });

  test('postgres-to-mysql leaves the hashes behind', async () => {
    const { target } = servers;
    await postgresExample('postgres-to-mysql', { REPLICA_URL: target.url });
    expect(await target.query('SELECT * FROM sales.customers')).toEqual([
      { id: expect.any(String), name: 'Ada' },
    ]);
    expect(
      await target.query("SELECT CONCAT_WS(' ', id, day, total) AS line FROM sales.orders ORDER BY id"),
    ).toEqual([{ line: '1 2026-02-02 30.00' }, { line: '2 2026-01-01 18.50' }]);
  });

  test('lake is read by Paimon', async () => {
    const [lake, engine] = [createScratch('lake'), await startEngine('2.0')];
    onTestFinished(async () => void (await Promise.all([engine.stop(), lake.remove()])));
    await postgresExample('lake', { LAKE_URL: lake.path });
    const orders = buildTable(
      'sales',
      'orders',
      [
        ['id', INT],
        ['day', varchar(10)],
        ['total', varchar(12)],
      ],
      ['id', 'day'],
    );
    expect((await engine.read({ type: 'paimon', url: lake.path }, orders))?.sort()).toEqual([
      ['1', '2026-02-02', '30.00'],
      ['2', '2026-01-01', '18.50'],
    ]);
    expect(readdirSync(join(lake.path, 'sales.db/orders'))).toContainEqual(expect.stringMatching(/^day=/));
  });
}

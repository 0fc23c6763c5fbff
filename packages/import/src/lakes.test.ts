import { expect, test } from 'vitest';
import { fate, imported } from './test-support/jobs.ts';

const yaml = (sink: string, rest = '') => `source:
  type: mysql
  hostname: db
  username: cdc
  tables: shop.\\.*
sink:
  ${sink.replaceAll('\n', '\n  ')}
${rest}`;
const PAIMON = 'type: paimon\ncatalog.properties.warehouse: s3a://lake/house';

const COLUMNS = 'id BIGINT, dt STRING, total INT';
const sql = (target: string, select = '*') => `
  CREATE TEMPORARY TABLE src (${COLUMNS}, PRIMARY KEY (id) NOT ENFORCED) WITH (
    'connector' = 'mysql-cdc', 'hostname' = 'db', 'username' = 'cdc', 'database-name' = 'shop', 'table-name' = 'orders');
  ${target};
  INSERT INTO copy SELECT ${select} FROM src;`;
const hudiTable = (options: string, tail = '') =>
  `CREATE TABLE copy (${COLUMNS}) ${tail} WITH ('connector' = 'hudi', 'path' = 's3://lake/hudi/ods/orders', ${options})`;

const dinky = (options: string) => `EXECUTE CDCSOURCE copy WITH (
  'connector' = 'mysql-cdc', 'hostname' = 'db', 'username' = 'cdc', 'table-name' = 'shop\\..*', ${options})`;

test("Flink CDC's Paimon sink keeps its warehouse and what shapes its tables, and no key of S3", async () => {
  const { sinks, leftOver, text } = await imported(
    yaml(`${PAIMON}
catalog.properties.metastore: filesystem
catalog.properties.s3.endpoint: http://minio:9000
catalog.properties.s3.secret-key: hunter2
table.properties.bucket: 8
table.properties.snapshot.time-retained: 2 h
table.properties.ignore-delete: true
table.properties.changelog-producer: lookup`),
  );
  expect(sinks.paimon).toEqual({
    type: 'paimon',
    url: 's3://lake/house',
    endpoint: 'http://minio:9000',
    buckets: 8,
    tableOptions: { 'snapshot.time-retained': '2 h' },
    deletes: 'ignore',
    schemaChanges: 'additive',
  });
  expect(leftOver).toEqual([
    'sink.catalog.properties.s3.secret-key',
    'sink.table.properties.changelog-producer',
  ]);
  expect(text).not.toContain('hunter2');
});

test("partition.key goes by the sink's names, and a transform's layout joins it", async () => {
  const { sinks, pipeline, notes } = await imported(
    yaml(
      `${PAIMON}\npartition.key: ods.orders:dt,region;shop.items:day`,
      `route: [{source-table: shop.orders, sink-table: ods.orders}]
transform:
  - {source-table: shop.orders, table-options: bucket=2}
  - {source-table: shop.notes, partition-keys: month, table-options: ignore-delete=true}`,
    ),
  );
  expect(sinks.paimon!.routes).toEqual([
    { match: 'shop.orders', to: 'ods.orders', options: { partitionBy: ['dt', 'region'], buckets: 2 } },
    { match: 'shop.items', options: { partitionBy: ['day'] } },
    { match: 'shop.notes', deletes: 'ignore', options: { partitionBy: ['month'] } },
  ]);
  expect(fate(pipeline, 'shop.other')).toMatchObject([{ to: 'shop.other' }]);
  expect(notes).toContainEqual(expect.stringContaining("must be part of the source table's key"));
});

test("a Hive metastore carries over only if it is Glue's", async () => {
  const hive = `${PAIMON}\ncatalog.properties.metastore: hive`;
  const plain = await imported(yaml(hive));
  expect(plain.sinks.paimon).not.toHaveProperty('catalog');
  expect(plain.notes).toContainEqual(expect.stringContaining('not registered in the Hive metastore'));
  const client = 'com.amazonaws.glue.catalog.metastore.AWSCatalogMetastoreClient';
  const glue = await imported(yaml(`${hive}\ncatalog.properties.metastore.client.class: ${client}`));
  expect(glue).toMatchObject({ sinks: { paimon: { catalog: { type: 'glue' } } }, leftOver: [] });
});

test("Flink CDC's Hudi path holds all tables, and an ordering field is said to be lost", async () => {
  const { sinks, notes, leftOver } = await imported(
    yaml(
      `type: hudi\npath: file:///data/lake\nhoodie.table.type: MERGE_ON_READ\nindex.type: BUCKET
table.properties.hoodie.bucket.index.num.buckets: 16`,
      'transform: [{source-table: shop.orders, table-options: ordering.fields=ts}]',
    ),
  );
  expect(sinks.hudi).toMatchObject({ url: '/data/lake', buckets: 16 });
  expect(leftOver).toEqual(['transform[0].table-options: ordering.fields']);
  expect(notes).toEqual([
    expect.stringContaining('No ordering or sequence column'),
    expect.stringContaining('only hudi tables that it created'),
  ]);
});

test("a table in Flink SQL's Paimon catalog lands in the database in use", async () => {
  const catalog = `CREATE CATALOG lake WITH ('type' = 'paimon', 'warehouse' = 's3://lake/house');
    USE CATALOG lake; CREATE DATABASE IF NOT EXISTS ods; USE ods;`;
  const table = `CREATE TABLE copy (${COLUMNS}, PRIMARY KEY (dt, id) NOT ENFORCED) PARTITIONED BY (dt)`;
  const { sinks, leftOver } = await imported(catalog + sql(table));
  expect(sinks.paimon).toMatchObject({
    url: 's3://lake/house',
    routes: [{ match: 'shop.orders', to: 'ods.copy', options: { partitionBy: ['dt'] } }],
  });
  expect(leftOver).toEqual([]);
});

test.each([
  ['paimon', 's3://lake/house/ods.db/orders', 's3://lake/house', 'ods.orders'],
  ['paimon', 'file:/data/orders/', '/data', 'default.orders'],
  ['hudi', 's3a://lake/hudi/ods/orders', 's3://lake/hudi', 'ods.orders'],
  ['hudi', 's3://lake/orders', 's3://lake', 'default.orders'],
  ['hudi', 'hdfs://name:8020/hudi/ods/orders', '${LAKE_URL}', 'ods.orders'],
])('the %s table at %s lands under %s as %s', async (type, path, url, to) => {
  const table = `CREATE TABLE copy (${COLUMNS}) WITH ('connector' = '${type}', 'path' = '${path}')`;
  expect((await imported(sql(table))).sinks[type]).toMatchObject({ url, routes: [{ to }] });
});

test('a Hudi table that is synced to Glue keeps its name there', async () => {
  const { sinks, notes, leftOver } = await imported(
    sql(
      hudiTable(`'table.type' = 'MERGE_ON_READ', 'hoodie.datasource.write.recordkey.field' = 'id',
        'hive_sync.enable' = 'true', 'hive_sync.mode' = 'glue', 'hive_sync.db' = 'sales', 'hive_sync.table' = 'all'`),
    ),
  );
  expect(sinks.hudi).toMatchObject({ catalog: { type: 'glue' }, routes: [{ to: 'sales.all' }] });
  expect(leftOver).toEqual([]);
  expect(notes.join()).not.toContain('copy-on-write');
});

test("Dinky's placeholders in a Hudi path become the sink's names", async () => {
  const { sinks, pipeline, notes, leftOver } = await imported(
    dinky(`'sink.connector' = 'hudi', 'sink.path' = 's3://lake/#{schemaName}/#{tableName}', 'sink.table.prefix' = 'ods_',
      'sink.hoodie.datasource.write.recordkey.field' = '#{pkList}', 'sink.hoodie.parquet.block.size' = '1000000',
      'sink.write.tasks' = '2', 'sink.hive_sync.enable' = 'true', 'sink.hive_sync.mode' = 'hms'`),
  );
  expect(sinks.hudi).toMatchObject({
    url: 's3://lake',
    tableOptions: { 'hoodie.parquet.block.size': '1000000' },
  });
  expect(fate(pipeline, 'shop.orders')).toMatchObject([{ to: 'shop.ods_orders' }]);
  expect(leftOver).toEqual(['sink.write.tasks', 'sink.hive_sync.mode']);
  expect(notes.join()).toMatch(/are copy-on-write.*Hive metastore/);
});

test.each(['paimon', 'table-store'])("Dinky's catalog of type %s is Paimon", async (type) => {
  const { sinks, pipeline } = await imported(
    dinky(`'sink.connector' = 'sql-catalog', 'sink.catalog.name' = 'lake', 'sink.catalog.type' = '${type}',
      'sink.catalog.warehouse' = 'file:/data/lake', 'sink.sink.db' = 'ods'`),
  );
  expect(sinks.paimon!.url).toBe('/data/lake');
  expect(fate(pipeline, 'shop.orders')).toMatchObject([{ to: 'ods.orders' }]);
});

test.each([
  [yaml(`${PAIMON}\ntable.properties.merge-engine: aggregation`), /merge-engine cannot/],
  [yaml(`${PAIMON}\npartition.key: dt`), /sink.partition.key cannot/],
  [
    yaml(
      `${PAIMON}\npartition.key: ods.a:dt`,
      "route: [{source-table: 'shop.\\.*', sink-table: ods.<>, replace-symbol: <>}]",
    ),
    /beside a route with a pattern/,
  ],
  [sql(hudiTable("'write.operation' = 'insert'")), /write.operation cannot/],
  [sql(hudiTable("'hoodie.datasource.write.recordkey.field' = 'total'")), /key of copy/],
  [
    sql(hudiTable("'write.tasks' = '1'", 'PARTITIONED BY (dt)'), 'id, UPPER(dt), total'),
    /partition by copy.dt/,
  ],
  [
    sql(hudiTable("'write.tasks' = '1'"), 'MAX(id), MAX(dt), SUM(total)'),
    /aggregate into a sink of type hudi/,
  ],
  [
    dinky("'sink.connector' = 'hudi', 'sink.path' = 's3://lake/${schemaName}/x/${tableName}'"),
    /sink.path cannot/,
  ],
  [dinky("'sink.connector' = 'sql-catalog', 'sink.catalog.type' = 'hive'"), /"sql-catalog: hive"/],
])('refuses bad job %#', async (job, message) => {
  await expect(imported(job)).rejects.toThrow(message);
});

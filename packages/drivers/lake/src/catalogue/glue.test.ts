import { afterEach, beforeEach, expect, test } from 'vitest';
import { buildTable, ID_AND_TEXT, INT } from '../../../../../test/sinks/conformance/tables.ts';
import { type Catalogue, type CatalogueEntry, openCatalogue } from './index.ts';
import { startGlue, type TestGlue } from './test-support/glue.ts';

let glue: TestGlue;
let catalogue: Catalogue;
beforeEach(async () => {
  glue = await startGlue();
  catalogue = (await openCatalogue({ catalog: glue.options, region: 'us-east-1' }))!;
});
afterEach(async () => {
  catalogue.close();
  await glue.stop();
});

const ENTRY: CatalogueEntry = {
  table: buildTable('Shop', 'Orders', ID_AND_TEXT, ['id']),
  location: 's3://lake/Shop/Orders/',
  format: 'hudi',
  columns: [
    { name: 'day', type: { kind: 'date' } },
    { name: 'Id', type: { kind: 'integer', bits: 64 } },
    { name: 'total', type: { kind: 'decimal', precision: 10, scale: 2 } },
  ],
  partitionBy: ['day'],
  revision: 1,
};
const wider = (revision: number): CatalogueEntry => ({
  ...ENTRY,
  revision,
  columns: [...ENTRY.columns, { name: `c${revision}`, type: { kind: 'string' } }],
});
const stored = () => glue.table('shop', 'orders');
const columns = () => stored()?.StorageDescriptor?.Columns?.map(({ Name, Type }) => `${Name} ${Type}`);

test('callers at once register one Hudi table, with each partition once', async () => {
  const partitions = Array.from({ length: 250 }, (_, n) => ({ values: [`${n}`], path: `day=${n}` }));
  await Promise.all([1, 2, 3].map(() => catalogue.register(ENTRY, partitions)));
  expect(columns()).toEqual(['id bigint', 'total decimal(10,2)']);
  expect(stored()).toMatchObject({
    PartitionKeys: [{ Name: 'day', Type: 'date' }],
    Parameters: { 'spark.sql.sources.provider': 'hudi', 'spark.sql.sources.schema.partCol.0': 'day' },
    StorageDescriptor: {
      Location: 's3://lake/Shop/Orders',
      InputFormat: 'org.apache.hudi.hadoop.realtime.HoodieParquetRealtimeInputFormat',
    },
  });
  expect(JSON.parse(stored()!.Parameters!['spark.sql.sources.schema.part.0']!).fields).toMatchObject([
    { name: 'Id', type: 'long' },
    { name: 'total', type: 'decimal(10,2)' },
    { name: 'day', type: 'date' },
  ]);
  expect(stored()?.partitions).toHaveLength(250);
  expect(stored()?.partitions[0]?.StorageDescriptor?.Location).toBe('s3://lake/Shop/Orders/day=0');
});

test('a Paimon table has its storage handler, and no partition keys', async () => {
  await catalogue.register({ ...ENTRY, format: 'paimon' });
  expect(columns()).toEqual(['day date', 'id bigint', 'total decimal(10,2)']);
  expect(stored()).toMatchObject({
    PartitionKeys: [],
    Parameters: { table_type: 'PAIMON', storage_handler: 'org.apache.paimon.hive.PaimonStorageHandler' },
  });
});

test('an update keeps what users added, and one that is overtaken changes nothing', async () => {
  await catalogue.register(ENTRY);
  stored()!.Parameters!.team = 'sales';
  stored()!.StorageDescriptor!.Columns![0]!.Comment = 'The order';
  glue.hooks.before = async (action) => {
    if (action !== 'UpdateTable') return undefined;
    glue.hooks.before = undefined;
    await catalogue.register(wider(3));
  };
  await catalogue.register(wider(2));
  expect(columns()?.at(-1)).toBe('c3 string');
  expect(stored()?.Parameters?.team).toBe('sales');
  expect(stored()?.StorageDescriptor?.Columns?.[0]?.Comment).toBe('The order');
});

test('a table that is partitioned anew loses its old partitions', async () => {
  await catalogue.register(ENTRY, [{ values: ['1'], path: 'day=1' }]);
  await catalogue.register({ ...ENTRY, partitionBy: [], revision: 2 });
  expect(stored()).toMatchObject({ PartitionKeys: [], partitions: [] });
});

test('a table of the same name elsewhere is neither changed nor dropped', async () => {
  await catalogue.register(ENTRY);
  const other = { ...wider(2), location: 's3://lake/shop/orders' };
  await expect(catalogue.check(other)).rejects.toMatchObject({ code: 'table-refused' });
  await expect(catalogue.register(other)).rejects.toMatchObject({ code: 'table-refused' });
  await catalogue.drop(other);
  expect(columns()).toHaveLength(2);
  await catalogue.drop(ENTRY);
  await catalogue.drop(ENTRY);
  expect(stored()).toBeUndefined();
});

test('columns that differ only in case are refused, and a denial names the action', async () => {
  const table = buildTable('shop', 't', [...ID_AND_TEXT, ['V', INT]], ['id']);
  await expect(catalogue.check({ ...ENTRY, table })).rejects.toThrow('two columns');
  glue.hooks.before = (action) => (action === 'CreateTable' ? 'AccessDeniedException' : undefined);
  await expect(catalogue.register(ENTRY)).rejects.toThrow(/glue:CreateTable .* denied/);
});

import { expect, test } from 'vitest';
import { fate, imported } from './test-support/jobs.ts';

const yaml = (tables: string, source = '', rest = '') => `source:
  type: postgres
  hostname: pg
  username: cdc
  password: hunter2
  tables: ${tables}
  slot.name: old_job
  decoding.plugin.name: pgoutput
  ${source}
sink:
  type: values
${rest}`;

const sql = (name: string, options = '') => `
  CREATE TABLE ${name} (id BIGINT PRIMARY KEY NOT ENFORCED) WITH (
    'connector' = 'postgres-cdc', 'hostname' = 'pg', 'port' = '6432', 'username' = 'cdc', 'password' = 'hunter2',
    'database-name' = 'shop', 'schema-name' = 'sales', 'table-name' = '${name}', 'slot.name' = 'slot_${name}'${options});
  CREATE TABLE ${name}_copy (id BIGINT PRIMARY KEY NOT ENFORCED) WITH (
    'connector' = 'jdbc', 'url' = 'jdbc:mysql://my/copy', 'username' = 'app', 'table-name' = '${name}');
  INSERT INTO ${name}_copy SELECT * FROM ${name};`;

const dinky = (options: string) => `EXECUTE CDCSOURCE copy WITH (
  'connector' = 'postgres-cdc', 'hostname' = 'pg', 'username' = 'cdc', 'database-name' = 'shop',
  ${options}, 'sink.connector' = 'print')`;

const smt = (type: string, ...databases: string[]) =>
  `[db]\nhost = pg\nuser = cdc\ntype = ${type}\n${databases
    .map(
      (database, at) => `[table-rule.${at}]
database = ${database}
schema = ^sales$
table = ^order
flink.starrocks.load-url = fe:8030
flink.starrocks.username = loader`,
    )
    .join('\n')}`;

test("Flink CDC's database goes into the URL, and its schemas into the patterns", async () => {
  const { pipeline, sources, leftOver, notes, text } = await imported(
    yaml(
      'shop.sales.\\.*, shop.hr_[0-9].staff',
      'tables.exclude: shop.sales.tmp\\.*\n  jdbc.properties.sslmode: require',
    ),
  );
  expect(sources.main).toMatchObject({
    type: 'postgres',
    url: 'postgres://cdc:${SOURCE_PASSWORD}@pg:5432/shop',
    tls: true,
    start: 'initial',
  });
  const tables = ['sales.orders', 'sales.tmp1', 'hr_1.staff', 'hr_1.pay', 'shop.sales'];
  expect(tables.filter((table) => fate(pipeline, table).length > 0)).toEqual(['sales.orders', 'hr_1.staff']);
  expect(leftOver).toEqual(['source.decoding.plugin.name']);
  expect(notes).toContainEqual(expect.stringMatching(/Drop the old job's \(old_job\)/));
  expect(text).not.toContain('hunter2');
});

test("Flink CDC's routes may name the database or not, and those of another match nothing", async () => {
  const routes = `route:
  - {source-table: shop.sales.orders, sink-table: shop.ods.orders}
  - {source-table: sales.items, sink-table: ods.items}
  - {source-table: other.sales.notes, sink-table: ods.notes}`;
  const { pipeline } = await imported(yaml('shop.sales.\\.*', 'table-id.include-database: true', routes));
  expect(['orders', 'items', 'notes'].map((name) => fate(pipeline, `sales.${name}`)[0]?.to)).toEqual([
    'ods.orders',
    'ods.items',
    'sales.notes',
  ]);
});

test.each([
  ['scan.startup.mode: latest-offset', 'latest'],
  ['scan.startup.mode: snapshot', 'snapshot-only'],
  ['debezium.snapshot.mode: never', 'latest'],
])('%s starts at %s', async (option, start) => {
  expect((await imported(yaml('shop.a.b', option))).sources.main!.start).toBe(start);
});

test("Flink SQL's tables share one source, though each had a slot", async () => {
  const { sources, pipeline, notes } = await imported(sql('orders') + sql('items'));
  expect(Object.values(sources)).toEqual([
    {
      type: 'postgres',
      url: 'postgres://cdc:${SOURCE_PASSWORD}@pg:6432/shop',
      tables: ['sales.orders', 'sales.items'],
      start: 'initial',
    },
  ]);
  expect(fate(pipeline, 'sales.items')).toMatchObject([{ to: 'copy.items' }]);
  expect(notes.join()).toMatch(/slot_orders.*slot_items/);
});

test("expressions become PostgreSQL's SQL, with the case of their names", async () => {
  const transform = `transform:
  - source-table: shop.sales.orders
    projection: id, IFNULL(payerName, 'a\\b') || '!' AS Who, CAST(\`order\` AS STRING) AS text_order
    filter: payerName is not null AND city LIKE '^a_b'`;
  expect(
    fate((await imported(yaml('shop.sales.orders', '', transform))).pipeline, 'sales.orders'),
  ).toMatchObject([
    {
      select: `id, COALESCE("payerName", 'a\\b') || '!' AS "Who", CAST("order" AS text) AS text_order`,
      where: `"payerName" is not null AND city LIKE 'a\\_b%'`,
    },
  ]);
});

test('two databases of one server are two sources', async () => {
  const { sources } = await imported(sql('orders') + sql('items').replace("'shop'", "'my stock'"));
  expect(Object.values(sources).map(({ url }) => String(url).split('/').at(-1))).toEqual([
    'shop',
    'my%20stock',
  ]);
});

test("says that the job's publication may have held data back", async () => {
  const { notes } = await imported(sql('orders', ", 'debezium.publication.name' = 'some'"));
  expect(notes).toContainEqual(expect.stringContaining('publication is not used'));
});

test('Dinky copies existing rows of PostgreSQL by default', async () => {
  const { sources, notes } = await imported(
    dinky("'schema-name' = 'sales,hr', 'source.slot.name' = 'dinky'"),
  );
  expect(sources.main).toEqual({
    type: 'postgres',
    url: 'postgres://cdc@pg:5432/shop',
    tables: ['sales.*', 'hr.*'],
    start: 'initial',
  });
  expect(notes).toEqual([expect.stringContaining('(dinky)')]);
});

test("SMT's schema and table make the pattern", async () => {
  const { sources, pipeline } = await imported(smt('pgsql', '^shop$'));
  expect(sources.main).toMatchObject({ type: 'postgres', url: 'postgres://cdc@pg:5432/shop' });
  expect(fate(pipeline, 'sales.orders')).toMatchObject([{ to: 'shop.sales__orders' }]);
  expect(fate(pipeline, 'presales.orders')).toEqual([]);
});

test.each([
  [yaml('shop.a.b, stock.a.b'), /name of one database/],
  [yaml('sales.orders'), /name of one database/],
  [yaml('shop.a.b', 'scan.startup.mode: committed-offset'), /scan.startup.mode has a value/],
  [
    yaml('shop.a.b', '', "route: [{source-table: '(\\.*).a.(b)', sink-table: x.$2}]"),
    /group in the database/,
  ],
  [sql('a', ", 'debezium.snapshot.select.statement.overrides' = 'sales.a'"), /statement.overrides cannot/],
  [sql('a').replace("'schema-name' = 'sales',", ''), /schema-name is missing/],
  [dinky("'schema-name' = 'a', 'debezium.schema.exclude.list' = 'b'"), /schema.exclude.list cannot/],
  [sql('a').replace('FROM a', "FROM a WHERE CONCAT(id, 'x') = '1x'"), /CONCAT, which skips NULL/],
  [
    sql('a').replace('postgres-cdc', 'mysql-cdc') +
      sql('b').replace('* FROM b', 'b.id FROM b JOIN a ON a.id = b.id'),
    /JOIN of MySQL with PostgreSQL/,
  ],
  [smt('pgsql', '^shop_.*$'), /pattern in .*database cannot/],
  [smt('pgsql', 'shop', 'stock'), /second PostgreSQL database/],
])('refuses bad job %#', async (job, message) => {
  await expect(imported(job)).rejects.toThrow(message);
});

test.each([
  ['Oracle', 'oracle'],
  ['SQL Server', 'sqlserver'],
])('says of every kind of job that %s is not supported yet', async (product, name) => {
  const jobs = [
    yaml('a.b.c').replace('postgres', name),
    sql('a').replace('postgres-cdc', `${name}-cdc`),
    dinky("'schema-name' = 'a'").replace('postgres-cdc', `${name}-cdc`),
    smt(name, 'shop'),
  ];
  for (const job of jobs) await expect(imported(job)).rejects.toThrow(`${product} is not supported yet`);
});

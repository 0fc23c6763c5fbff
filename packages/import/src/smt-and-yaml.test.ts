import { expect, test } from 'vitest';
import { fate, imported } from './test-support/jobs.ts';

const DB = '[db]\nhost = db\nuser = cdc\npassword = a#b;c\n[other]\nbe_num = 5\n';
const rule = (number: number, database: string, table: string, more = '') => `[table-rule.${number}]
database = ${database}
table = ${table}
flink.starrocks.jdbc-url = jdbc:mysql://fe:9031
flink.starrocks.load-url = fe:8031;fe2:8031
flink.starrocks.username = loader
${more}
`;

test('SMT searches for its patterns, and the last matching rule wins', async () => {
  const more =
    'bucket_num = 8\nproperties.replication_num = 1\nflink.starrocks.sink.buffer-flush.interval-ms = 2000';
  const { pipeline, sinks, leftOver, text } = await imported(
    DB + rule(1, 'crm', '^lead|note$') + rule(2, '^crm_hot$', '.*', more),
  );
  const sinksOf = (table: string) => fate(pipeline, table).map(({ sink }) => sink);
  expect(['my_crm2.leads', 'crm.a_note', 'crm.a_lead', 'hr.leads', 'crm_hot.leads'].map(sinksOf)).toEqual([
    ['starrocks'],
    ['starrocks'],
    [],
    [],
    ['starrocks_2'],
  ]);
  expect(sinks.starrocks_2).toMatchObject({
    url: 'mysql://loader@fe:9031',
    loadUrl: 'http://fe:8031',
    buckets: 8,
    properties: { replication_num: '1' },
    interval: '2000ms',
  });
  expect(leftOver).toEqual(['[other] be_num']);
  expect(text).not.toContain('a#b');
});

test('SMT merges numbered tables, and no others', async () => {
  const { pipeline } = await imported(DB + rule(1, '^pay$', '^bill_\\d+$') + rule(2, '^hr_\\d+$', '^.*$'));
  expect(fate(pipeline, 'pay.bill_7')).toMatchObject([{ to: 'pay.bill__auto_shard', merge: 'by-origin' }]);
  expect(fate(pipeline, 'hr_1.staff')).toMatchObject([{ to: 'hr_1.staff', merge: undefined }]);
});

const yaml = (rest: string, source = '') => `source:
  type: mysql
  hostname: db
  username: cdc
  password: 007
  tables: crm.\\.*, pay_[0-9]{1,2}.bill_\\.*
  server-id: 5400-5404
  ${source}
sink:
  type: kafka
  properties.bootstrap.servers: PLAINTEXT://k:9092
${rest}`;

test("Flink CDC's dots, defaults and leftovers", async () => {
  const { pipeline, sinks, leftOver } = await imported(
    yaml('pipeline: {name: Sync all, parallelism: 2}', 'tables.exclude: crm.tmp\\.+'),
  );
  const tables = ['crm.leads', 'crm2.leads', 'pay_12.bill_x', 'pay_123.bill_x', 'crm.tmp1', 'crm.tmp'];
  expect(tables.filter((table) => fate(pipeline, table).length > 0)).toEqual([
    'crm.leads',
    'pay_12.bill_x',
    'crm.tmp',
  ]);
  expect(pipeline).toMatchObject({ name: 'Sync-all', sources: { main: { start: 'initial' } } });
  expect(sinks.kafka).toEqual({
    type: 'kafka',
    brokers: 'k:9092',
    format: 'flink-debezium-json',
    schemaChanges: 'additive',
  });
  expect(leftOver).toEqual(['source.server-id', 'pipeline.parallelism']);
});

test.each([
  ['timestamp\n  scan.startup.timestamp-millis: 1000', { time: '1970-01-01T00:00:01.000Z' }],
  [
    'specific-offset\n  scan.startup.specific-offset: {file: b.000002, pos: 4}',
    { file: 'b.000002', position: 4 },
  ],
  ['snapshot', 'snapshot-only'],
])('Flink CDC starts at %s', async (mode, start) => {
  expect((await imported(yaml('', `scan.startup.mode: ${mode}`))).pipeline.sources.main!.start).toEqual(
    start,
  );
});

test('a table of Flink CDC takes its first transform and also its route', async () => {
  const { pipeline } = await imported(
    yaml(`route:
  - {source-table: 'crm.\\.*', sink-table: ods.crm_<>, replace-symbol: <>}
  - {source-table: 'pay_(\\d+).bill_a', sink-table: ods.bill_$1}
  - {source-table: 'pay_\\d+.bill_b', sink-table: ods.bills}
transform:
  - source-table: crm.leads
    projection: \\*, UPPER(city) AS town
    filter: city LIKE '^a_b.c'
  - {source-table: '(crm|pay_1).\\.*', converter-after-transform: SOFT_DELETE}`),
  );
  expect(fate(pipeline, 'crm.leads')).toMatchObject([
    {
      to: 'ods.crm_leads',
      select: '*, UPPER(city) AS town',
      where: "city LIKE 'a\\\\_b_c%'",
      deletes: undefined,
    },
  ]);
  expect(fate(pipeline, 'crm.notes')).toMatchObject([
    { to: 'ods.crm_notes', select: undefined, deletes: 'soft' },
  ]);
  expect(fate(pipeline, 'pay_1.bill_a')).toMatchObject([
    { to: 'ods.bill_1', deletes: 'soft', merge: undefined },
  ]);
  expect(fate(pipeline, 'pay_2.bill_b')).toMatchObject([
    { to: 'ods.bills', deletes: undefined, merge: 'by-origin' },
  ]);
  expect(fate(pipeline, 'pay_1.bill_c')).toMatchObject([{ to: 'pay_1.bill_c', deletes: 'soft' }]);
});

test.each([
  [DB, /lacks \[db\] or a \[table-rule/],
  [`${DB}secret words`, /^Line 7 is neither a \[section\] nor key = value.$/],
  [`[db]\ntype = tidb\n${rule(1, 'a', 'b')}`, /source connector "tidb"/],
  [yaml('').replace('kafka', 'iceberg'), /sink connector "iceberg"/],
  [yaml('').replace('007', '"007'), /^Line \d+ is not valid YAML \(\w+\).$/],
  [yaml('').replace('007', '*007'), /^The YAML has a value that starts with \* and names no anchor.$/],
  [yaml('').replace('crm.\\.*', 'crm.a.b'), /is not database.table/],
  [
    yaml('route: [{source-table: crm.a, sink-table: x.a}, {source-table: crm.a, sink-table: x.b}]'),
    /second route/,
  ],
  [yaml("transform: [{source-table: crm.a, filter: a LIKE 'x|y'}]"), /LIKE with a regular expression/],
])('refuses bad job %#', async (text, message) => {
  await expect(imported(text)).rejects.toThrow(message);
});

test("a transform's table options become its route's properties, where the sink has any", async () => {
  const job = yaml(`transform:
  - {source-table: crm.leads, table-options: 'bloom_filter_columns=a,b; compression=ZSTD', table-options.delimiter: ;}
  - {source-table: crm.notes, table-options: comment=web orders}`);
  const { pipeline, leftOver } = await imported(
    job.replace(/type: kafka\n.*/, 'type: doris\n  fenodes: fe:8030\n  username: loader'),
  );
  expect(pipeline.sinks.doris!.routeOptions).toEqual([
    { properties: { bloom_filter_columns: 'a,b', compression: 'ZSTD' } },
    {},
  ]);
  expect(leftOver).toEqual(['source.server-id', 'transform[1].table-options']);
  expect((await imported(job)).leftOver).toContain('transform[0].table-options');
});

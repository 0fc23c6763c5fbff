import { type Row, RowsRefusedError, type Value } from '@tailrace/core';
import { expect } from 'vitest';
import type { Scenario } from '../conformance/index.ts';
import { postgres } from '../conformance/postgres-samples.ts';
import { expectReadBack } from '../conformance/reading.ts';
import {
  type Columns,
  DATE,
  decimal,
  ID_AND_TEXT,
  INT,
  integer,
  type Kind,
  kind,
  temporal,
  varbinary,
  varchar,
} from '../conformance/tables.ts';
import { openLake } from './lake.ts';

const LENGTHS = [0, 1, 7, 8, 9, 16, 17];
const moments = (fraction: string) =>
  ['0001-01-01 00:00:00', '1969-12-31 23:59:59', '2024-02-29 01:02:03'].map((time) => time + fraction);

/** Each of Paimon's key types, with values at the edges of its encoding and of its order. */
const KEYS: [Kind, ...Value[]][] = [
  [postgres('boolean'), '0', '1'],
  [integer(8), -128, -1, 0, 127],
  [integer(16), -32768, -1, 256],
  [INT, -2147483648, -1, 0, 2147483647],
  [integer(64), '-9223372036854775808', '-1', '9007199254740993'],
  [integer(64, true), '0', '127', '128', '255', '18446744073709551615'],
  [decimal(9, 2), '-1.25', '0.00', '9999999.99'],
  [decimal(18, 1), '-0.1', '99999999999999999.9'],
  [decimal(38, 0), '-129', '-128', '-1', '0', '9'.repeat(38), `-${'9'.repeat(38)}`],
  [kind('float', { kind: 'float', bits: 32 }), -1.5, 0, Math.fround(0.1)],
  [kind('double', { kind: 'float', bits: 64 }), -1e300, 0, 5e-324],
  [DATE, '0001-01-01', '1969-12-31', '9999-12-31'],
  [temporal('datetime', 0), ...moments('')],
  [temporal('timestamp', 3), ...moments('.001')],
  [temporal('datetime', 4), ...moments('.9999')],
  [temporal('timestamp', 6), ...moments('.000001'), ...moments('.999999')],
  [
    varchar(40),
    ...LENGTHS.map((length) => 'x'.repeat(length)),
    'é',
    '\uffff',
    '🚀',
    `${'🚀'.repeat(30)}a`,
    `${'🚀'.repeat(30)}b`,
  ],
  [
    varbinary(40),
    ...LENGTHS.map((length) => Buffer.alloc(length, 0xf0 + length).toString('base64')),
    'fw==',
    'gA==',
  ],
];

const PARTITION_TEXTS = [
  'plain',
  '',
  ' ',
  '\u2003',
  '\u00a0',
  'a ',
  '..',
  'é🚀\u0085',
  '__DEFAULT_PARTITION__',
  `"#%'*/:=?\\{}[]^\x7f\t\0+&`,
];

export function placementScenarios(scenario: Scenario): void {
  scenario('hashes, sorts and bounds every type of key as Paimon does', async (rig) => {
    const lake = await openLake(rig, { buckets: 3 });
    // With more than 56 fields, a row's header takes a second word.
    const parts = [...KEYS, ...KEYS, ...KEYS, ...KEYS];
    const wide = {
      kinds: parts.map(([own]) => own),
      keys: [1, 2, 3].map((n) => parts.map(([, ...values], at) => values[(n + at) % values.length]!)),
    };
    const cases = [
      ...KEYS.map(([own, ...values]) => ({ kinds: [own], keys: values.map((value) => [value]) })),
      wide,
    ];
    for (const [n, { kinds, keys }] of cases.entries()) {
      const columns: Columns = kinds.map((own, at) => [`k${at}`, own]);
      const table = rig.table(
        `t${n}`,
        [...columns, ['v', INT]],
        columns.map(([name]) => name),
      );
      await lake.create(table);
      await lake.send(rig.insert(table, ...keys.map((key) => [...key, 1])));
      const rows = keys.slice(1).map((key, at) => [...key, at % 2]);
      await lake.send(
        rig.remove(table, [...keys[0]!, 1]),
        rig.copy(table, ...rows.filter((row) => row.at(-1) === 0)),
      );
      await lake.expectRows(table, rows);
      expect(await lake.ask('findEach', table), table.name).toEqual(rows.map(() => 1));
      await lake.ask('compact', table);
      await expectReadBack({ ...rig, sink: lake.sink }, table, rows);
    }
  });

  scenario('names partitions as Paimon does', async (rig) => {
    const lake = await openLake(rig, { partitionBy: ['a/b', 'day', 'n'], buckets: 1 });
    const table = rig.table(
      't',
      [...ID_AND_TEXT, ['n', integer(64)], ['day', DATE], ['a/b', varchar(40)]],
      ['day', 'id', 'n', 'a/b'],
    );
    const rows = PARTITION_TEXTS.map(
      (text, at): Row => [1, 'v', String(at - 2), at % 2 ? '0099-01-02' : '2024-02-29', text],
    );
    await lake.create(table);
    await lake.send(rig.insert(table, ...rows));
    await lake.send(rig.remove(table, rows.pop()!), rig.insert(table, [2, ...rows[0]!.slice(1)]));
    rows.push([2, ...rows[0]!.slice(1)]);
    await lake.expectRows(table, rows);
    expect(await lake.ask('findEach', table)).toEqual(rows.map(() => 1));
    await lake.compact(table);
    await lake.expectRows(table, rows);

    const tooLong = rig.insert(table, [3, 'v', '1', '2024-01-01', '/'.repeat(99)]);
    await expect(lake.send(tooLong)).rejects.toThrow(RowsRefusedError);
  });

  scenario('partitions by the whole key, and refuses a column outside it', async (rig) => {
    const lake = await openLake(rig, { partitionBy: ['id'] });
    const table = rig.table();
    await lake.create(table);
    await lake.send(rig.insert(table, [1, 'a'], [2, 'b']));
    await lake.expectRows(table, [
      [1, 'a'],
      [2, 'b'],
    ]);
    await expect(lake.sink.createTable(rig.table('u'), { partitionBy: ['v'] })).rejects.toMatchObject({
      code: 'table-refused',
      fix: expect.stringContaining("add v to the source's primary key"),
    });
  });

  scenario('keeps a null in a key apart from the value that stands in for it', async (rig) => {
    const lake = await openLake(rig);
    const table = rig.table('t', [['id', { ...INT, nullable: true }], ID_AND_TEXT[1]!]);
    await lake.create(table);
    await lake.send(rig.insert(table, [null, 'none'], [0, 'zero']));
    await expectReadBack({ ...rig, sink: lake.sink }, table, [
      [null, 'none'],
      [0, 'zero'],
    ]);
    await lake.send(rig.remove(table, [0, 'zero']));
    expect(await lake.read(table)).toEqual([['0', 'none']]);
  });
}

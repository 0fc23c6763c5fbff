import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import type { Page, Row } from '@tailrace/core';
import { expect, onTestFinished } from 'vitest';
import { startGlue } from '../../../packages/drivers/lake/src/catalogue/test-support/glue.ts';
import type { Scenario } from '../conformance/index.ts';
import { LANE } from '../conformance/rig.ts';
import { type Columns, decimal, INT, integer, kind, temporal, varchar } from '../conformance/tables.ts';
import { openLake } from './lake.ts';

const float = (bits: 32 | 64) => kind('float', { kind: 'float', bits });

export function definitionScenarios(scenario: Scenario): void {
  scenario('widens columns in place, and copies the table again for a wider key', async (rig) => {
    const lake = await openLake(rig, { buckets: 1 });
    const tableOf = (...kinds: Columns[0][1][]) =>
      rig.table(
        't',
        kinds.map((own, at) => [at ? `c${at}` : 'id', own]),
      );
    const before = tableOf(
      INT,
      integer(8),
      integer(32, true),
      decimal(5, 1),
      float(32),
      temporal('datetime', 0),
      temporal('timestamp', 2),
    );
    const wider = [
      integer(16),
      integer(64, true),
      decimal(30, 3),
      float(64),
      temporal('datetime', 6),
      temporal('timestamp', 4),
    ];
    const after = tableOf(INT, ...wider);
    await lake.create(before);
    await lake.send(
      rig.insert(before, [
        -1,
        -128,
        4294967295,
        '-9999.9',
        Math.fround(0.1),
        '1969-12-31 23:59:59',
        '2021-03-28 01:30:00.01',
      ]),
    );
    await rig.apply([await rig.notice(before, after)], lake.applier);
    const rows: Row[] = [
      [
        -1,
        -128,
        '4294967295',
        '-9999.900',
        Math.fround(0.1),
        '1969-12-31 23:59:59.000000',
        '2021-03-28 01:30:00.0100',
      ],
      [
        2,
        300,
        '18446744073709551615',
        '0.001',
        0.1,
        '2024-01-01 00:00:00.000001',
        '2024-01-01 00:00:00.0001',
      ],
    ];
    await lake.send(rig.insert(after, rows[1]!));
    await lake.expectRows(after, rows);
    await lake.compact(after);
    await lake.expectRows(after, rows);
    expect((await rig.stored.resyncs('main').list()).size).toBe(0);

    const rekeyed = tableOf(integer(64), ...wider);
    await rig.apply([await rig.notice(after, rekeyed)], lake.applier);
    expect((await rig.stored.resyncs('main').list()).size).toBe(1);
    const copied = rows.map(([id, ...rest]) => [String(id), ...rest]);
    await lake.send(rig.copy(rekeyed, ...copied));
    await lake.expectRows(rekeyed, copied);
  });

  scenario("hands table options to Paimon's jobs, and reads what they then write", async (rig) => {
    const lake = await openLake(rig, {
      buckets: 1,
      tableOptions: { 'changelog-producer': 'full-compaction' },
    });
    for (const codec of ['snappy', 'gzip', 'none']) {
      const table = rig.table(codec);
      await lake.sink.createTable(table, { tableOptions: { 'file.compression': codec } });
      await lake.create(table);
      const { options } = JSON.parse(readFileSync(`${lake.folderOf(table)}/schema/schema-0`, 'utf8'));
      expect(options).toMatchObject({
        bucket: '1',
        'changelog-producer': 'full-compaction',
        'file.compression': codec,
      });
      for (const v of ['a', 'b', 'c']) {
        await lake.send(rig.copy(table, [1, v]));
        if (v !== 'a') await lake.compact(table);
      }
      await lake.expectRows(table, [[1, 'c']]);
    }
  });

  scenario(
    'refuses options that would make its files wrong, also when another engine sets them',
    async (rig) => {
      const refused = {
        bucket: '9',
        'sequence.field': 'v',
        'ignore-delete': 'true',
        'changelog-producer': 'input',
        'file.format': 'orc',
      };
      for (const [name, value] of Object.entries(refused))
        await expect(openLake(rig, { tableOptions: { [name]: value } })).rejects.toThrow(name);

      const lake = await openLake(rig);
      const tooFew = { tableOptions: { 'snapshot.num-retained.max': 5 } };
      await expect(lake.sink.createTable(rig.table(), tooFew)).rejects.toThrow('at least 10 snapshots');
      expect(await lake.sink.plan(rig.table(), tooFew)).toEqual([expect.stringContaining('at least 10')]);
      for (const [name, why] of [
        ['bucket', 'other buckets'],
        ['file.format', 'the option file.format'],
      ] as const) {
        const table = rig.table(name);
        await lake.create(table);
        await lake.ask('setOptions', table, { 'snapshot.time-retained': '2 h' });
        await lake.send(rig.insert(table, [1, 'a']));
        await lake.ask('setOptions', table, { [name]: refused[name] });
        await lake.send(rig.insert(table, [2, 'b']));
        expect(JSON.stringify(await rig.asides())).toContain(why);
        expect(readFileSync(`${lake.folderOf(table)}/snapshot/LATEST`, 'utf8')).toBe('2');
      }
    },
  );

  scenario('leaves a folder alone that holds the files of others', async (rig) => {
    const lake = await openLake(rig);
    for (const [name, path] of [
      ['table', 'schema/schema-0'],
      ['files', 'schema/notes'],
    ] as const) {
      const table = rig.table(name);
      mkdirSync(`${lake.folderOf(table)}/schema`, { recursive: true });
      const theirs = '{"id": 0, "options": {}}';
      writeFileSync(`${lake.folderOf(table)}/${path}`, theirs);
      const refusal = 'holds files that this sink did not write';
      expect((await lake.sink.inspect([table])).findings).toMatchObject([
        { message: expect.stringContaining(refusal) },
      ]);
      await expect(lake.sink.createTable(table)).rejects.toThrow(refusal);
      await expect(
        lake.sink.changeTable({ kind: 'drop', table }, { instance: rig.instance, lane: LANE }),
      ).rejects.toThrow(refusal);
      expect(readFileSync(`${lake.folderOf(table)}/${path}`, 'utf8')).toBe(theirs);
    }
  });

  scenario('keeps its entry in Glue up to date', async (rig) => {
    const glue = await startGlue();
    onTestFinished(() => glue.stop());
    const lake = await openLake(rig, { catalog: glue.options, region: 'us-east-1' });
    const [before, after] = [
      rig.table(),
      rig.table('t', [
        ['id', INT],
        ['w', varchar(40)],
        ['n', integer(64)],
      ]),
    ];
    await lake.create(before);
    await rig.apply([await rig.notice(before, after, { fills: { 3: null } })], lake.applier);
    expect(glue.table(rig.database, 't')).toMatchObject({
      Parameters: { table_type: 'PAIMON' },
      StorageDescriptor: {
        Location: `file://${lake.folderOf(after)}`,
        Columns: [
          { Name: 'id', Type: 'int' },
          { Name: 'w', Type: 'string' },
          { Name: 'n', Type: 'bigint' },
        ],
      },
    });
    await rig.apply([await rig.notice(after, undefined)], lake.applier);
    expect(glue.table(rig.database, 't')).toBeUndefined();
  });

  scenario('pages through files of several row groups, from any process', async (rig) => {
    const lake = await openLake(rig, { buckets: 1 });
    const table = rig.table();
    const all = Array.from({ length: 60_000 }, (_, id) => [id, 'a']);
    await lake.create(table);
    await lake.send(all.map((row) => rig.change('copy', table, row)));
    await lake.send(rig.remove(table, ...all.filter((_, id) => id % 100 === 0)));
    await lake.send(rig.copy(table, [49_999, 'b'], [50_000, 'b'], [70_000, 'b']));
    const expected = all
      .filter((_, id) => id % 100 !== 0 || id === 50_000)
      .map(([id]) => [id, id === 49_999 || id === 50_000 ? 'b' : 'a']);

    const found: Row[] = [];
    for (let [pages, after] = [0, undefined as Page['next']]; pages === 0 || after; pages++) {
      if (pages === 3) await lake.compact(table);
      const sink = pages % 3 === 0 ? await rig.open(lake.entry) : lake.sink;
      const page = await sink.rows!.scan(table, { after, limit: 13_000 });
      found.push(...page.rows);
      after = page.next;
    }
    expect(found.join(' ')).toBe([...expected, [70_000, 'b']].join(' '));
  });
}

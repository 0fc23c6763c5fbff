import { readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import type { Row, Table } from '@tailrace/core';
import { expect, onTestFinished, vi } from 'vitest';
import { createScratch } from '../../support/scratch.ts';
import { createRig, type Rig, type Scenario } from '../conformance/index.ts';
import { POSTGRES_SAMPLES } from '../conformance/postgres-samples.ts';
import { expectReadBack } from '../conformance/reading.ts';
import { sorted } from '../conformance/rig.ts';
import { SAMPLES } from '../conformance/samples.ts';
import { type Columns, DATE, ID_AND_TEXT, INT, varchar } from '../conformance/tables.ts';
import type { Spark } from './engines.ts';
import { type HudiStore, withPlainFloats } from './harness.ts';

const CLEAN_AT_ONCE = { tableOptions: { 'hoodie.cleaner.hours.retained': 0 } };

/** A rig on a folder, where both engines judge the rows. */
async function inFolder({ harness, store }: Rig, spark: Spark, options: object = {}) {
  const scratch = createScratch('hudi');
  onTestFinished(() => scratch.remove());
  const entry = { type: 'hudi', url: scratch.path, buckets: 2, ...options };
  const read = (table: Table) => (store as HudiStore).readFrom(entry, table);
  const rig = await createRig(harness, { ...store, entry, read });
  const folderOf = (table: Table) => join(scratch.path, table.database, table.name);
  const expectInSpark = async (table: Table, rows: readonly Row[], where = '') => {
    const found = withPlainFloats(table, await spark.read(folderOf(table), table, where));
    expect(sorted(found), 'in Spark').toEqual(sorted(rows.map((row) => rig.textOf(table, row))));
  };
  return {
    ...rig,
    folderOf,
    expectInSpark,
    async expectEverywhere(table: Table, rows: readonly Row[]) {
      await expectInSpark(table, rows);
      await rig.expectRows(table, rows);
      await expectReadBack(rig, table, rows);
    },
    /** Enough commits for a plan. */
    async repeat(table: Table, ...rows: Row[]) {
      for (let n = 0; n < 5; n++) await rig.send(rig.insert(table, ...rows));
    },
    compact: (table: Table) => spark.compact(folderOf(table)),
    files: (table: Table, pattern: RegExp) =>
      readdirSync(folderOf(table), { recursive: true, encoding: 'utf8' })
        .filter((path) => pattern.test(path) && !path.endsWith('.crc'))
        .sort(),
  };
}

export function sparkScenarios(scenario: Scenario, spark: () => Spark): void {
  scenario('gives Spark every type, before and after a compaction', async (outer) => {
    const rig = await inFolder(outer, spark());
    const samples = [
      ...Object.entries(SAMPLES),
      ...Object.entries(POSTGRES_SAMPLES).map(([name, sample]) => [`pg_${name}`, sample] as const),
    ];
    const table = rig.table('t', [['id', INT], ...samples.map(([name, [kind]]): Columns[0] => [name, kind])]);
    const rows = Array.from({ length: 9 }, (_, id) => [
      id,
      ...samples.map(([, [, ...values]]) => values[id] ?? null),
    ]);
    await rig.create(table);
    await rig.repeat(table, ...rows);
    await rig.expectInSpark(table, rows);
    await rig.compact(table);
    await rig.expectEverywhere(table, rows);
    await rig.expectInSpark(table, [rows[7]!], 'WHERE id = 7');
  });

  scenario('gives Spark partitions of any value', async (outer) => {
    const rig = await inFolder(outer, spark(), { partitionBy: ['day', 'v'], buckets: 1 });
    const table = rig.table(
      't',
      [
        ['id', INT],
        ['day', DATE],
        ['v', varchar(40)],
      ],
      ['id', 'day', 'v'],
    );
    const rows = ['a', 'A', 'a/b=c', '5% é:', 'default', '__HIVE_DEFAULT_PARTITION__', 'a+b'].map((v, id) => [
      id,
      `2024-01-0${(id % 2) + 1}`,
      v,
    ]);
    await rig.create(table);
    await rig.expectInSpark(table, []);
    await rig.repeat(table, ...rows);
    await rig.expectEverywhere(table, rows);
    await rig.compact(table);
    await rig.send(rig.remove(table, rows.shift()!));
    await rig.expectEverywhere(table, rows);
    await rig.expectInSpark(table, [rows[1]!], "WHERE day = '2024-01-01' AND v = 'a/b=c'");

    await rig.send(rig.insert(table, [9, '2024-01-03', '']));
    await rig.expectInSpark(table, [[9, '2024-01-03', null]], 'WHERE v IS NULL');
    await rig.expectRows(table, [...rows, [9, '2024-01-03', null]]);
    await rig.sink.close();
    expect(rig.logs).toContainEqual(expect.objectContaining({ rule: 'empty-partition', count: 1 }));
  });

  scenario(
    'stays right through a failed compaction, an added column, a late write and cleaning',
    async (outer) => {
      const rig = await inFolder(outer, spark(), CLEAN_AT_ONCE);
      const [before, t] = [rig.table(), rig.table('t', [...ID_AND_TEXT, ['n', INT]])];
      await rig.create(before);
      const writes = vi.spyOn(rig.sink, 'write');
      await rig.send(rig.insert(before, [1, 'old'], [2, 'gone'], [3, 'later'], [4, 'kept']));
      const [late] = writes.mock.calls[0]!;
      await rig.send(rig.remove(before, [2, 'gone']));
      await rig.repeat(before, [1, 'planned']);
      await rig.apply([await rig.notice(before, t, { fills: { 3: null } })]);
      await rig.send(rig.insert(t, [1, 'new', 7]), rig.remove(t, [3, 'later', null]));
      const rows = [
        [1, 'new', 7],
        [4, 'kept', null],
      ];
      await rig.expectEverywhere(t, rows);

      const base = join(rig.folderOf(t), rig.files(t, /\.parquet$/).at(-1)!);
      renameSync(base, `${base}.away`);
      await expect(rig.compact(t)).rejects.toThrow();
      renameSync(`${base}.away`, base);
      expect(rig.files(t, /compaction\.inflight$/)).toHaveLength(1);
      await rig.expectEverywhere(t, rows);
      await rig.compact(t);
      expect(rig.files(t, /\.rollback$/)).toHaveLength(1);

      await rig.sink.write(late);
      await rig.repeat(t, rows[0]!);
      const [first] = rig.files(t, /^\.hoodie\/\d/);
      const instants = rig.files(t, /\.parquet$|\.log\./).map((name) => /_(\d{17})\./.exec(name)![1]!);
      expect(`.hoodie/${instants.sort()[0]}.commit`).toBe(first);
      await rig.expectEverywhere(t, rows);
    },
  );

  scenario(
    'hides an unfinished commit from Spark, and truncates while a compaction is pending',
    async (outer) => {
      const rig = await inFolder(outer, spark(), CLEAN_AT_ONCE);
      const t = rig.table();
      await rig.create(t);
      await rig.repeat(t, [1, 'a'], [2, 'b']);
      await rig.send(rig.insert(t, [1, 'unfinished']), rig.remove(t, [2, 'b']));
      const [last, away] = [
        join(rig.folderOf(t), rig.files(t, /deltacommit$/).at(-1)!),
        `${rig.folderOf(t)}.away`,
      ];
      renameSync(last, away);
      await rig.expectEverywhere(t, [
        [1, 'a'],
        [2, 'b'],
      ]);
      renameSync(away, last);

      await rig.apply([await rig.notice(t, t, { truncated: true })]);
      await rig.send(rig.insert(t, [3, 'c']));
      await rig.expectInSpark(t, [[3, 'c']]);
      await rig.compact(t);
      await rig.expectEverywhere(t, [[3, 'c']]);

      await rig.repeat(t, [3, 'c']);
      await rig.compact(t);
      await rig.repeat(t, [3, 'c']);
      expect(rig.files(t, /replacecommit|-0000-0000-0000-/)).toEqual([]);
      await rig.expectEverywhere(t, [[3, 'c']]);
    },
  );

  scenario("goes on after Spark's CREATE TABLE, and after a plan of Spark's own", async (outer) => {
    const rig = await inFolder(outer, spark());
    const t = rig.table();
    await rig.create(t);
    await rig.send(rig.insert(t, [1, 'a'], [2, 'b']));
    await spark().sql(
      `CREATE DATABASE ${t.database}`,
      `CREATE TABLE ${t.database}.t USING hudi LOCATION 'file://${rig.folderOf(t)}'`,
    );
    await spark().compact(rig.folderOf(t), 'schedule', ',hoodie.compact.inline.max.delta.commits=1');
    expect(rig.files(t, /compaction\.requested$/)).toHaveLength(1);
    await rig.send(rig.remove(t, [1, 'a']));
    expect(readFileSync(join(rig.folderOf(t), '.hoodie/hoodie.properties'), 'utf8')).toContain(
      'hoodie.metadata.enable=false',
    );
    await rig.compact(t);
    await rig.expectEverywhere(t, [[2, 'b']]);
    expect(await spark().sql(`SELECT id, v FROM ${t.database}.t`)).toEqual([['2', 'b']]);
  });

  scenario('hides from Spark what a job writes after its table was dropped', async (outer) => {
    const rig = await inFolder(outer, spark(), { partitionBy: ['id'], buckets: 1 });
    const t = rig.table();
    await rig.create(t);
    await rig.repeat(t, [1, 'dropped']);
    await rig.compact(t);
    const [partition, copy] = [join(rig.folderOf(t), 'id=1'), `${rig.folderOf(t)}.away`];
    renameSync(partition, copy);
    await rig.apply([await rig.notice(t, undefined)]);
    await rig.create(t);
    await rig.send(rig.insert(t, [2, 'new']));
    renameSync(copy, partition);
    await rig.expectEverywhere(t, [[2, 'new']]);
  });

  scenario('plans and cleans for a table that has fallen quiet', async (outer) => {
    const rig = await inFolder(outer, spark(), { buckets: 1 });
    const [quiet, busy] = [rig.table('quiet'), rig.table('busy')];
    await rig.create(quiet, busy);
    await rig.send(rig.insert(quiet, [1, 'a']));
    let ahead = 0;
    const now = Date.now;
    const clock = vi.spyOn(Date, 'now').mockImplementation(() => now() + ahead);
    onTestFinished(() => clock.mockRestore());
    const writeLater = (minutes: number) => {
      ahead += minutes * 60_000;
      return rig.send(rig.insert(busy, [1, 'a']));
    };
    await writeLater(20);
    await rig.compact(quiet);
    await writeLater(20);
    expect(rig.files(quiet, /\.parquet$|\.log\./)).toHaveLength(3);
    await writeLater(30);
    expect(rig.files(quiet, /\.parquet$|\.log\./)).toHaveLength(1);
    expect(readdirSync(join(String(rig.store.entry.url), '.tailrace-hudi/.reminders', rig.database))).toEqual(
      ['busy'],
    );
    await rig.expectEverywhere(quiet, [[1, 'a']]);
  });
}

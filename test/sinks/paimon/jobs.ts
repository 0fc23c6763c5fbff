import { readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { type Row, TransientError } from '@tailrace/core';
import { expect, onTestFinished, vi } from 'vitest';
import { seededRandom } from '../../support/random.ts';
import { eventually } from '../../support/wait.ts';
import type { Rig, Scenario } from '../conformance/index.ts';
import { LANE, sorted, withMethods } from '../conformance/rig.ts';
import { ID_AND_TEXT, INT } from '../conformance/tables.ts';
import type { Intercept } from '../lake/s3.ts';
import type { PaimonStore } from './harness.ts';
import { openLake } from './lake.ts';

/** The objects of the table `t` on S3, where requests can be held back. */
function objectsOf(rig: Rig) {
  const { client, bucket: Bucket, hooks, keys } = (rig.store as PaimonStore).s3;
  const prefix = `paimon/${rig.database}.db/t/`;
  onTestFinished(() => {
    hooks.intercept = undefined;
  });
  return {
    get: async (path: string) =>
      (await client.getObject({ Bucket, Key: prefix + path })).Body!.transformToString(),
    put: (path: string, Body: string) => client.putObject({ Bucket, Key: prefix + path, Body }),
    delete: (path: string) => client.deleteObject({ Bucket, Key: prefix + path }),
    list: async (folder: string) =>
      (await keys(prefix + folder)).map((key) => key.slice(prefix.length + folder.length)),
    /** Holds the next conditional write of a snapshot until `meanwhile` is done. */
    beforeNextSnapshot(meanwhile: () => Promise<unknown>) {
      const intercept: Intercept = async ({ key, headers }, pass) => {
        if (!key.includes('/snapshot-') || !headers['if-none-match']) return pass();
        hooks.intercept = undefined;
        return meanwhile().then(pass);
      };
      hooks.intercept = intercept;
    },
  };
}

/** What happens when Paimon's own jobs share a table with the sink. */
export function jobScenarios(scenario: Scenario): void {
  scenario(
    'revives no row after compaction, expiry, the removal of orphans, truncation and a drop',
    async (rig) => {
      const lake = await openLake(rig);
      const table = rig.table();
      await lake.create(table);
      const late = await lake.sendAndKeep(rig.insert(table, [1, 'old'], [2, 'gone']));
      await lake.send(rig.update(table, [1, 'old'], [1, 'new']), rig.remove(table, [2, 'gone']));
      await lake.compact(table);
      await lake.ask('removeOrphans', table);
      const snapshots = readdirSync(`${lake.folderOf(table)}/snapshot`).filter((name) =>
        name.startsWith('snapshot'),
      );
      expect(
        snapshots.map((name) => JSON.parse(readFileSync(`${lake.folderOf(table)}/snapshot/${name}`, 'utf8'))),
      ).toMatchObject([{ commitKind: 'COMPACT', totalRecordCount: 1 }]);
      const writeLate = async () => (await rig.open(lake.entry)).write(late);
      await writeLate();
      await lake.expectRows(table, [[1, 'new']]);

      for (const kind of ['truncate', 'drop'] as const) {
        await lake.sink.changeTable({ kind, table }, { instance: rig.instance, lane: LANE });
        await lake.create(table);
        await writeLate();
        await lake.send(rig.insert(table, [3, kind]));
        await lake.expectRows(table, [[3, kind]]);
        await lake.compact(table);
        await lake.expectRows(table, [[3, kind]]);
      }
    },
  );

  scenario(
    "takes no change twice when a new reader repeats the log through a route's filter",
    async (rig) => {
      const lake = await openLake(rig);
      const table = rig.table();
      const routing = {
        tables: ['*.*'],
        database: '{db}',
        table: '{table}',
        routes: [{ match: '*.t', where: "v <> 'out'" }],
      };
      await rig.stored.manifests('main').set('2', { sinks: { target: { since: 2, routing } } });
      await rig.stored.manifests('main').set('3', { sinks: { target: { since: 2, routing } } });
      await lake.create(table);
      const log = [
        ...rig.insert(table, [1, 'out'], [2, 'old'], [3, 'out']),
        ...rig.update(table, [1, 'out'], [1, 'in']),
        ...rig.remove(table, [2, 'old']),
      ];
      const crashing = withMethods(lake.sink, {
        write: (batch) => lake.sink.write(batch).then(() => Promise.reject(new Error('crash'))),
      });
      await expect(rig.newApplier(crashing).apply([rig.frame(log, { epoch: 2 })])).rejects.toThrow('crash');

      let previous = { epoch: 0, sequence: 0 };
      for (const change of log) {
        const id = { epoch: 3, sequence: previous.sequence + 1 };
        await rig.apply([rig.frame([change], { ...id, previous })], lake.applier);
        expect(await lake.read(table)).toEqual([['1', 'in']]);
        previous = id;
      }
    },
  );

  scenario("commits again when a job's rename overwrites its snapshot", async (rig) => {
    const [table, objects] = [rig.table(), objectsOf(rig)];
    await rig.create(table);
    const theirs = JSON.stringify({
      ...JSON.parse(await objects.get('snapshot/snapshot-1')),
      id: 2,
      commitUser: 'job',
    });
    await objects.put('snapshot/.snapshot-2.job.tmp', theirs);
    const sent = rig.send(rig.insert(table, [1, 'a']));
    await eventually(() => objects.get('snapshot/snapshot-2'));
    const other = rig.apply(
      [rig.frame(rig.insert(table, [2, 'b']), { lane: 1 })],
      rig.newApplier(await rig.open()),
    );
    await rig.store.read(table);
    await objects.put('snapshot/snapshot-2', theirs);
    await objects.delete('snapshot/.snapshot-2.job.tmp');
    await Promise.all([sent, other]);
    expect(JSON.parse(await objects.get('snapshot/snapshot-4')).totalRecordCount).toBe(2);
    await rig.expectRows(table, [
      [1, 'a'],
      [2, 'b'],
    ]);
  });

  scenario('leaves the first seconds of each minute to jobs, on a busy table', async (rig) => {
    const lake = await openLake(rig);
    const table = rig.table();
    const [now, start] = [Date.now, Date.now()];
    const minute = Math.ceil(start / 60_000) * 60_000;
    const clock = vi.spyOn(Date, 'now').mockImplementation(() => minute + 4000 + now() - start);
    onTestFinished(() => clock.mockRestore());
    await lake.create(table);
    await lake.send(rig.insert(table, [1, 'a']));
    const { timeMillis } = JSON.parse(readFileSync(`${lake.folderOf(table)}/snapshot/snapshot-2`, 'utf8'));
    expect(timeMillis - minute).toBeGreaterThan(4900);
  });

  scenario('goes on after a job that died before its rename', async (rig) => {
    const lake = await openLake(rig);
    const table = rig.table();
    await lake.create(table);
    const left = `${lake.folderOf(table)}/snapshot/.snapshot-2.job.tmp`;
    writeFileSync(left, '{}');
    utimesSync(left, 0, 0);
    await lake.send(rig.insert(table, [1, 'a']));
    await lake.expectRows(table, [[1, 'a']]);
  });

  scenario('does not acknowledge a snapshot that only fills a gap left by expiry', async (rig) => {
    const [table, objects] = [rig.table(), objectsOf(rig)];
    await rig.create(table);
    const other = rig.newApplier(await rig.open());
    objects.beforeNextSnapshot(async () => {
      for (const id of [2, 3]) await rig.apply([rig.frame(rig.insert(table, [id, 'b']), { lane: 1 })], other);
      for (const id of [1, 2]) await objects.delete(`snapshot/snapshot-${id}`);
      await objects.put('snapshot/EARLIEST', '3');
    });
    const stalled = [rig.frame(rig.insert(table, [1, 'a']))];
    await expect(rig.apply(stalled)).rejects.toThrow(TransientError);
    expect(await objects.list('snapshot/snapshot-')).toEqual(['3']);
    await rig.apply(stalled);
    await rig.expectRows(table, [
      [1, 'a'],
      [2, 'b'],
      [3, 'b'],
    ]);
  });

  scenario(
    'lets no stalled creation hide the rows of a table whose first snapshots have expired',
    async (rig) => {
      const [table, objects] = [rig.table(), objectsOf(rig)];
      objects.beforeNextSnapshot(async () => {
        await rig.create(table);
        for (const id of [1, 2]) await rig.send(rig.insert(table, [id, 'a']));
        for (const id of [1, 2]) await objects.delete(`snapshot/snapshot-${id}`);
        await objects.put('snapshot/EARLIEST', '3');
      });
      await (await rig.open()).createTable(table);
      await rig.expectRows(table, [
        [1, 'a'],
        [2, 'a'],
      ]);
    },
  );

  scenario("keeps a stalled commit out of the table that has taken its table's name", async (rig) => {
    const [table, objects] = [rig.table(), objectsOf(rig)];
    await rig.create(table);
    const other = await rig.open();
    objects.beforeNextSnapshot(async () => {
      await other.changeTable({ kind: 'drop', table }, { instance: rig.instance, lane: LANE });
      await other.createTable(table);
    });
    await expect(rig.send(rig.insert(table, [1, 'a']))).rejects.toThrow(TransientError);
    expect(await objects.list('snapshot/snapshot-')).toHaveLength(1);
    await rig.expectRows(table, []);
  });

  scenario("merges manifests, Paimon's among them, so that a commit reads few", async (rig) => {
    const lake = await openLake(rig, { partitionBy: ['n'], buckets: 1 });
    const table = rig.table('t', [...ID_AND_TEXT, ['n', INT]], ['id', 'n']);
    await lake.create(table);
    const [random, rows] = [seededRandom(3), new Map<number, Row>()];
    for (let commit = 1; commit <= 50; commit++) {
      const id = random.int(0, 11);
      const row = [id, `v${commit}`, (id % 3) - 1];
      const isDelete = rows.has(id) && random.chance(0.4);
      await lake.send((isDelete ? rig.remove : rig.copy)(table, row));
      if (isDelete) rows.delete(id);
      else rows.set(id, row);
      if (commit % 20 === 0) await lake.ask('compact', table);
    }
    await lake.ask('expire', table);
    const manifests = readdirSync(`${lake.folderOf(table)}/manifest`).filter((name) =>
      /^manifest-(?!list)/.test(name),
    );
    expect(manifests.length).toBeLessThanOrEqual(16);
    await lake.expectRows(table, [...rows.values()]);
    expect(await lake.ask('findEach', table)).toEqual([...rows].map(() => 1));
  });

  scenario(
    'sets a table aside when a job that began before a column was added has stripped it',
    async (rig) => {
      const lake = await openLake(rig, { buckets: 1 });
      const [before, after] = [rig.table(), rig.table('t', [...ID_AND_TEXT, ['n', INT]])];
      await lake.create(before);
      for (const id of [1, 2]) await lake.send(rig.insert(before, [id, 'a']));
      await rig.apply([await rig.notice(before, after, { fills: { 3: null } })], lake.applier);
      await lake.ask('compactWithFirstSchema', after);
      await lake.send(rig.insert(after, [3, 'a', 7]));
      expect(await rig.asides()).toEqual([]);

      await lake.ask('compactWithFirstSchema', after);
      await lake.send(rig.insert(after, [2, 'a', 7]));
      await lake.ask('compactWithFirstSchema', after);
      expect(sorted((await lake.read(after))!)[1]).toEqual(['2', 'a', null]);
      await lake.send(rig.insert(after, [4, 'a', 7]));
      expect(JSON.stringify(await rig.asides())).toContain('has lost values of n');
    },
  );
}

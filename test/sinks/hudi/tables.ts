import type { Table } from '@tailrace/core';
import { expect, onTestFinished } from 'vitest';
import { startGlue } from '../../../packages/drivers/lake/src/catalogue/test-support/glue.ts';
import type { Rig, Scenario } from '../conformance/index.ts';
import { ID_AND_TEXT, INT, varchar } from '../conformance/tables.ts';
import { type HudiStore, prefixOf } from './harness.ts';

const s3Of = (rig: Rig) => (rig.store as HudiStore).s3;

function put(rig: Rig, table: Table, path: string, Body = '') {
  const { client, bucket } = s3Of(rig);
  return client.putObject({ Bucket: bucket, Key: prefixOf(table) + path, Body });
}

async function editProperties(rig: Rig, table: Table, edit: (text: string) => string) {
  const { client, bucket } = s3Of(rig);
  const path = '.hoodie/hoodie.properties';
  const { Body } = await client.getObject({ Bucket: bucket, Key: prefixOf(table) + path });
  await put(rig, table, path, edit(await Body!.transformToString()));
}

const TAMPERINGS: Record<string, (rig: Rig, table: Table) => Promise<unknown>> = {
  'upgraded to table version 8': (rig, table) =>
    editProperties(rig, table, (text) => text.replace('hoodie.table.version=6', 'hoodie.table.version=8')),
  'given a metadata table': (rig, table) =>
    editProperties(rig, table, (text) => `${text}hoodie.table.metadata.partitions=files\n`),
  "another program's": (rig, table) => put(rig, table, '.hoodie/29990101000000000.replacecommit.requested'),
  'lost the plan': async (rig, table) => {
    const { client, bucket, keys } = s3Of(rig);
    for (let n = 0; n < 5; n++) await rig.send(rig.insert(table, [n, 'a']));
    const Key = (await keys(prefixOf(table))).find((key) => key.endsWith('compaction.requested'));
    await client.deleteObject({ Bucket: bucket, Key });
  },
};

export function tableScenarios(scenario: Scenario): void {
  scenario('sets aside a table that another program has changed', async (rig) => {
    for (const [at, [cause, tamper]] of Object.entries(TAMPERINGS).entries()) {
      const table = rig.table(`t${at}`);
      await rig.sink.createTable(table);
      await rig.stored.schemas.set(table.schemaId, table);
      await tamper(rig, table);
      await rig.send(rig.insert(table, [9, 'z']));
      expect(JSON.stringify((await rig.asides()).filter((one) => one.table.name === table.name))).toContain(
        cause,
      );
    }
  });

  scenario('advises waiting for a column that the table does not have yet', async (rig) => {
    await rig.create(rig.table());
    const { findings } = await rig.sink.inspect([rig.table('t', [...ID_AND_TEXT, ['n', INT]])]);
    expect(findings).toMatchObject([
      {
        message: expect.stringContaining('lacks the column n'),
        fix: expect.stringMatching(/^None is needed if/),
      },
    ]);
  });

  scenario('leaves alone a folder that holds other files', async (rig) => {
    const table = rig.table();
    await put(rig, table, 'report.csv');
    await expect(rig.sink.createTable(table)).rejects.toThrow('holds files that this sink does not keep');
    await expect(rig.sink.changeTable({ kind: 'drop', table }, { instance: '', lane: '' })).rejects.toThrow();
    expect(await s3Of(rig).keys(prefixOf(table))).toHaveLength(1);
  });

  scenario('refuses a partition column outside the key, and a value too long for a path', async (rig) => {
    const sink = await rig.open({ ...rig.store.entry, partitionBy: ['v'] });
    const { findings } = await sink.inspect([rig.table()]);
    expect(findings).toMatchObject([{ severity: 'error', fix: expect.stringContaining('`key`') }]);

    const table = rig.table(
      't',
      [
        ['id', INT],
        ['v', varchar(300)],
      ],
      ['id', 'v'],
    );
    await sink.createTable(table);
    await rig.create(table);
    const frame = rig.frame(rig.insert(table, [1, 'x'.repeat(300)], [2, 'short']));
    await rig.apply([frame], rig.newApplier(sink, 'dead-letter'));
    await rig.expectRows(table, [[2, 'short']]);
    expect((await rig.stored.deadLetters('target').list()).size).toBe(1);
  });

  scenario('keeps the table, its columns and its partitions in Glue', async (rig) => {
    const glue = await startGlue();
    onTestFinished(() => glue.stop());
    const sink = await rig.open({ ...rig.store.entry, catalog: glue.options, partitionBy: ['v'] });
    const applier = rig.newApplier(sink);
    const [before, after] = [ID_AND_TEXT, [...ID_AND_TEXT, ['n', INT]] as typeof ID_AND_TEXT].map((columns) =>
      rig.table('t', columns, ['id', 'v']),
    ) as [Table, Table];
    await sink.createTable(before);
    await rig.apply([await rig.notice(before, after, { fills: { 3: null } })], applier);

    const frame = rig.frame(rig.insert(after, [1, 'a', 1], [2, 'b=c', 2]));
    glue.hooks.before = (action) => (action === 'BatchCreatePartition' ? 'AccessDeniedException' : undefined);
    await expect(applier.apply([frame])).rejects.toThrow('glue:BatchCreatePartition');
    glue.hooks.before = undefined;
    await rig.apply([frame], applier);

    const location = `${rig.store.entry.url}/${rig.database}/t`;
    const { StorageDescriptor, PartitionKeys, partitions } = glue.table(rig.database, 't')!;
    expect(StorageDescriptor?.Location).toBe(location);
    expect(StorageDescriptor?.Columns?.slice(-2)).toEqual(['id', 'n'].map((Name) => ({ Name, Type: 'int' })));
    expect(PartitionKeys).toEqual([{ Name: 'v', Type: 'string' }]);
    expect(partitions.map((one) => [one.Values, one.StorageDescriptor?.Location]).sort()).toEqual([
      [['a'], `${location}/v=a`],
      [['b=c'], `${location}/v=b%3Dc`],
    ]);

    await rig.apply([await rig.notice(after, undefined)], applier);
    expect(glue.table(rig.database, 't')).toBeUndefined();
    expect(await s3Of(rig).keys(prefixOf(after))).toEqual([]);
  });
}

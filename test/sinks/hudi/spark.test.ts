import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Table } from '@tailrace/core';
import { afterAll, beforeAll, it, onTestFinished } from 'vitest';
import { createScratch } from '../../support/scratch.ts';
import { createRig, type Scenario } from '../conformance/index.ts';
import { expectLakeToFollow } from '../lake/pipeline.ts';
import { type Spark, startSpark } from './engines.ts';
import { type HudiStore, hudiHarness, prefixOf } from './harness.ts';
import { sparkScenarios } from './spark.ts';

let store: HudiStore;
let spark: Spark;
beforeAll(async () => {
  store = (await hudiHarness.start()) as HudiStore;
  spark = await startSpark();
});
afterAll(() => Promise.all([store?.stop(), spark?.stop()]));

const scenario: Scenario = (title, run) =>
  it(title, async ({ skip }) => run(await createRig(hudiHarness, store), skip));
sparkScenarios(scenario, () => spark);

function newFolder(): string {
  const scratch = createScratch('hudi');
  onTestFinished(() => scratch.remove());
  return scratch.path;
}

it('follows a busy source into a folder, as Spark reads it', () => {
  const url = newFolder();
  const folderOf = ({ database, name }: Table) => join(url, database, name);
  return expectLakeToFollow({
    entry: { type: 'hudi', url },
    read: (table) => spark.read(folderOf(table), table),
    compact: (table) => spark.compact(folderOf(table)),
  });
});

it('follows a busy source into S3, as hudi-rs reads it', () => {
  const { s3 } = store;
  /** This Spark has no S3 client. It works on a copy, and what it adds is uploaded, with the completion last. */
  async function compact(table: Table) {
    const root = newFolder();
    await s3.download(prefixOf(table), root);
    const folder = join(root, prefixOf(table));
    const list = () => readdirSync(folder, { recursive: true, encoding: 'utf8' });
    const known = new Set(list());
    await spark.compact(folder);
    for (const ending of ['.inflight', '.parquet', '.commit']) {
      for (const path of list().filter((one) => one.endsWith(ending) && !known.has(one))) {
        const Body = readFileSync(join(folder, path));
        await s3.client.putObject({ Bucket: s3.bucket, Key: prefixOf(table) + path, Body });
      }
    }
  }
  return expectLakeToFollow({ entry: store.entry, read: store.read, compact });
});

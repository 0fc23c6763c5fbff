import { expect, onTestFinished, test } from 'vitest';
import { createScratch } from '../../support/scratch.ts';
import type { SinkEntry } from '../conformance/index.ts';
import { expectLakeToFollow } from '../lake/pipeline.ts';
import { startS3 } from '../lake/s3.ts';
import { startEngine } from './engine.ts';

async function expectToFollow(version: Parameters<typeof startEngine>[0], entry: SinkEntry): Promise<void> {
  const engine = await startEngine(version);
  onTestFinished(() => engine.stop());
  await expectLakeToFollow({
    entry,
    read: (table) => engine.read(entry, table),
    async compact(table) {
      expect(await engine.ask('compact', entry, table)).toBe(true);
      await engine.ask('expire', entry, table);
    },
  });
}

test('a folder follows a busy source through faults, while Paimon 2.0 compacts it', async () => {
  const scratch = createScratch('paimon');
  onTestFinished(() => scratch.remove());
  await expectToFollow('2.0', { type: 'paimon', url: scratch.path });
}, 900_000);

test('S3 follows a busy source through faults, while Paimon 1.3 compacts it', async () => {
  const s3 = await startS3();
  onTestFinished(() => s3.stop());
  await expectToFollow('1.3 with S3', { type: 'paimon', ...s3.options('paimon') });
}, 900_000);

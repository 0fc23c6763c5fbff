import { join } from 'node:path';
import type { Column, Table, Value } from '@tailrace/core';
import { createScratch } from '../../support/scratch.ts';
import { type Harness, outageThrough, type SinkEntry, type TestStore } from '../conformance/index.ts';
import { postgresOnly } from '../conformance/postgres-samples.ts';
import { startS3, type TestS3 } from '../lake/s3.ts';
import { type Engine, startEngine } from './engine.ts';

const ROOT = 'paimon';

export interface PaimonStore extends TestStore {
  s3: TestS3;
  engine: Engine;
  /** The entry of a lake in a new folder. */
  inFolder(): SinkEntry;
}

function replaces(value: NonNullable<Value>, column: Column): string | undefined {
  if (typeof value === 'object') return 'raw-text';
  const { type } = column;
  if (type.kind === 'float' || (type.kind === 'decimal' && type.precision > 38)) return undefined;
  const isInvalid = /^(date|timestamp)/.test(type.kind) && /-00|02-31/.test(String(value));
  return postgresOnly(value, column) ?? (isInvalid ? 'invalid-date' : undefined);
}

export const paimonHarness: Harness = {
  guarantee: 'versioned',
  replaces,
  expected(value, column) {
    if (typeof value === 'object') return 'text' in value ? value.text : null;
    return replaces(value, column) ? null : String(value);
  },
  refuses: ({ name }) => /["`$]/.test(name),

  async start(): Promise<PaimonStore> {
    const [s3, engine] = await Promise.all([startS3(), startEngine('2.0')]);
    const scratch = createScratch('paimon-lakes');
    const entry = { type: 'paimon', ...s3.options(ROOT) };
    const prefixOf = ({ database, name }: Table) => `${ROOT}/${database}.db/${name}/`;
    let folders = 0;
    const newFolder = () => join(scratch.path, String(folders++));

    /** This version has no S3 client on Maven Central. */
    async function copied(table: Table): Promise<SinkEntry> {
      const folder = newFolder();
      await s3.download(prefixOf(table), folder);
      return { type: 'paimon', url: join(folder, ROOT) };
    }

    return {
      entry,
      s3,
      engine,
      inFolder: () => ({ type: 'paimon', url: newFolder() }),
      read: async (table) => engine.read(await copied(table), table),
      columns: async (table) => engine.columns(await copied(table), table),
      outage: () => outageThrough(s3.endpoint, (endpoint) => ({ ...entry, endpoint })),
      drop: (table) => s3.removeAll(prefixOf(table)),
      async stop() {
        await Promise.all([s3.stop(), engine.stop(), scratch.remove()]);
      },
    };
  },
};

import { onTestFinished } from 'vitest';
import type { PostgresServer } from '../../support/postgres.ts';
import { createPipeline, type TestPipeline } from '../../support/runtimes.ts';
import { expectEqualDatabases, TestDatabase } from './database.ts';

/** A source database, an empty target and a stopped pipeline between them, for the length of one test. */
export interface Lab {
  readonly source: TestDatabase;
  readonly target: TestDatabase;
  readonly pipeline: TestPipeline;
  readonly slot: string;
  /** Replaces the source's and the sink's own keys, for the next start. */
  edit(keys: object, sinkKeys?: object): void;
  /** Catches up, and compares all tables but these. */
  expectSynced(...except: string[]): Promise<void>;
  /** The tables that were copied again or adopted since the last call. A copy would hide a lost change. */
  copied(): string[];
}

export async function createLab(
  server: PostgresServer,
  sql: string,
  keys: object = {},
  targetServer = server,
): Promise<Lab> {
  const source = await TestDatabase.create(server, sql);
  const target = await TestDatabase.create(targetServer);
  const file = (own: object, sinkKeys: object = {}) => ({
    name: source.name,
    sources: { main: { type: 'postgres', url: source.url, tables: ['public.*'], ...own } },
    sinks: { replica: { type: 'postgres', url: target.url, ...sinkKeys } },
  });
  const pipeline = await createPipeline('embedded', file(keys));
  onTestFinished(({ task }) => {
    if (task.result?.state === 'fail') console.error(pipeline.messages.join('\n'));
    return pipeline.close();
  });
  let seen = 0;
  return {
    source,
    target,
    pipeline,
    slot: `tailrace_${source.name}_main`,
    edit: (...own) => pipeline.edit(file(...own)),
    async expectSynced(...except) {
      await pipeline.caughtUp({ timeoutMs: 40_000 });
      await expectEqualDatabases(source, target, except);
    },
    copied() {
      const messages = pipeline.messages.slice(seen);
      seen += messages.length;
      return [
        ...new Set(messages.flatMap((line) => /^public\.(.+) will be copied/.exec(line)?.[1] ?? [])),
      ].sort();
    },
  };
}

/** A lab whose snapshot is done, with the pipeline stopped. */
export async function syncedLab(...args: Parameters<typeof createLab>): Promise<Lab> {
  const lab = await createLab(...args);
  await lab.expectSynced();
  return lab;
}

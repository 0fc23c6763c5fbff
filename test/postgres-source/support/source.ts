import { openSource } from '@tailrace/connectors';
import {
  type LogBatch,
  type Offset,
  type Source,
  type SourceSettings,
  silentLogger,
  type Table,
} from '@tailrace/core';
import { onTestFinished } from 'vitest';
import type { TestDatabase } from './database.ts';

/** The source alone, for the length of one test. Its slot is `tailrace_<database>_main`. */
export async function open(
  database: TestDatabase,
  options: object = {},
  settings: Partial<SourceSettings> = {},
): Promise<Source> {
  const all: SourceSettings = {
    type: 'postgres',
    pipeline: database.name,
    tables: ['public.*'],
    exclude: [],
    start: 'initial',
    snapshot: { chunkRows: 100, parallel: 1 },
    rules: [],
    options: { url: database.url, ...options },
    ...settings,
  };
  const source = await openSource('main', all, silentLogger);
  onTestFinished(() => source.close());
  return source;
}

export async function started(source: Source): Promise<{ from: Offset; tables: readonly Table[] }> {
  return { from: await source.startOffset(), tables: (await source.inspect()).tables };
}

/** The batches up to the log's present end. */
export async function readLog(source: Source, from: Offset, tables: readonly Table[]): Promise<LogBatch[]> {
  const end = await source.logEnd();
  const batches: LogBatch[] = [];
  for await (const batch of source.follow(from, tables, new AbortController().signal)) {
    batches.push(batch);
    if (source.reached(batch.offset, end)) break;
  }
  return batches;
}

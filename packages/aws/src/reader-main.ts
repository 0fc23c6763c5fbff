import { loadPipeline } from '@tailrace/config';
import { openSink, openSource } from '@tailrace/connectors';
import {
  type Logger,
  type Pipeline,
  retryTransient,
  type Sink,
  type SourceSettings,
  Store,
  systemClock,
  TransientError,
  UsageError,
} from '@tailrace/core';
import { runReader } from '@tailrace/reader';
import { DynamoState } from './dynamo-state.ts';
import { requiredVariable } from './environment.ts';
import { jsonLogger, logFailure, watchErrors } from './json-logger.ts';
import { KinesisStream } from './kinesis-stream.ts';
import { publishMetrics } from './metrics.ts';
import { deployedSettings } from './parameters.ts';
import { reportHealth } from './reader/health.ts';
import { checkStart } from './reader/preflight.ts';
import { S3Blobs } from './s3-blobs.ts';

/** The container's entry point: reads one source of a pipeline into Kinesis until it is told to stop. */
async function main(): Promise<number> {
  const logger = readerLogger();
  const stop = new AbortController();
  for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => stop.abort());
  process.on('uncaughtException', (error) => {
    logFailure(logger, error);
    exit(1);
  });
  try {
    await read(logger, stop.signal);
    return 0;
  } catch (error) {
    // The stop cut a retry short, and the next reader repeats that work.
    if (stop.signal.aborted && error instanceof TransientError) return 0;
    logFailure(logger, error);
    return 1;
  }
}

/** When deployed, it counts errors too: a purged log, for one, shows in no other metric. */
function readerLogger(): Logger {
  const { TAILRACE_SOURCE: Source, TAILRACE_DEPLOYMENT: deployment } = process.env;
  const logger = jsonLogger({ source: Source });
  if (!Source || !deployment) return logger;
  const count = (ReaderErrors: number): void => publishMetrics(deployment, { ReaderErrors }, { Source });
  count(0);
  return watchErrors(logger, () => count(1));
}

async function read(logger: Logger, signal: AbortSignal): Promise<void> {
  const name = requiredVariable('TAILRACE_SOURCE');
  const state = new DynamoState({ table: requiredVariable('TAILRACE_TABLE') });
  const blobs = new S3Blobs({ bucket: requiredVariable('TAILRACE_BUCKET') });
  const stream = new KinesisStream({ stream: requiredVariable('TAILRACE_STREAM'), blobs, logger });
  const deployed = await deployedSettings<Pipeline>();
  const pipeline = deployed ?? (await loadPipeline(requiredVariable('TAILRACE_PIPELINE')));
  const source = await openSource(name, sourceSettings(pipeline, name), logger);
  const store = new Store(state);
  if (deployed) void reportHealth(store, name, signal);
  // A sink connects only when a repair reads it, so one that is down does not keep the reader from starting.
  const sinks: Record<string, Sink> = {};
  for (const [sink, settings] of Object.entries(pipeline.sinks)) {
    sinks[sink] = await openSink(sink, settings, logger);
  }
  try {
    // Before the lease is taken, so that a reader that cannot work does not displace one that does.
    for (const check of [() => stream.check(), () => checkStart(pipeline, name, store, logger, signal)]) {
      await retryTransient(check, {
        clock: systemClock,
        signal,
        onFailure: ({ message, code }) => logger.warn(message, { code }),
      });
    }
    await runReader({ name, pipeline, source, sinks, stream, state, logger, signal });
  } finally {
    await Promise.allSettled([source, ...Object.values(sinks)].map((connected) => connected.close()));
  }
}

function sourceSettings({ sources }: Pipeline, name: string): SourceSettings {
  const settings = Object.hasOwn(sources, name) ? sources[name] : undefined;
  if (settings) return settings;
  throw new UsageError(
    'unknown-source',
    `The pipeline file has no source named "${name}".`,
    `Set TAILRACE_SOURCE to one of: ${Object.keys(sources).join(', ')}.`,
  );
}

/** Lets the last log line out first. */
function exit(code: number): void {
  process.stdout.write('', () => process.exit(code));
}

exit(await main());

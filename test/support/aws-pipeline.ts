import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type AwsConnection, DynamoState } from '@tailrace/aws';
import { loadPipeline } from '@tailrace/config';
import { openSource } from '@tailrace/connectors';
import { idleReader, type PipelineStatus, readStatus, type State, Store, silentLogger } from '@tailrace/core';
import { type Aws, startAws } from './aws.ts';
import { bundleFolder } from './aws-pipeline/bundle.ts';
import { type Child, type LogLine, startChild } from './aws-pipeline/child.ts';
import { type Lambda, startLambda } from './aws-pipeline/lambda.ts';

export type { LogLine };

export interface AwsPipelineOptions {
  /** Fills in the file's `${NAME}`s, and overrides the emulators' variables in the readers and functions. */
  env?: Record<string, string>;
  /** Emulators that the caller starts and stops. By default it starts its own, with two shards. */
  aws?: Aws;
  /** The functions' timeout. */
  timeoutMs?: number;
  batchSize?: number;
}

export interface ReaderProcess {
  readonly pid: number;
  /** The exit code, or null after a signal. */
  readonly exit: Promise<number | null>;
  /** Sends the signal, SIGKILL by default, and gives `exit`. */
  kill(signal?: NodeJS.Signals): Promise<number | null>;
}

export interface AwsPipeline {
  readonly aws: Aws;
  readonly store: Store;
  readonly state: State;
  /** What all processes have written so far. */
  readonly logs: readonly LogLine[];
  /** The newest reader of a source, by default of the first. */
  reader(source?: string): ReaderProcess;
  /** Starts another reader, whether or not the last one still runs. It reads the file afresh. */
  startReader(source?: string): ReaderProcess;
  /** A sink's function, by default the first one's. */
  applier(sink?: string): Pick<Lambda, 'pause' | 'resume' | 'kill'>;
  status(): Promise<PipelineStatus>;
  /**
   * Resolves once every sink has the snapshot, any resync, and all that was committed before the call.
   * Rejects, with the logged errors, when a source's newest reader has ended short of that or time is out.
   */
  caughtUp(options?: { timeoutMs?: number }): Promise<void>;
  stop(): Promise<void>;
}

/** Runs a pipeline file as on AWS: a reader process per source, and a function behind a poller per sink. */
export async function startAwsPipeline(file: string, options: AwsPipelineOptions = {}): Promise<AwsPipeline> {
  const pipeline = await loadPipeline(file, { env: options.env ?? {} });
  const bundle = await bundleFolder();
  const aws = options.aws ?? (await startAws());
  const env = { ...aws.env, ...options.env };
  const state = new DynamoState({ table: aws.tableName, connection: connectionTo(aws, 'DYNAMODB') });
  const store = new Store(state);
  const logs: LogLine[] = [];
  const [firstSource = ''] = Object.keys(pipeline.sources);
  const [firstSink = ''] = Object.keys(pipeline.sinks);
  const readers: (Child & { source: string; spawnedAt: number })[] = [];
  const newest = (source: string) => readers.findLast((reader) => reader.source === source)!;

  const lambdas = new Map<string, Lambda>();
  for (const [sink, settings] of Object.entries(pipeline.sinks)) {
    const own = { ...env, TAILRACE_SINK: sink, TAILRACE_SINK_SETTINGS: JSON.stringify(settings) };
    const { timeoutMs, batchSize } = options;
    const onError = (error: unknown) => logs.push({ level: 'RAW', message: String(error), sink });
    const start = () => startChild(join(bundle, 'lambda.js'), own, logs);
    lambdas.set(sink, startLambda(aws, start, { timeoutMs, batchSize, onError }));
  }

  function reader(source = firstSource): ReaderProcess {
    const child = newest(source);
    return { pid: child.process.pid!, exit: child.exit, kill: (signal = 'SIGKILL') => child.kill(signal) };
  }

  function startReader(source = firstSource): ReaderProcess {
    const own = { ...env, TAILRACE_PIPELINE: resolve(file), TAILRACE_SOURCE: source };
    readers.push({ source, spawnedAt: Date.now(), ...startChild(join(bundle, 'reader.js'), own, logs) });
    return reader(source);
  }

  function failure(what: string): Error {
    const lines = logs.filter(({ level }) => level !== 'INFO').map(({ message, stack }) => stack ?? message);
    return new Error([what, ...[...new Set(lines)].slice(-10)].join('\n'));
  }

  async function until(deadline: number, what: string, check: () => Promise<boolean>): Promise<void> {
    while (!(await check())) {
      if (Date.now() > deadline) throw failure(`Timed out waiting for ${what}`);
      await sleep(100);
    }
  }

  /** Waits until all that the source holds now is in the stream. */
  async function sent(name: string, deadline: number): Promise<void> {
    const settings = pipeline.sources[name]!;
    const source = await openSource(name, settings, silentLogger);
    try {
      const end = await source.logEnd();
      await until(deadline, `the reader of ${name}`, async () => {
        const { process: child, exit, spawnedAt } = newest(name);
        const ended = child.exitCode !== null || child.signalCode !== null;
        const record = await idleReader(store, name);
        const checkpoint = record && record.startedAt >= spawnedAt && record.checkpoint;
        if (
          checkpoint &&
          (settings.start === 'snapshot-only' ? ended : source.reached(checkpoint.offset, end))
        )
          return true;
        if (ended) throw failure(`The reader of ${name} ended with ${(await exit) ?? child.signalCode}`);
        return false;
      });
    } finally {
      await source.close();
    }
  }

  for (const source of Object.keys(pipeline.sources)) startReader(source);
  return {
    aws,
    store,
    state,
    logs,
    reader,
    startReader,
    applier: (sink = firstSink) => lambdas.get(sink)!,
    status: () => readStatus(state, pipeline, Date.now()),
    async caughtUp({ timeoutMs = 90_000 } = {}) {
      const deadline = Date.now() + timeoutMs;
      const sources = Object.keys(pipeline.sources);
      // Applying frames may lead to requests, and so to more frames.
      const areIdle = async () =>
        (await Promise.all(sources.map((one) => idleReader(store, one)))).every(Boolean);
      do {
        await Promise.all(sources.map((source) => sent(source, deadline)));
        const time = Date.now();
        for (const [sink, lambda] of lambdas)
          await until(deadline, `sink ${sink}`, () => lambda.drained(time));
      } while (!(await areIdle()));
    },
    async stop() {
      await Promise.all([
        ...readers.map((child) => child.kill('SIGKILL')),
        ...[...lambdas.values()].map((lambda) => lambda.stop()),
      ]);
      state.close();
      if (!options.aws) await aws.stop();
    },
  };
}

/** Points an adapter in this process at an emulator. */
export function connectionTo({ env }: Aws, service: 'KINESIS' | 'DYNAMODB' | 'S3'): AwsConnection {
  return {
    endpoint: env[`AWS_ENDPOINT_URL_${service}`]!,
    region: env.AWS_REGION!,
    credentials: { accessKeyId: env.AWS_ACCESS_KEY_ID!, secretAccessKey: env.AWS_SECRET_ACCESS_KEY! },
  };
}

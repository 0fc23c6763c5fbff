import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadPipeline } from '@tailrace/config';
import { openSink, openSource } from '@tailrace/connectors';
import {
  idleReader,
  type Logger,
  type PipelineStatus,
  readStatus,
  type Sink,
  type Source,
  type State,
  Store,
} from '@tailrace/core';
import { openEmbeddedState, runEmbedded } from '@tailrace/embedded';
import { stringify } from 'yaml';
import { startAws } from './aws.ts';
import { type AwsPipeline, startAwsPipeline } from './aws-pipeline.ts';
import { createScratch } from './scratch.ts';
import { eventually } from './wait.ts';

export const RUNTIMES = ['embedded', 'aws'] as const;

export type Runtime = (typeof RUNTIMES)[number];

/** A pipeline whose state outlives its runs. It is stopped at first. */
export interface TestPipeline {
  /** The pipeline file's path. The embedded state lies where the command line looks for it. */
  readonly file: string;
  /** The messages of all runs. */
  readonly messages: readonly string[];
  /** Replaces the file, for the next start. */
  edit(content: object): void;
  start(): Promise<void>;
  /** Resolves once the sinks have every copy and all that was committed before the call. Starts it if need be. */
  caughtUp(options?: { timeoutMs?: number }): Promise<void>;
  stop(): Promise<void>;
  /** Only after a start. */
  store(): Store;
  state(): State;
  status(): Promise<PipelineStatus>;
  /** Stops it and removes its state. */
  close(): Promise<void>;
}

/** `content` is the pipeline file as an object. The embedded runtime runs in this process, without `check`. */
export async function createPipeline(
  runtime: Runtime,
  content: { name: string; [key: string]: unknown },
): Promise<TestPipeline> {
  const scratch = createScratch('pipeline');
  const file = join(scratch.path, 'pipeline.yaml');
  const edit = (next: object) => writeFileSync(file, stringify(next));
  edit(content);
  const directory = join(scratch.path, '.tailrace', content.name);
  const runner = runtime === 'aws' ? await awsRunner(file) : await embeddedRunner(file, directory);
  return Object.assign(runner, {
    file,
    edit,
    async close() {
      await runner.release().finally(() => scratch.remove());
    },
  });
}

type Runner = Omit<TestPipeline, 'file' | 'edit' | 'close'> & { release(): Promise<void> };

async function awsRunner(file: string): Promise<Runner> {
  const aws = await startAws();
  const runs: AwsPipeline[] = [];
  let running: AwsPipeline | undefined;
  const start = async () => {
    if (running) return;
    running = await startAwsPipeline(file, { aws });
    runs.push(running);
  };
  return {
    get messages() {
      return runs.flatMap((run) => run.logs.map((line) => line.message));
    },
    start,
    async caughtUp(options) {
      await start();
      await running!.caughtUp(options);
    },
    async stop() {
      if (running) await running.reader().kill('SIGTERM');
      await running?.stop();
      running = undefined;
    },
    store: () => runs.at(-1)!.store,
    state: () => runs.at(-1)!.state,
    status: () => runs.at(-1)!.status(),
    async release() {
      await running?.stop();
      await aws.stop();
    },
  };
}

async function embeddedRunner(file: string, directory: string): Promise<Runner> {
  const state = await openEmbeddedState(directory);
  const store = new Store(state);
  const messages: string[] = [];
  const log = (message: string) => void messages.push(message);
  const logger: Logger = { info: log, warn: log, error: log };
  let running: Awaited<ReturnType<typeof launch>> | undefined;

  async function launch(untilCaughtUp: boolean) {
    const pipeline = await loadPipeline(file, { env: {} });
    const sources: Record<string, Source> = {};
    const sinks: Record<string, Sink> = {};
    for (const [name, one] of Object.entries(pipeline.sources))
      sources[name] = await openSource(name, one, logger);
    for (const [name, one] of Object.entries(pipeline.sinks)) sinks[name] = await openSink(name, one, logger);
    const stop = new AbortController();
    const startedAt = Date.now();
    const result = runEmbedded({
      pipeline,
      state,
      sources,
      sinks,
      logger,
      signal: stop.signal,
      untilCaughtUp,
    }).finally(() =>
      Promise.allSettled([...Object.values(sources), ...Object.values(sinks)].map((one) => one.close())),
    );
    const ended = { done: false, result };
    result.catch(() => {}).then(() => Object.assign(ended, { done: true }));
    return { sources, stop, ended, startedAt };
  }

  async function stop() {
    const run = running;
    running = undefined;
    run?.stop.abort();
    await run?.ended.result;
  }

  return {
    messages,
    async start() {
      running ??= await launch(false);
    },
    async caughtUp({ timeoutMs = 90_000 } = {}) {
      if (!running) return (await launch(true)).ended.result;
      const { sources, ended, startedAt } = running;
      for (const [name, source] of Object.entries(sources)) {
        const end = await source.logEnd();
        const applied = eventually(
          async () => {
            const reader = await idleReader(store, name);
            return (
              ended.done ||
              (!!reader && reader.startedAt >= startedAt && source.reached(reader.checkpoint!.offset, end))
            );
          },
          { timeoutMs },
        );
        await applied.catch((cause) => {
          throw new Error(['The pipeline did not catch up.', ...messages.slice(-10)].join('\n'), { cause });
        });
        if (ended.done) await stop();
      }
    },
    stop,
    store: () => store,
    state: () => state,
    status: async () => readStatus(state, await loadPipeline(file, { env: {} }), Date.now()),
    release: () => stop().finally(() => state.close()),
  };
}

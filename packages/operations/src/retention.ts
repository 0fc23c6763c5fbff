import {
  type Clock,
  excessOf,
  type Logger,
  type LogRetention,
  type Problem,
  problemOf,
  readerState,
  type State,
  Store,
  storeRetainedLog,
  systemClock,
  TailraceError,
} from '@tailrace/core';
import type { Readers } from './pause.ts';

const MEASURE_MS = 15_000;
const REPEAT_WARNING_MS = 10 * 60_000;

type Retention = Pick<LogRetention, 'bytes' | 'drop'>;

export interface Gauges {
  readonly sources: Readonly<Record<string, { readonly retention?: Retention }>>;
  readonly state: State;
  readonly limitBytes: number;
  readonly logger: Logger;
  readonly clock?: Clock;
}

/** Measures once what each source keeps of its log, and warns of those that do not tell. It needs no reader. */
export async function measureRetainedLogs(gauges: Gauges, patience: AbortSignal): Promise<void> {
  const late = new Promise<Problem>((resolve) => {
    const error = new TailraceError('no-answer', 'The server does not answer.', 'See "tailrace check".');
    patience.addEventListener('abort', () => resolve(unmeasured(error)));
  });
  const once = async (source: string): Promise<void> => {
    const measured = measure(gauges, source, patience).then(() => undefined, unmeasured);
    const problem = await Promise.race([measured, late]);
    if (problem) warn(gauges, source, problem);
  };
  await Promise.all(retainingSources(gauges).map(once));
}

/** Keeps measuring during the work, and warns for as long as a source keeps too much, or does not tell. */
export async function watchingRetainedLogs<T>(gauges: Gauges, work: () => Promise<T>): Promise<T> {
  const over = new AbortController();
  for (const source of retainingSources(gauges)) void watch(gauges, source, over.signal);
  return work().finally(() => over.abort());
}

function retainingSources({ sources }: Gauges): string[] {
  return Object.keys(sources).filter((name) => sources[name]?.retention);
}

async function watch(gauges: Gauges, source: string, signal: AbortSignal): Promise<void> {
  const { clock = systemClock } = gauges;
  let warned: { code: string; time: number } | undefined;
  for (; !signal.aborted; await clock.sleep(MEASURE_MS, signal)) {
    const problem = await measure(gauges, source, signal).catch(unmeasured);
    if (problem?.code === warned?.code && clock.now() - (warned?.time ?? 0) < REPEAT_WARNING_MS) continue;
    warned = problem && { code: problem.code, time: clock.now() };
    if (problem && !signal.aborted) warn(gauges, source, problem);
  }
}

async function measure(gauges: Gauges, source: string, signal: AbortSignal): Promise<Problem | undefined> {
  const { sources, state, limitBytes, clock = systemClock } = gauges;
  const bytes = await sources[source]?.retention?.bytes();
  // The state may be closed by now.
  if (signal.aborted) return undefined;
  await storeRetainedLog(new Store(state), source, { bytes, limitBytes, time: clock.now() });
  return excessOf(source, { bytes: bytes ?? 0, limitBytes });
}

function unmeasured(error: unknown): Problem {
  const { message, fix } = problemOf(error);
  return { code: 'retained-log-unknown', message: `The WAL that its slot keeps is unknown. ${message}`, fix };
}

function warn({ logger }: Gauges, source: string, { code, message, fix }: Problem): void {
  logger.warn(`Source "${source}": ${message}`, { code, source, fix });
}

/** A pipeline whose reader may be using the log. */
export interface Reading {
  readonly state: State;
  /** Only where a reader that is not paused comes back by itself. */
  readonly restarting?: Readers;
}

/** Lets a source discard its log, unless its reader runs. Returns whether it was keeping any. */
export async function dropRetainedLog(
  source: string,
  retention: Retention,
  reading?: Reading,
): Promise<boolean> {
  if (!reading) return retention.drop();
  const store = new Store(reading.state);
  const isRunning = readerState((await store.readers.get(source))?.value, Date.now()) === 'running';
  if (isRunning || (await reading.restarting?.isPaused(source)) === false) {
    throw new TailraceError(
      'reader-running',
      `The reader of source "${source}" ${isRunning ? 'is running' : 'is not paused'}, and needs its slot.`,
      'Run "tailrace pause", and wait until "tailrace status" shows it as paused.',
    );
  }
  const dropped = await retention.drop();
  await store.retainedLogs.delete(source);
  return dropped;
}

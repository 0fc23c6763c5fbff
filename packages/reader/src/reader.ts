import { setMaxListeners } from 'node:events';
import { problemOf, Store, systemClock } from '@tailrace/core';
import { CascadeRepairs } from './cascades/repairs.ts';
import { Checkpointer } from './checkpointer.ts';
import { Conditions, Mutex, unlessAborted } from './conditions.ts';
import type { Context, ReaderOptions } from './context.ts';
import { Completions } from './copy/completions.ts';
import { Copier } from './copy/copier.ts';
import { Repairs } from './copy/repairs.ts';
import { TableReads } from './copy/table-reads.ts';
import { Lease } from './lease.ts';
import { Follower } from './log/follower.ts';
import { openRun } from './opening.ts';
import { AsideWatch } from './requests/asides.ts';
import { Resyncs } from './requests/resyncs.ts';
import { isReady, type Run } from './run.ts';
import { isFollowed } from './tables/catalogue.ts';
import { Tasks } from './tasks.ts';
import { patientState, Troubles } from './troubles.ts';

/** Within the 30 seconds that ECS allows by default between SIGTERM and SIGKILL. */
const STOP_MS = 20_000;
const RELEASE_MS = 3000;
const REQUEST_POLL_MS = 2000;

/** Reads one source into the stream until the signal aborts. It outlasts transient errors, and throws any other. */
export async function runReader(options: ReaderOptions): Promise<void> {
  const { name, pipeline, state, logger, signal, clock = systemClock } = options;
  const settings = pipeline.sources[name];
  if (!settings) throw new Error(`The pipeline has no source "${name}".`);
  const tasks = new Tasks();
  const { stopping, halted } = tasks;
  const troubles = new Troubles(logger, clock);
  // Outlives the tasks, so that the lease can still be released.
  const finished = new AbortController();
  setMaxListeners(0, finished.signal);
  const store = new Store(patientState(state, troubles, finished.signal));
  const context: Context = {
    ...options,
    settings,
    clock,
    store,
    troubles,
    stopping,
    halted,
    conditions: new Conditions(),
  };

  const stop = (): void => tasks.stop();
  signal.addEventListener('abort', stop);
  stopping.addEventListener('abort', () => void clock.sleep(STOP_MS, halted).then(() => tasks.halt()));
  if (signal.aborted) stop();
  let lease: Lease | undefined;
  const read = async (): Promise<void> => {
    stopping.throwIfAborted();
    lease = await Lease.take(context);
    void tasks.watch(lease.keep(halted));
    const { run, checkpoint } = await openRun(context, lease);
    const untilCaughtUp = options.untilCaughtUp === true || settings.start === 'snapshot-only';
    await work(run, new Checkpointer(run, checkpoint), tasks, untilCaughtUp);
  };
  await tasks.watch(unlessAborted(read(), halted));
  tasks.halt();
  signal.removeEventListener('abort', stop);

  // It only informs `status`, so it gets little time, and its failure hides no other.
  const released = lease?.release(tasks.failure && problemOf(tasks.failure.error)).catch(() => {});
  await Promise.race([released, clock.sleep(RELEASE_MS, finished.signal)]);
  finished.abort();
  if (tasks.failure) throw tasks.failure.error;
}

async function work(
  run: Run,
  checkpointer: Checkpointer,
  tasks: Tasks,
  untilCaughtUp: boolean,
): Promise<void> {
  const { catalogue, doubts, conditions, clock, stopping, halted } = run;
  const follower = new Follower(run, checkpointer);
  const reads = new TableReads(run);
  const resyncs = new Resyncs(run, checkpointer);
  const repairs = new Repairs(run, reads, checkpointer, resyncs);
  const cascades = new CascadeRepairs(run, reads, checkpointer);
  const copier = new Copier(run, reads, [repairs, cascades, new Completions(run, reads)], untilCaughtUp);
  const watches = Object.entries(run.sinks).map(
    ([name, sink]) => new AsideWatch(run, checkpointer, resyncs, name, sink),
  );
  const polls = [resyncs, repairs, cascades, ...watches].map((requests) => {
    const turns = new Mutex();
    return () =>
      unlessAborted(
        turns.run(() => requests.poll()),
        stopping,
      );
  });

  const keepPolling = async (poll: () => Promise<void>): Promise<void> => {
    for (; !stopping.aborted; await clock.sleep(REQUEST_POLL_MS, stopping)) await poll();
  };
  const isIdle = (): boolean => isReady(run) && copier.isIdle;
  let isCaughtUp = false;
  const catchUp = async (): Promise<void> => {
    do {
      await conditions.when(isIdle, stopping);
      // Applying the last frames may have led to requests.
      await checkpointer.save();
      await Promise.all(polls.map((poll) => poll()));
    } while (!isIdle());
    if (doubts.missing) throw doubts.missing;
    isCaughtUp = true;
    tasks.stop();
  };

  void tasks.watch(run.publisher.run());
  const reading = [
    follower.run(),
    follower.settle(),
    doubts.run((table) => {
      const record = catalogue.record(table);
      return record !== undefined && isFollowed(record);
    }),
    copier.run(),
    checkpointer.run(),
    ...polls.map(keepPolling),
    ...(untilCaughtUp ? [catchUp()] : []),
  ];
  await Promise.all(reading.map((task) => tasks.watch(task)));
  if (halted.aborted) return;
  await checkpointer.save();
  const { retention } = run.source;
  // Nobody would come for the log, and the source's disk would fill.
  if (retention && isCaughtUp && run.settings.start === 'snapshot-only')
    await run.troubles.outlast('retention', halted, () => retention.drop());
}

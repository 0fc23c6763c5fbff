import { loadFile } from '@tailrace/config';
import { hasErrors, withConnections } from '@tailrace/connectors';
import { type Pipeline, readStatus, UsageError } from '@tailrace/core';
import type { Dashboard, Target } from '@tailrace/dashboard';
import { openEmbeddedState, runEmbedded } from '@tailrace/embedded';
import { localPreflight, stateDirectory } from '@tailrace/embedded/local';
import { embeddedReaders, watchingRetainedLogs } from '@tailrace/operations';
import type { ListenOptions, ServeDashboard } from '../dashboard.ts';
import { EXIT, type ExitCode } from '../exit.ts';
import { createProgressDisplay, type ProgressDisplay } from '../progress.ts';
import { stopSignal } from '../stop-signal.ts';
import { findingLines, isTerminal, writeLines } from '../terminal/output.ts';
import { count } from '../terminal/text.ts';

interface Job {
  readonly pipeline: Pipeline;
  readonly directory: string;
  readonly display: ProgressDisplay;
  readonly signal: AbortSignal;
  readonly untilCaughtUp: boolean;
  /** Of the log that a source keeps. */
  readonly limitBytes: number;
  readonly serve?: ServeDashboard;
}

interface Options extends ListenOptions {
  readonly untilCaughtUp?: boolean;
  readonly dashboard?: boolean;
}

export async function execute(file: string, options: Options): Promise<ExitCode> {
  const signal = stopSignal();
  const serve = await wantedDashboard(options);
  const { pipeline, deployment } = await loadFile(file);
  const display = createProgressDisplay(isTerminal(process.stderr) && !printsToTerminal(pipeline));
  const { logger } = display;
  signal.addEventListener('abort', () => logger.info('Stopping. A second signal ends the process at once.'));

  const { findings, tables } = await localPreflight(file, pipeline, logger, signal);
  if (!signal.aborted) {
    writeLines(
      process.stderr,
      findings.flatMap((finding) => findingLines(process.stderr, finding)),
    );
    if (hasErrors(findings)) return EXIT.failed;
    logger.info(`Syncing ${count(tables.length, 'table')} to ${Object.keys(pipeline.sinks).join(', ')}.`);
    const directory = stateDirectory(file, pipeline);
    await sync({
      pipeline,
      directory,
      display,
      signal,
      serve,
      limitBytes: deployment.alarms.retainedLog,
      untilCaughtUp: options.untilCaughtUp ?? false,
    });
  }
  logger.info(signal.aborted ? 'Stopped. The next run goes on from here.' : 'Caught up.');
  return EXIT.done;
}

async function wantedDashboard(options: Options): Promise<ServeDashboard | undefined> {
  if (options.dashboard) return (await import('../dashboard.ts')).prepareDashboard(options);
  if (options.host === undefined && options.port === undefined) return undefined;
  throw new UsageError('bad-usage', '--host and --port belong to the dashboard.', 'Add --dashboard.');
}

/** Rows that scroll past would tear the progress bars. */
function printsToTerminal(pipeline: Pipeline): boolean {
  return isTerminal(process.stdout) && Object.values(pipeline.sinks).some((sink) => sink.type === 'print');
}

async function sync(job: Job): Promise<void> {
  const { pipeline, directory, display, signal, untilCaughtUp, limitBytes, serve } = job;
  const { logger } = display;
  const state = await openEmbeddedState(directory);
  const finished = new AbortController();
  const showing = display.follow(() => readStatus(state, pipeline, Date.now()), finished.signal);
  const appliedChanges = new Map<string, number>();
  const onApplied = (sink: string, changes: number): void => {
    appliedChanges.set(sink, (appliedChanges.get(sink) ?? 0) + changes);
  };
  const connect: Target['connect'] = (work) =>
    withConnections(pipeline, logger, (connections) => work({ pipeline, connections }));
  let dashboard: Dashboard | undefined;
  try {
    dashboard = await serve?.(
      { pipeline, state, readers: embeddedReaders(state), appliedChanges, connect },
      logger,
    );
    await withConnections(pipeline, logger, (connections) =>
      watchingRetainedLogs({ ...connections, state, logger, limitBytes }, () =>
        runEmbedded({ ...connections, pipeline, state, logger, signal, untilCaughtUp, onApplied }),
      ),
    );
  } finally {
    finished.abort();
    await showing;
    await dashboard?.stop();
    await state.close();
  }
}

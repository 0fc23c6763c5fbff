import { once } from 'node:events';
import { loadFile, loadPipeline } from '@tailrace/config';
import { retainingPart, withConnections } from '@tailrace/connectors';
import type { Logger, State } from '@tailrace/core';
import type { Target } from '@tailrace/dashboard';
import { watchingRetainedLogs } from '@tailrace/operations';
import { type ListenOptions, prepareDashboard } from '../dashboard.ts';
import { EXIT, type ExitCode } from '../exit.ts';
import { withPipelineState } from '../pipeline-state.ts';
import { stopSignal } from '../stop-signal.ts';
import { createLogger } from '../terminal/output.ts';

export async function execute(
  file: string,
  { stage, ...listen }: ListenOptions & { readonly stage?: string },
): Promise<ExitCode> {
  const serve = prepareDashboard(listen);
  const stopped = once(stopSignal(), 'abort');
  const logger = createLogger();
  const connect: Target['connect'] = async (work) => {
    const pipeline = await loadPipeline(file);
    return withConnections(pipeline, logger, (connections) => work({ pipeline, connections }));
  };
  await withPipelineState(
    file,
    stage,
    async (opened) => {
      const dashboard = await serve({ ...opened, stage, connect }, logger);
      const serving = stage === undefined ? measuringUntil(stopped, file, opened.state, logger) : stopped;
      await serving.finally(() => dashboard.stop());
    },
    { create: true },
  );
  return EXIT.done;
}

/** A deployment measures its retained logs itself. Here no run may be under way. */
async function measuringUntil(
  stopped: Promise<unknown>,
  file: string,
  state: State,
  logger: Logger,
): Promise<unknown> {
  const { pipeline, deployment } = await loadFile(file);
  return withConnections(retainingPart(pipeline), logger, ({ sources }) =>
    watchingRetainedLogs(
      { sources, state, logger, limitBytes: deployment.alarms.retainedLog },
      () => stopped,
    ),
  );
}

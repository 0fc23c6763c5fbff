import { loadFile } from '@tailrace/config';
import { type PipelineFinding, withConnections } from '@tailrace/connectors';
import { silentLogger, TailraceError } from '@tailrace/core';
import { openEmbeddedState, runEmbedded } from '@tailrace/embedded';
import { localPreflight, stateDirectory } from '@tailrace/embedded/local';
import { watchingRetainedLogs } from '@tailrace/operations';
import type { RunOptions } from './types.ts';

export async function run(file: string, options: RunOptions): Promise<void> {
  const {
    env,
    logger = silentLogger,
    signal = new AbortController().signal,
    untilCaughtUp = false,
  } = options;
  const { pipeline, deployment } = await loadFile(file, { env });
  const { findings } = await localPreflight(file, pipeline, logger, signal);
  if (signal.aborted) return;
  const errors: PipelineFinding[] = [];
  for (const finding of findings) {
    if (finding.severity === 'error') errors.push(finding);
    else logger.warn(`${finding.message} ${finding.fix}`);
  }
  if (errors.length > 0) {
    const lines = (part: 'message' | 'fix'): string => errors.map((error) => error[part]).join('\n');
    throw new TailraceError('check-failed', lines('message'), lines('fix'));
  }

  const state = await openEmbeddedState(stateDirectory(file, pipeline));
  try {
    await withConnections(pipeline, logger, (connections) =>
      watchingRetainedLogs({ ...connections, state, logger, limitBytes: deployment.alarms.retainedLog }, () =>
        runEmbedded({ ...connections, pipeline, state, logger, signal, untilCaughtUp }),
      ),
    );
  } finally {
    await state.close();
  }
}

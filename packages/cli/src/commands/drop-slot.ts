import { existsSync } from 'node:fs';
import { loadPipeline } from '@tailrace/config';
import { retainingPart, withConnections } from '@tailrace/connectors';
import { type Pipeline, UsageError } from '@tailrace/core';
import { stateDirectory } from '@tailrace/embedded/local';
import { dropRetainedLog, refuseUnknownSource } from '@tailrace/operations';
import { EXIT, type ExitCode } from '../exit.ts';
import { withPipelineState } from '../pipeline-state.ts';
import { createLogger, writeJson, writeLines } from '../terminal/output.ts';

interface Options {
  readonly source?: string;
  readonly stage?: string;
  readonly json?: boolean;
}

export async function execute(file: string, { stage, json, ...options }: Options): Promise<ExitCode> {
  const pipeline = await loadPipeline(file);
  const source = chosenSource(pipeline, options.source);
  const dropped = await withConnections(retainingPart(pipeline), createLogger(), ({ sources }) => {
    const retention = sources[source]?.retention;
    if (!retention) throw new Error(`Source "${source}" has no retention.`);
    // A slot outlives a deleted state, and a removed stage.
    if (stage === undefined && !existsSync(stateDirectory(file, pipeline)))
      return dropRetainedLog(source, retention);
    return withPipelineState(file, stage, ({ state, readers }) =>
      dropRetainedLog(source, retention, { state, restarting: stage === undefined ? undefined : readers }),
    );
  });
  if (json) writeJson({ ok: true, source, dropped });
  else {
    writeLines(process.stdout, [
      dropped
        ? `Dropped the slot of ${source}. The server no longer keeps WAL for it.`
        : `Source ${source} has no slot on the server.`,
      'If its reader starts again, it makes a new slot and copies every table again.',
    ]);
  }
  return EXIT.done;
}

/** Dropping cannot be undone, so it never takes several sources at once. */
function chosenSource(pipeline: Pipeline, named: string | undefined): string {
  if (named !== undefined) refuseUnknownSource(pipeline, named);
  const [source, ...others] = Object.keys(retainingPart(pipeline).sources).filter(
    (one) => one === (named ?? one),
  );
  if (source === undefined) {
    const subject = named === undefined ? 'The pipeline' : `Source "${named}"`;
    throw new UsageError(
      'no-slot',
      `${subject} has no replication slot.`,
      'Only a source of type postgres has one.',
    );
  }
  if (others.length === 0) return source;
  const fix = `Add --source with one of: ${[source, ...others].join(', ')}.`;
  throw new UsageError('bad-usage', 'Several sources have a slot.', fix);
}

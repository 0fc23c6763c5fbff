import { existsSync } from 'node:fs';
import { loadPipeline } from '@tailrace/config';
import { retainingPart } from '@tailrace/connectors';
import type { Blobs, PipelineOutline, State } from '@tailrace/core';
import { stateDirectory } from '@tailrace/embedded/local';
import { embeddedReaders, neverRun, type Readers } from '@tailrace/operations';

export interface PipelineState {
  readonly pipeline: PipelineOutline;
  readonly state: State;
  readonly readers: Readers;
  readonly blobs?: Blobs;
  /** The sources that keep their log for the pipeline. */
  readonly retaining: readonly string[];
}

/** Opens the state beside the file, or a stage's. For a stage it needs none of the file's secrets. */
export async function withPipelineState<T>(
  file: string,
  stage: string | undefined,
  work: (opened: PipelineState) => Promise<T>,
  { create = false } = {},
): Promise<T> {
  if (stage !== undefined) {
    const { onStage, outlineOf } = await import('./stage.ts');
    return onStage(file, stage, (opened, name) =>
      work({
        pipeline: outlineOf(name, opened),
        state: opened.state,
        blobs: opened.blobs,
        readers: opened.readers,
        retaining: opened.retaining,
      }),
    );
  }
  const pipeline = await loadPipeline(file);
  const directory = stateDirectory(file, pipeline);
  if (!create && !existsSync(directory)) throw neverRun();
  const { openEmbeddedState } = await import('@tailrace/embedded');
  const state = await openEmbeddedState(directory);
  try {
    const retaining = Object.keys(retainingPart(pipeline).sources);
    return await work({ pipeline, state, readers: embeddedReaders(state), retaining });
  } finally {
    await state.close();
  }
}

import type { Pipeline } from '@tailrace/core';
import { sourceConnectors } from './registry.ts';

/** The pipeline with only those sources that keep their log for it, and without sinks. It loads no driver. */
export function retainingPart(pipeline: Pipeline): Pipeline {
  const sources = Object.entries(pipeline.sources).filter(([, { type }]) =>
    sourceConnectors.some((connector) => connector.type === type && connector.retainsLog),
  );
  return { ...pipeline, sources: Object.fromEntries(sources), sinks: {} };
}

export const STAGE_VERSION = 1;

/** Tells the commands and the watchdog what a stage holds. It has no secrets. */
export interface StageRecord {
  readonly version: typeof STAGE_VERSION;
  readonly table: string;
  readonly bucket: string;
  readonly cluster: string;
  readonly sources: readonly string[];
  readonly sinks: readonly string[];
  /** The sources that keep their log for the pipeline. */
  readonly retaining?: readonly string[];
}

/** Unique within an account and a region. */
export function deploymentName(pipeline: string, stage: string): string {
  return `${pipeline}/${stage}`;
}

export function parameterName(deployment: string, path: string): string {
  return `/tailrace/${deployment}/${path}`;
}

export function stageParameter(deployment: string): string {
  return parameterName(deployment, 'stage');
}

export function readerService(source: string): string {
  return `reader-${source}`;
}

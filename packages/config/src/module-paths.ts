import { dirname, resolve } from 'node:path';
import type { SinkSettings } from '@tailrace/core';
import type { CheckedFile } from './check.ts';

/** By type of sink, the key that can hold a path. */
const PATH_KEYS: Readonly<Record<string, string>> = { custom: 'module', hudi: 'url', paimon: 'url' };

/** A custom sink's module and a lake's folder are named from the pipeline file's folder, whatever the working directory. */
export function resolveModules(file: string, checked: CheckedFile): CheckedFile {
  const sinks = Object.entries(checked.pipeline.sinks).map(([name, sink]): [string, SinkSettings] => {
    const key = PATH_KEYS[sink.type];
    const path = key && String(sink.options[key]);
    if (!path || path.startsWith('s3://')) return [name, sink];
    return [name, { ...sink, options: { ...sink.options, [key]: resolve(dirname(file), path) } }];
  });
  return { ...checked, pipeline: { ...checked.pipeline, sinks: Object.fromEntries(sinks) } };
}

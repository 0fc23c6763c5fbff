import { dirname, join } from 'node:path';
import type { Pipeline } from '@tailrace/core';
import { type CheckedFile, checkFile } from './check.ts';
import { type PipelineDocument, parsePipelineText } from './document.ts';
import { readEnvFile } from './env-file.ts';
import { PipelineFileError } from './mistake.ts';
import { resolveModules } from './module-paths.ts';
import { substitute } from './substitute.ts';
import { readTextFile } from './text-file.ts';

export interface LoadOptions {
  /** Read before the `.env` beside the file. By default, the process's environment. */
  readonly env?: Readonly<Record<string, string | undefined>>;
}

/** Reads, fills in and checks a pipeline file. Throws a {@link PipelineFileError} that lists what is wrong. */
export async function loadPipeline(file: string, options?: LoadOptions): Promise<Pipeline> {
  return (await loadFile(file, options)).pipeline;
}

/** As {@link loadPipeline}, with the alarms and the rest of a deployment's settings. */
export async function loadFile(file: string, { env = process.env }: LoadOptions = {}): Promise<CheckedFile> {
  const document = await readDocument(file);
  const envFile = await readEnvFile(join(dirname(file), '.env'));
  const lookup = (name: string): string | undefined =>
    (Object.hasOwn(env, name) ? env[name] : undefined) ?? envFile.get(name);
  const howToSet = (name: string): string =>
    `Set it in the environment, or add the line ${name}=... to .env beside the pipeline file.`;
  return resolveModules(file, checkFile(document, substitute(document, lookup, howToSet)));
}

/** Throws what loading a file with this text and these variables would. */
export function checkPipelineText(file: string, text: string, variables: ReadonlyMap<string, string>): void {
  const document = parsePipelineText(file, text);
  checkFile(
    document,
    substitute(
      document,
      (name) => variables.get(name),
      () => 'Set it.',
    ),
  );
}

export async function readDocument(file: string): Promise<PipelineDocument> {
  const text = await readTextFile(file);
  if (text === undefined) {
    const fix = 'Name the pipeline file after the command, or write one with "tailrace init".';
    throw new PipelineFileError([{ file, code: 'no-file', message: 'There is no such file.', fix }]);
  }
  return parsePipelineText(file, text);
}

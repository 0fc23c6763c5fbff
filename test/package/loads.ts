import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { run } from '../support/mysql/shell.ts';

const dataUrl = (code: string) => `data:text/javascript,${encodeURIComponent(code)}`;

/** Runs the command installed in `folder`. Gives the packages that it imported, and the source files in its chunks. */
export async function loadedBy(folder: string, args: string[]): Promise<string[]> {
  const log = join(folder, 'loads.txt');
  writeFileSync(log, '');
  const hooks = `import { appendFileSync } from 'node:fs';
    export function load(url, context, next) {
      appendFileSync(${JSON.stringify(log)}, url + '\\n');
      return next(url, context);
    }`;
  const preload = `import { register } from 'node:module'; register(${JSON.stringify(dataUrl(hooks))});`;
  const command = join(folder, 'node_modules/tailrace/bin/tailrace.js');
  await run({ file: process.execPath, args: ['--import', dataUrl(preload), command, ...args] }, folder);
  return readFileSync(log, 'utf8')
    .split('\n')
    .flatMap((url) => {
      const name = /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(url)?.[1] ?? [];
      if (name !== 'tailrace') return name;
      return readFileSync(fileURLToPath(url), 'utf8').match(/(?<=^\/\/ )packages\/\S+$/gm) ?? [];
    });
}

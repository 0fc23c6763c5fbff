import { existsSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { runProgram } from '@tailrace/cli';
import { loadPipeline } from '@tailrace/config';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { parse, stringify } from 'yaml';
import { COMMANDS } from '../../packages/cli/src/definitions.ts';
import { createScratch } from '../support/scratch.ts';
import { anchorsOf, blocksOf, filesIn, linksOf, PAGES, ROOT, spansOf, textOf, wordsOf } from './pages.ts';

const scratch = createScratch('docs');
afterAll(() => scratch.remove());

const MYSQL = 'mysql://user:secret@127.0.0.1:3306';
const URLS: Record<string, string> = {
  mysql: MYSQL,
  doris: MYSQL,
  starrocks: MYSQL,
  postgres: 'postgres://user:secret@127.0.0.1/warehouse',
  redis: 'redis://127.0.0.1',
  paimon: 's3://lake/house',
  hudi: 's3://lake/house',
};

type Parts = Record<string, { type?: string; url?: string }>;

/** Gives each variable a value of the kind that its place asks for. */
function variablesOf(text: string) {
  const env: Record<string, string> = {};
  for (const [, name] of text.matchAll(/\$\{(\w+)\}/g))
    env[name!] = name!.endsWith('BROKERS') ? '127.0.0.1:9092' : `http://127.0.0.1/${'x'.repeat(32)}`;
  const { sources, sinks } = parse(text) as Record<string, Parts>;
  for (const { type = '', url = '' } of [...Object.values(sources!), ...Object.values(sinks!)])
    env[url.slice(2, -1)] = URLS[type] ?? 'http://127.0.0.1:8080';
  return env;
}

/** A page may show only some sections of a file, or only a sink's routes. */
function completed(text: string): string {
  const shown = parse(text);
  if (shown.name) return text;
  const { routes, ...sections } = shown;
  const sources = { main: { type: 'mysql', url: MYSQL, tables: ['*.*'] } };
  return stringify({
    name: 'shop',
    sources,
    sinks: { replica: { type: 'mysql', url: MYSQL, routes } },
    ...sections,
  });
}

async function load(text: string) {
  const file = join(scratch.path, 'pipeline.yaml');
  writeFileSync(file, completed(text));
  return loadPipeline(file, { env: variablesOf(completed(text)) });
}

async function parses(args: string[]): Promise<boolean> {
  const silenced = [process.stdout, process.stderr].map((stream) =>
    vi.spyOn(stream, 'write').mockReturnValue(true),
  );
  const code = await runProgram(args, async () => 0);
  for (const spy of silenced) spy.mockRestore();
  return code === 0;
}

function argumentsIn(lines: string[]): string[][] {
  const commands = lines.flatMap(
    (line) => /^\s*(?:\w+=\S+ )*(?:npx )?tailrace (?!<command>)(.*)/s.exec(line)?.[1] ?? [],
  );
  return commands.map(wordsOf);
}

describe.each(PAGES)('%s', (page) => {
  test('shows only pipeline files that load', async () => {
    for (const text of blocksOf(page, /^ya?ml$/))
      await expect(load(text), text).resolves.toHaveProperty('name');
  });

  test('shows only commands that parse', async () => {
    const lines = blocksOf(page, /^(sh|bash|)$/).flatMap((block) =>
      block.replaceAll('\\\n', ' ').split('\n'),
    );
    for (const args of argumentsIn(lines)) expect(await parses(args), args.join(' ')).toBe(true);
    // A sentence may name a command or flag without the values that it needs.
    const endings = [[], ['value'], ['--source', 'url', '--sink', 'url']];
    for (const args of argumentsIn(spansOf(page))) {
      const results = [];
      for (const ending of endings) results.push(await parses([...args, ...ending]));
      expect(results, args.join(' ')).toContain(true);
    }
  });

  test('names only scripts that exist', () => {
    const scripts = Object.keys(JSON.parse(textOf('package.json')).scripts);
    for (const [, name] of textOf(page).matchAll(/npm\s+run\s+(?:-\S+ )*([\w:-]*\w)/g))
      expect(scripts).toContain(name);
  });

  test('links only to files and headings that exist', () => {
    for (const link of linksOf(page).filter((one) => !/^\w+:/.test(one))) {
      const [path, anchor] = link.split('#');
      const target = path ? join(dirname(page), path) : page;
      expect(existsSync(join(ROOT, target)), link).toBe(true);
      if (anchor && target.endsWith('.md')) expect(anchorsOf(target), link).toContain(anchor);
    }
  });
});

test.each(filesIn('examples', '.yaml'))('%s loads', async (file) => {
  await expect(loadPipeline(join(ROOT, file), { env: variablesOf(textOf(file)) })).resolves.toHaveProperty(
    'name',
  );
});

test('the README leads to every page', () => {
  expect(filesIn('docs', '.md').filter((page) => !textOf('README.md').includes(page))).toEqual([]);
});

test.each(COMMANDS)('$name is in the manual with all its flags, and its examples parse', async (command) => {
  const shown = argumentsIn(blocksOf('docs/commands.md', /^sh$/).flatMap((block) => block.split('\n')));
  expect(shown.map(([name]) => name)).toContain(command.name);
  for (const [flags] of command.options) expect(textOf('docs/commands.md')).toContain(flags.split(' ')[0]);
  for (const example of command.examples)
    expect(await parses([command.name, ...wordsOf(example)])).toBe(true);
});

test('a misspelt key, command or flag would be noticed', async () => {
  await expect(load('routes: [{match: shop.orders, wher: id > 1}]')).rejects.toThrow('wher');
  expect(await parses(['sync'])).toBe(false);
  expect(await parses(['run', '--until-done'])).toBe(false);
});

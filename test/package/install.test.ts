import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { TestDatabase } from '../postgres-source/support/database.ts';
import { run } from '../support/mysql/shell.ts';
import { sharedServers, uniqueName } from '../support/mysql.ts';
import { nodeBinary } from '../support/node.ts';
import { startPostgres } from '../support/postgres.ts';
import { createScratch } from '../support/scratch.ts';
import { loadedBy } from './loads.ts';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const ORIGINS = ['tarball', 'git'] as const;
const scratch = createScratch('package');

// npm hands its scripts settings that point back at this repository.
const env = { npm_config_local_prefix: undefined, NODE_PATH: undefined };

async function install(origin: string, what: string) {
  const folder = join(scratch.path, origin);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{"private": true, "type": "module"}');
  await run(
    { file: 'npm', args: ['install', '--no-audit', '--no-fund', '--prefer-offline', what], env },
    folder,
  );
}

async function pack() {
  await run({ file: 'npm', args: ['pack', '--pack-destination', scratch.path] }, ROOT);
  return join(scratch.path, readdirSync(scratch.path).find((name) => name.endsWith('.tgz'))!);
}

// The tarball holds the work tree, and the git URL the last commit.
beforeAll(() =>
  Promise.all([
    pack().then((tarball) => install('tarball', tarball)),
    install('git', `git+${pathToFileURL(ROOT).href.replace(/\/$/, '')}`),
  ]),
);
afterAll(() => scratch.remove());

describe.each(ORIGINS)('installed from a %s', (origin) => {
  const folder = join(scratch.path, origin);

  test.each([20, 24])(
    'init, check and run sync a database on Node %i, and so does a program',
    async (major) => {
      const node = process.version.startsWith(`v${major}.`) ? process.execPath : await nodeBinary(major);
      const PATH = dirname(node) + delimiter + process.env.PATH;
      const npx = (...args: string[]) =>
        run({ file: 'npx', args: ['--no', ...args], env: { ...env, PATH } }, folder);
      expect(await npx('--call=node --version')).toMatch(`v${major}.`);

      const { source, target } = await sharedServers();
      const shop = uniqueName('shop');
      const file = `node${major}/pipeline.yaml`;
      const copied = () => target.query(`SELECT id, name FROM ${shop}.items ORDER BY id`);
      await source.query(`CREATE DATABASE ${shop}`);
      await source.query(`CREATE TABLE ${shop}.items (id INT PRIMARY KEY, name VARCHAR(20))`);
      await source.query(`INSERT INTO ${shop}.items VALUES (1, 'kettle'), (2, 'teapot')`);

      await npx('--', 'tailrace', 'init', file, '--source', `${source.url}/${shop}`, '--sink', target.url);
      await npx('--', 'tailrace', 'check', file);
      await npx('--', 'tailrace', 'run', file, '--until-caught-up');
      expect(await copied()).toEqual([
        { id: 1, name: 'kettle' },
        { id: 2, name: 'teapot' },
      ]);

      const schema = /\$schema=(.*)/.exec(readFileSync(join(folder, file), 'utf8'))![1]!;
      expect(JSON.parse(readFileSync(join(folder, dirname(file), schema), 'utf8'))).toHaveProperty(
        'properties.sinks',
      );

      await source.query(`DELETE FROM ${shop}.items WHERE id = 1`);
      const program = `import { runPipeline } from 'tailrace'; await runPipeline('${file}', { untilCaughtUp: true });`;
      await run({ file: node, args: ['--input-type=module', '-e', program] }, folder);
      expect(await copied()).toEqual([{ id: 2, name: 'teapot' }]);
    },
  );

  test('it exports three functions and no internals', async () => {
    const program = `
      const inner = await import('tailrace/dist/tailrace.js').catch((error) => error.code);
      console.log(JSON.stringify([Object.keys(await import('tailrace')), inner]));`;
    const printed = await run(
      { file: process.execPath, args: ['--input-type=module', '-e', program] },
      folder,
    );
    expect(JSON.parse(printed)).toEqual([
      ['createRecordDecoder', 'defineSink', 'runPipeline'],
      'ERR_PACKAGE_PATH_NOT_EXPORTED',
    ]);
  });

  test('it ships the dashboard, and neither sources nor emulators', () => {
    const has = (path: string) => existsSync(join(folder, 'node_modules', path));
    expect(has('tailrace/dist/dashboard/index.html')).toBe(true);
    expect(
      ['tailrace/packages', 'tailrace/test', 'kinesalite', 'dynalite', 's3rver', 'sst'].filter(has),
    ).toEqual([]);
  });

  test("its types stand alone, fit the manual's programs, and refuse a wrong call", async () => {
    const page = readFileSync(join(ROOT, 'docs/api.md'), 'utf8');
    const programs = [...page.matchAll(/^```ts\n(.*?)^```/gms)].map((match) => match[1]!);
    expect(programs).not.toEqual([]);
    programs.push(`import { runPipeline } from 'tailrace';
      // @ts-expect-error
      await runPipeline('pipeline.yaml', { untilCaughtUp: 'yes' });`);
    const files = programs.map((program, at) => {
      writeFileSync(join(folder, `program${at}.ts`), program);
      return `program${at}.ts`;
    });
    const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
    await run(
      { file: process.execPath, args: [tsc, '--noEmit', '--strict', '--module', 'nodenext', ...files] },
      folder,
    );
  });
});

test('a run loads only the connectors that its file names, and their libraries', async () => {
  const folder = join(scratch.path, 'tarball');
  const [{ source }, postgres] = await Promise.all([sharedServers(), startPostgres()]);
  onTestFinished(() => postgres.stop());
  const shop = uniqueName('shop');
  const items = `CREATE TABLE ${shop}.items (id INT PRIMARY KEY); INSERT INTO ${shop}.items VALUES (1)`;
  await source.query(`CREATE DATABASE ${shop}; ${items}`);
  await new TestDatabase(postgres.url).query(`CREATE SCHEMA ${shop}; ${items}`);

  const parts = {
    mysql: /^(packages\/sources\/mysql\/src\/source|@vlasky\/zongji)/,
    postgres: /^(packages\/sources\/postgres\/src\/source|pg$|pg-logical)/,
    paimon: /^packages\/sinks\/paimon\/src\/sink/,
    hudi: /^packages\/sinks\/hudi\/src\/sink/,
    files: /^(hyparquet|avsc)/,
    glue: /^@aws-sdk\/client-glue/,
  };
  async function partsUsed(type: string, url: string, sink: { type: string; url?: string }) {
    const name = `${type}_${sink.type}`;
    const pipeline = { name, sources: { main: { type, url, tables: [`${shop}.*`] } }, sinks: { sink } };
    writeFileSync(join(folder, `${name}.yaml`), JSON.stringify(pipeline));
    const loaded = await loadedBy(folder, ['run', `${name}.yaml`, '--until-caught-up']);
    return Object.entries(parts).flatMap(([part, pattern]) =>
      loaded.some((one) => pattern.test(one)) ? part : [],
    );
  }
  const lake = (type: string) => ({ type, url: type });
  expect(await partsUsed('mysql', source.url, { type: 'print' })).toEqual(['mysql']);
  expect(await partsUsed('postgres', postgres.url, lake('paimon'))).toEqual(['postgres', 'paimon', 'files']);
  expect(await partsUsed('mysql', source.url, lake('hudi'))).toEqual(['mysql', 'hudi', 'files']);
});

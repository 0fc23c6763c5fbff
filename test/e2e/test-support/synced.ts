import { onTestFinished } from 'vitest';
import { numbers as numbersOfDigits } from '../../../packages/sources/mysql/src/test-support/servers.ts';
import { expectEqualTables } from '../../cases/compare.ts';
import { runCli } from '../../support/cli.ts';
import { type Server, sharedServers, uniqueName } from '../../support/mysql.ts';
import { createPipeline, type Runtime } from '../../support/runtimes.ts';

interface Options {
  runtime?: Runtime;
  /** A server of the test's own. */
  server?: Server;
  /** Further keys of the source `main` and the sink `replica`. */
  source?: object;
  sink?: object;
}

/** A new database made by `sql`, and a running pipeline that has copied it. Both last for one test. */
export async function syncedDatabase(sql: string, options: Options = {}) {
  const shared = await sharedServers();
  const { target } = shared;
  const source = options.server ?? shared.source;
  const db = uniqueName('db');
  await source.query(`CREATE DATABASE ${db}; USE ${db}; ${sql}`);
  const content = {
    name: 'shop',
    sources: { main: { type: 'mysql', url: source.url, tables: [`${db}.*`], ...options.source } },
    sinks: { replica: { type: 'mysql', url: target.url, ...options.sink } },
  };
  const pipeline = await createPipeline(options.runtime ?? 'embedded', content);
  onTestFinished(() => pipeline.close());
  await pipeline.start();
  await pipeline.caughtUp();
  const run = (server: Server) => async (statements: string) => {
    const connection = await server.connect(db);
    const [result] = await connection
      .query({ sql: statements, rowsAsArray: true })
      .finally(() => connection.end());
    return result as unknown[][];
  };
  return {
    db,
    source,
    target,
    content,
    pipeline,
    onSource: run(source),
    onTarget: run(target),
    expectEqual: (tables?: string[]) => expectEqualTables(source, db, target, db, { tables }),
    /** Runs a command with --json on the embedded state. */
    async command(name: string, ...args: string[]) {
      const { code, stdout } = await runCli([name, pipeline.file, '--json', ...args]);
      return { code, report: JSON.parse(stdout) };
    },
    /** How often each table has been read whole. */
    copies: (table: string) =>
      pipeline.messages.filter((line) => line.startsWith('Read all') && line.endsWith(`${db}.${table}.`))
        .length,
  };
}

/** A derived table `numbers` with a column `n` from 1 to `count`, which is at most a million. */
export function numbers(count: number): string {
  return `(SELECT n FROM ${numbersOfDigits(String(count - 1).length)} WHERE n <= ${count}) numbers`;
}

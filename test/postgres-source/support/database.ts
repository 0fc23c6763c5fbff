import pg from 'pg';
import { afterAll, beforeAll, expect } from 'vitest';
import { uniqueName } from '../../support/mysql.ts';
import { type PostgresServer, startPostgres } from '../../support/postgres.ts';

const ROOM = [
  'max_replication_slots=100',
  'max_wal_senders=50',
  'max_connections=300',
  'wal_writer_delay=20ms',
];

/** A server for the tests of one file. */
export function useServer(settings: string[] = []): () => PostgresServer {
  let server: PostgresServer | undefined;
  beforeAll(async () => {
    server = await startPostgres([...ROOM, ...settings]);
  });
  afterAll(() => server?.stop());
  return () => server!;
}

export class TestDatabase {
  readonly url: string;
  readonly name: string;

  constructor(url: string) {
    this.url = url;
    this.name = new URL(url).pathname.slice(1);
  }

  static async create(server: { url: string }, sql = ''): Promise<TestDatabase> {
    const name = uniqueName('db');
    await new TestDatabase(server.url).query(`CREATE DATABASE ${name}`);
    const database = new TestDatabase(server.url.replace(/\w+$/, name));
    await database.query(sql);
    return database;
  }

  /** The caller ends it. */
  async connect(): Promise<pg.Client> {
    const client = new pg.Client({
      connectionString: this.url,
      options: '-c default_transaction_isolation=read\\ committed',
    });
    client.on('error', () => {});
    await client.connect();
    return client;
  }

  /** Each text is one transaction. Gives the rows of the last statement. */
  async query(...texts: string[]): Promise<pg.QueryResultRow[]> {
    const client = await this.connect();
    try {
      let rows: pg.QueryResultRow[] = [];
      for (const text of texts) rows = [await client.query(text)].flat().at(-1)?.rows ?? [];
      return rows;
    } finally {
      await client.end();
    }
  }

  async value<T = string>(sql: string): Promise<T> {
    return Object.values((await this.query(sql))[0] ?? {})[0];
  }

  /** Creates a role with these attributes, and gives its name and URL. */
  async createUser(attributes = ''): Promise<{ user: string; url: string }> {
    const user = uniqueName('cdc');
    await this.query(`CREATE ROLE ${user} LOGIN PASSWORD 'secret' ${attributes}`);
    return { user, url: this.url.replace(/\/\/.*@/, `//${user}:secret@`) };
  }

  /** By table, the rows of the schema `public` as sorted JSON. */
  async dump(): Promise<Record<string, string[]>> {
    const tables =
      await this.query(`SELECT relname, concat(CASE relkind WHEN 'r' THEN 'ONLY ' END, oid::regclass) AS name
      FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p') AND NOT relispartition`);
    const selects = tables.map(
      ({ name }, at) => `SELECT ${at} AS at, to_jsonb(whole.*)::text AS row FROM ${name} whole`,
    );
    const rows = await this.query(selects.join(' UNION ALL '));
    const rowsOf = (table: number): string[] =>
      rows.flatMap(({ at, row }) => (at === table ? row : [])).sort();
    return Object.fromEntries(tables.map(({ relname }, at) => [relname, rowsOf(at)]));
  }
}

export async function expectEqualDatabases(
  source: TestDatabase,
  target: TestDatabase,
  except: string[] = [],
): Promise<void> {
  const [expected, actual] = await Promise.all([source.dump(), target.dump()]);
  for (const table of except) for (const dump of [expected, actual]) delete dump[table];
  expect(Object.keys(expected)).not.toEqual([]);
  expect(actual).toEqual(expected);
}

/** SQL for a text that is too large and too random to stay in its row. */
export function toasted(seed: string | number): string {
  return `(SELECT string_agg(md5(concat(${seed}, '-', part)), '') FROM generate_series(1, 200) part)`;
}

import { TransientError, UsageError } from '@tailrace/core';
import { timeoutMs } from '@tailrace/driver-mysql/options';
import { signToken } from '@tailrace/driver-mysql/rds-iam';
import { sslOptions } from '@tailrace/driver-mysql/tls';
import pg from 'pg';
import { VALUE_SETTINGS } from '../values/settings.ts';
import { explain } from './errors.ts';
import { type Address, type PostgresOptions, parseUrl } from './options.ts';

const CONNECT_TIMEOUT_MS = 10_000;
const KEEP_ALIVE_MS = 30_000;
const LONGEST_STATEMENT_MS = 7 * 24 * 3_600_000;
/** Lets the server's own timeout, which says more, come first. */
const GRACE = 1.1;

/** How a user of the database needs its connections. */
export interface Usage {
  readonly connections: number;
  /** They last for one transaction, so that a pooler may give the session to anyone afterwards. */
  readonly settings: Readonly<Record<string, string>>;
}

const WRITING: Usage = {
  connections: 8,
  // A table that is being copied outgrows its statistics, and would be read whole for each row.
  settings: { ...VALUE_SETTINGS, enable_seqscan: 'off' },
};

type Isolation = 'READ COMMITTED' | 'REPEATABLE READ';

export type TextRow = (string | null)[];

export interface Transaction {
  /** Every value comes as the server's text. */
  query(sql: string, values?: readonly unknown[]): Promise<{ rows: TextRow[]; count: number }>;
  /** Lifts the deadline from later statements, which may rewrite a table. They wait only briefly for locks. */
  allowLongStatements(): Promise<void>;
}

/** A pool of connections, opened when first needed. Idle ones do not keep the process alive. */
export class Database {
  readonly #pool: pg.Pool;
  readonly #settings: Usage['settings'];
  readonly #clients = new Set<pg.Client>();
  readonly #calls = new Set<(error: Error) => void>();
  /** For messages. */
  readonly place: string;
  /** For a connection that the pool cannot give, such as one for replication. */
  readonly clientConfig: pg.ClientConfig;
  readonly timeoutMs: number;

  /** `label` is such as `sink "warehouse"`. */
  constructor(options: PostgresOptions, label: string, { connections, settings } = WRITING) {
    const address = parseUrl(options.url);
    if (typeof address === 'string') throw new UsageError('bad-url', address, 'Correct `url`.');
    this.place = `${label} to ${address.host}:${address.port}`;
    this.timeoutMs = timeoutMs(options);
    this.#settings = settings;
    const config = clientConfig(options, address);
    this.clientConfig = config;
    const clients = this.#clients;
    class Client extends pg.Client {
      constructor() {
        super(config);
        clients.add(this);
        // The query under way reports the failure.
        this.on('error', () => {}).on('end', () => clients.delete(this));
      }
    }
    this.#pool = new pg.Pool({ Client, max: connections, allowExitOnIdle: true }).on('error', () => {});
  }

  /** Commits what the work did. If it throws, the connection is closed, which rolls it back. */
  transaction<T>(
    work: (transaction: Transaction) => Promise<T>,
    isolation: Isolation = 'READ COMMITTED',
  ): Promise<T> {
    return this.session(async (session) => {
      await session.query(beginning(isolation, this.#settings, this.timeoutMs));
      const result = await work(session);
      await session.query('COMMIT');
      return result;
    });
  }

  /** One connection, with no transaction and none of the settings. */
  session<T>(work: (session: Transaction) => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#calls.add(reject);
      this.#run(work)
        .then(resolve, reject)
        .finally(() => this.#calls.delete(reject));
    });
  }

  /** Fails the calls under way, those that wait and all later ones. */
  async close(): Promise<void> {
    if (this.#pool.ending) return;
    const closed = new TransientError(
      'closed',
      `The connection of ${this.place} was closed.`,
      'None is needed.',
    );
    for (const fail of this.#calls) fail(closed);
    void this.#pool.end();
    for (const client of this.#clients) client.connection.stream.destroy();
  }

  async #run<T>(work: (transaction: Transaction) => Promise<T>): Promise<T> {
    const fail = (error: unknown): Promise<never> => Promise.reject(explain(error, this.place));
    const client = await this.#pool.connect().catch(fail);
    let limitMs = this.timeoutMs;
    const query: Transaction['query'] = async (text, values = []) => {
      const config = { text, values: [...values], rowMode: 'array' as const, query_timeout: limitMs * GRACE };
      const { rows, rowCount } = await client.query<TextRow>(config).catch(fail);
      return { rows, count: rowCount ?? 0 };
    };
    try {
      const result = await work({
        query,
        async allowLongStatements(): Promise<void> {
          await query("SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = '5s'");
          limitMs = LONGEST_STATEMENT_MS;
        },
      });
      client.release();
      return result;
    } catch (error) {
      client.release(true);
      throw error;
    }
  }
}

function beginning(isolation: Isolation, settings: Usage['settings'], limitMs: number): string {
  const all = {
    ...settings,
    // Fails where a policy would hide rows.
    row_security: 'off',
    jit: 'off',
    statement_timeout: limitMs,
    // Frees the marks that a frozen applier holds.
    idle_in_transaction_session_timeout: limitMs,
  };
  return [
    `BEGIN ISOLATION LEVEL ${isolation}`,
    ...Object.entries(all).map(([name, value]) => `SET LOCAL ${name} = '${value}'`),
    "SELECT set_config('synchronous_commit', 'local', true) WHERE current_setting('synchronous_commit') = 'off'",
  ].join(';');
}

/** The password is a function, so that the driver never falls back on PGPASSWORD or ~/.pgpass. */
function clientConfig(options: PostgresOptions, address: Address): pg.ClientConfig {
  const { host, port, user, database } = address;
  const iam = options.auth === 'rds-iam';
  const tls = options.tls ?? address.tls ?? iam;
  return {
    host,
    port,
    user,
    database,
    password: () => (iam ? signToken(address) : address.password),
    // The driver gives TLS no name for an IP address.
    ssl: tls ? { ...(sslOptions(tls === true ? {} : tls, host) as object), host } : false,
    application_name: 'tailrace',
    connectionTimeoutMillis: Math.min(CONNECT_TIMEOUT_MS, timeoutMs(options)),
    keepAlive: true,
    keepAliveInitialDelayMillis: KEEP_ALIVE_MS,
    types: { getTypeParser: () => (text: string) => text } as pg.CustomTypesConfig,
  };
}

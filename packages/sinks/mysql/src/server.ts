import { type Connection, errnoOf } from '@tailrace/driver-mysql';
import { timeoutMs } from '@tailrace/driver-mysql/options';

export interface Collation {
  /** As this server spells them. */
  readonly name: string;
  readonly charset: string;
  readonly bytesPerCharacter: number;
}

/** What the statements that we send depend on. */
export interface TargetServer {
  readonly flavour: 'mysql' | 'mariadb';
  /** Such as 80015 for 8.0.15. */
  readonly version: number;
  readonly maxPacketBytes: number;
  readonly foldsTableNames: boolean;
  readonly loadsLocalData: boolean;
  /** Without this, a TIMESTAMP NOT NULL that has no default gets ON UPDATE CURRENT_TIMESTAMP. */
  readonly explicitTimestampDefaults: boolean;
  /** By {@link canonicalName}. */
  readonly collations: ReadonlyMap<string, Collation>;
}

const LONGEST_LOCK_WAIT_SECONDS = 10;
const SHORTEST_IDLE_SECONDS = 30;
const PRIVILEGE_NEEDED = 1227;

const prepared = new WeakMap<Connection, TargetServer>();

/** Readies a session for the sink, once. It is per connection, as a new one may reach another server. */
export async function prepareSession(connection: Connection): Promise<TargetServer> {
  const known = prepared.get(connection);
  if (known) return known;
  await configure(connection);
  const server = await describeServer(connection);
  prepared.set(connection, server);
  return server;
}

/** Older servers say utf8 for utf8mb3. */
export function canonicalName(charsetOrCollation: string): string {
  return charsetOrCollation.replace(/^utf8(?=_|$)/, 'utf8mb3');
}

export function isAtLeast(server: TargetServer, versions: { mysql?: number; mariadb?: number }): boolean {
  return server.version >= (versions[server.flavour] ?? Number.POSITIVE_INFINITY);
}

async function configure(connection: Connection): Promise<void> {
  const seconds = Math.ceil(timeoutMs(connection.options) / 1000);
  const lockWait = Math.max(1, Math.min(LONGEST_LOCK_WAIT_SECONDS, Math.floor(seconds / 2)));
  // An applier that froze or lost its network would otherwise hold its lanes' marks for hours.
  const idleLimit = connection.server.flavour === 'mariadb' ? 'idle_transaction_timeout' : 'wait_timeout';
  await connection.run(
    `SET SESSION innodb_lock_wait_timeout = ${lockWait}, lock_wait_timeout = ${lockWait}, sql_notes = 1,
       unique_checks = 1, ${idleLimit} = ${Math.max(SHORTEST_IDLE_SECONDS, seconds)}`,
  );
  await connection.run('SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED');
  // MySQL 8 lets only administrators raise its 1,024. A statement with more warnings is then halved.
  await connection.run('SET SESSION max_error_count = 65535').catch((error: unknown) => {
    if (errnoOf(error) !== PRIVILEGE_NEEDED) throw error;
  });
}

async function describeServer(connection: Connection): Promise<TargetServer> {
  const { flavour } = connection.server;
  const [, major, minor, patch] = /(\d+)\.(\d+)\.(\d+)/.exec(connection.server.version) ?? [];
  const version = Number(major) * 10_000 + Number(minor) * 100 + Number(patch);
  const [settings] = await connection.query<Record<'packet' | 'folds' | 'explicit' | 'loads', string>>(
    `SELECT @@max_allowed_packet AS packet, @@lower_case_table_names AS folds, @@local_infile AS loads,
       @@explicit_defaults_for_timestamp AS explicit`,
  );
  const name = flavour === 'mariadb' && version >= 101_001 ? 'FULL_COLLATION_NAME' : 'COLLATION_NAME';
  const collations = await connection.query<Record<'name' | 'charset' | 'bytes', string>>(
    `SELECT a.${name} AS name, s.CHARACTER_SET_NAME AS charset, s.MAXLEN AS bytes
     FROM information_schema.COLLATION_CHARACTER_SET_APPLICABILITY a
     JOIN information_schema.CHARACTER_SETS s ON s.CHARACTER_SET_NAME = a.CHARACTER_SET_NAME`,
  );
  return {
    flavour,
    version,
    maxPacketBytes: Number(settings?.packet),
    foldsTableNames: Number(settings?.folds) !== 0,
    loadsLocalData: Number(settings?.loads) === 1,
    explicitTimestampDefaults: Number(settings?.explicit) === 1,
    collations: new Map(
      collations.map(({ name, charset, bytes }) => [
        canonicalName(name),
        { name, charset, bytesPerCharacter: Number(bytes) },
      ]),
    ),
  };
}

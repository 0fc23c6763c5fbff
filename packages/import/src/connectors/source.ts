import type { Start } from '@tailrace/core';
import type { Draft, Entry } from '../draft.ts';
import type { Options } from '../options.ts';
import { badJob, noConnector, untranslatable } from '../refusals.ts';
import { addressOf, type Login, tlsOf, urlOf } from './addresses.ts';

export interface Server extends Login {
  readonly label: string;
  readonly host: string;
  readonly port: string | undefined;
  /** Only PostgreSQL's, where a source reads one database. */
  readonly database?: string;
}

export type SourceType = 'mysql' | 'postgres';

const PORTS = { mysql: 3306, postgres: 5432 };
const TLS_PREFIXES = ['jdbc.properties.', 'debezium.database.'];

const MODES = {
  initial: 'initial',
  'latest-offset': 'latest',
  'earliest-offset': 'earliest',
  snapshot: 'snapshot-only',
  timestamp: 'timestamp',
  'specific-offset': 'specific-offset',
} as const;

const POSTGRES_MODES = { initial: 'initial', 'latest-offset': 'latest', snapshot: 'snapshot-only' } as const;
const DEBEZIUM_MODES = {
  initial: 'initial',
  exported: 'initial',
  never: 'latest',
  initial_only: 'snapshot-only',
} as const;

/** What Flink SQL and Dinky call the sources. */
export const CDC_CONNECTORS = { 'mysql-cdc': 'mysql', 'postgres-cdc': 'postgres' } as const;

export function sourceTypeOf(name: string, types: Readonly<Record<string, SourceType>>): SourceType {
  const type = Object.hasOwn(types, name) ? types[name] : undefined;
  if (type) return type;
  throw noConnector('source', name);
}

/** By the option names of Flink's CDC connectors. */
export function serverOf(options: Options): Server {
  return {
    label: options.label('hostname'),
    host: options.require('hostname'),
    port: options.take('port'),
    user: options.require('username'),
    password: options.take('password'),
  };
}

/** `tuning` has the further options of Flink's CDC connector, and `driver` those of JDBC and Debezium. */
export function sourceEntry(
  draft: Draft,
  type: SourceType,
  server: Server,
  tuning: Options,
  start: Start,
  driver = tuning,
): Entry {
  const address = addressOf(draft, 'SOURCE', server.label, `${server.host}:${server.port ?? PORTS[type]}`);
  const path = server.database === undefined ? '' : `/${encodeURIComponent(server.database)}`;
  if (type === 'postgres') noteSlot(draft, tuning, driver);
  const chunkRows = tuning.count('scan.incremental.snapshot.chunk.size');
  // Ignoring these would send on what the job held back.
  const hiding =
    /^debezium\.(column\.(exclude|include|mask|truncate|blacklist)|(table|schema)\.(exclude|blacklist)|snapshot\.select\.statement)/;
  const [filter] = [tuning, driver].flatMap((options) =>
    options
      .keys()
      .filter((key) => hiding.test(key))
      .map((key) => options.label(key)),
  );
  if (filter) {
    const fix = "Take it out of the job, and then add the source's `exclude`, or `rules` with omit or hash.";
    throw untranslatable(`The option ${filter}`, fix);
  }
  return {
    type,
    url: urlOf(draft, 'SOURCE', type, address, server) + path,
    tls: [tuning, driver]
      .flatMap((options) => TLS_PREFIXES.map((prefix) => tlsOf(draft, options.under(prefix))))
      .find(Boolean),
    tables: [],
    start,
    snapshot: chunkRows && { chunkRows },
  };
}

/** The old job may still be reading its slot, and a slot has one consumer. */
function noteSlot(draft: Draft, tuning: Options, driver: Options): void {
  const names = [tuning.take('slot.name'), driver.take('debezium.slot.name')];
  draft.notes.add(
    `Tailrace makes a replication slot of its own. Drop the old job's (${names.find(Boolean) ?? 'flink, by default'}) once that has stopped, or the server keeps WAL for it.`,
  );
  if ([tuning, driver].some((options) => options.peek('debezium.publication.name')))
    draft.notes.add(
      "The job's publication is not used. If it leaves out columns or rows, add `omit` or `where`.",
    );
}

export function startOf(type: SourceType, options: Options): Start | undefined {
  const startup = options.under('scan.startup.');
  if (type === 'postgres')
    return startup.choice('mode', POSTGRES_MODES) ?? options.choice('debezium.snapshot.mode', DEBEZIUM_MODES);
  const mode = startup.choice('mode', MODES);
  if (mode === 'timestamp') {
    const time = new Date(Number(startup.require('timestamp-millis')));
    if (!Number.isNaN(time.getTime())) return { time: time.toISOString() };
    throw badJob(`${startup.label('timestamp-millis')} is not a time.`, 'Give milliseconds since 1970.');
  }
  if (mode !== 'specific-offset') return mode;
  const offset = startup.under('specific-offset.');
  const gtid = offset.take('gtid-set');
  return gtid ? { gtid } : { file: offset.require('file'), position: Number(offset.require('pos')) };
}

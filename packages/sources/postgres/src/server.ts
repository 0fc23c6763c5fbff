import { createHash } from 'node:crypto';
import {
  type ConnectorContext,
  compilePatterns,
  type Logger,
  type SourceSettings,
  type TableMatcher,
} from '@tailrace/core';
import { Database, type Transaction } from '@tailrace/driver-postgres';
import { SOURCE_SETTINGS } from '@tailrace/driver-postgres/values';
import { LONGEST_NAME, type SourceOptions } from './options.ts';

/** Beside those of the snapshot, so that reading chunks never holds up the log. */
const CONTROL_CONNECTIONS = 3;
const DIGEST_LENGTH = 8;

/** One source's database, and what it captures there. */
export interface Server {
  /** The source's name in the pipeline file. */
  readonly source: string;
  readonly settings: SourceSettings;
  readonly captures: TableMatcher;
  readonly slot: string;
  readonly publication: string;
  readonly database: Database;
  readonly logger: Logger;
  readonly closed: AbortSignal;
}

export function openServer(
  options: SourceOptions,
  settings: SourceSettings,
  { name, logger }: ConnectorContext,
  closed: AbortSignal,
): Server {
  const slot = options.slot ?? defaultSlot(settings.pipeline, name);
  const usage = { connections: settings.snapshot.parallel + CONTROL_CONNECTIONS, settings: SOURCE_SETTINGS };
  return {
    source: name,
    settings,
    captures: compilePatterns(settings.tables, settings.exclude),
    slot,
    publication: options.publication ?? slot,
    database: new Database(options, `source "${name}"`, usage),
    logger,
    closed,
  };
}

/** A stored pipeline looks for its slot under this name, so it must never change. */
function defaultSlot(pipeline: string | undefined, source: string): string {
  const whole = ['tailrace', pipeline, source].filter(Boolean).join('_');
  const name = whole.toLowerCase().replace(/[^a-z0-9]/g, '_');
  if (name.length <= LONGEST_NAME) return name;
  const digest = createHash('sha256').update(whole).digest('hex').slice(0, DIGEST_LENGTH);
  return `${name.slice(0, LONGEST_NAME - DIGEST_LENGTH - 1)}_${digest}`;
}

export type Session = Pick<Transaction, 'query'>;

/** The rows of a SELECT as objects, with the types that JSON gives them. An oid is text. */
export async function select<Row>(
  session: Session,
  sql: string,
  values?: readonly unknown[],
): Promise<Row[]> {
  const { rows } = await session.query(`SELECT pg_catalog.to_json(answer) FROM (${sql}) answer`, values);
  return rows.map(([json]) => JSON.parse(json as string) as Row);
}

/** For a SELECT that always gives one row. */
export async function selectOne<Row>(
  session: Session,
  sql: string,
  values?: readonly unknown[],
): Promise<Row> {
  return (await select<Row>(session, sql, values))[0] as Row;
}

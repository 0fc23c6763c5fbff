import { resolve } from 'node:path';
import { UsageError } from '@tailrace/core';
import { isFolder, s3Location } from '@tailrace/driver-lake/options';
import { parseUrl as parseMysqlUrl } from '@tailrace/driver-mysql/options';
import { parseUrl as parsePostgresUrl } from '@tailrace/driver-postgres/options';

/** The source or the sink that a URL on the command line stands for. */
export interface End {
  readonly type: string;
  readonly url: string;
  /** Equal for two that are certain to show the same tables. */
  readonly address?: string;
  /** The URL's database. */
  readonly name?: string;
  /** What the URL says of `db` in `db.table`. PostgreSQL's has schemas there, so it says nothing. */
  readonly database?: string;
}

const LAKES = ['paimon', 'hudi'];

export function databaseEnd(flag: string, url: string): End {
  if (/^\s*postgres(ql)?:\/\//.test(url)) {
    const parsed = parsePostgresUrl(url);
    if (typeof parsed === 'string') throw new UsageError('bad-url', `${flag}: ${parsed}`, 'Correct the URL.');
    const { host, port, database } = parsed;
    return { type: 'postgres', url, address: `${host}:${port}/${database}`, name: database };
  }
  try {
    const { host, port, database } = parseMysqlUrl(url);
    return { type: 'mysql', url, address: `${host}:${port}`, name: database, database };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw new UsageError(error.code, `${flag}: ${error.message}`, error.fix);
  }
}

export function sinkEnd(url: string, lake: string | undefined): End {
  if (lake === undefined && !s3Location(url)) return databaseEnd('--sink', url);
  if (lake === undefined || !LAKES.includes(lake))
    throw new UsageError('bad-usage', 'A lake needs its format.', 'Give --lake paimon or --lake hudi.');
  if (s3Location(url)) return { type: lake, url };
  // The pipeline file would name it from its own folder.
  if (isFolder(url)) return { type: lake, url: resolve(url) };
  throw new UsageError('bad-url', '--sink is no place for a lake.', 'Write s3://bucket/prefix, or a folder.');
}

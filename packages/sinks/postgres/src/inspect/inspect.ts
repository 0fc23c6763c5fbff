import {
  type Finding,
  problemOf,
  qualifiedName,
  type SinkInspection,
  type Table,
  type TableName,
} from '@tailrace/core';
import type { Transaction } from '@tailrace/driver-postgres';
import { quoteName, SERVER_IDENTITY } from '@tailrace/driver-postgres';
import { findPlaces, type Place } from '../schema/catalogue.ts';
import { MARKS_TABLE, refusalOf } from '../schema/create-table.ts';
import { quoteTable, schemaName } from '../schema/names.ts';
import { missingUserTypes } from '../schema/user-types.ts';
import { tableFaults } from './table-faults.ts';

const OLDEST_VERSION = 14;

const SERVER = `
  SELECT json_build_object(
    'version', current_setting('server_version_num')::int / 10000, 'encoding', current_setting('server_encoding'),
    'readOnly', current_setting('transaction_read_only')::boolean,
    'user', quote_ident(current_user), 'database', quote_ident(current_database()),
    'id', ${SERVER_IDENTITY})`;

interface Server {
  readonly version: number;
  readonly encoding: string;
  readonly readOnly: boolean;
  /** Both are quoted. */
  readonly user: string;
  readonly database: string;
  readonly id: string;
}

export async function inspect(transaction: Transaction, tables: readonly Table[]): Promise<SinkInspection> {
  const server = JSON.parse((await transaction.query(SERVER)).rows[0]?.[0] as string) as Server;
  const findings = [...serverFaults(server)];
  if (findings.length > 0) return { findings, server: server.id };

  const [marks, ...places] = await findPlaces(transaction, [MARKS_TABLE, ...tables]);
  findings.push(...grantFaults(MARKS_TABLE, marks as Place, server));
  findings.push(...tables.flatMap((table, at) => [...faultsOf(table, places[at] as Place, server)]));
  const uncreated = tables.filter((_, at) => !places[at]?.found);
  findings.push(...(await missingUserTypes(transaction, uncreated)));
  // Many tables lack the same grant.
  const distinct = new Map(findings.map((finding) => [`${finding.message}${finding.fix}`, finding]));
  return { findings: [...distinct.values()], server: server.id };
}

function* faultsOf(table: Table, place: Place, server: Server): Iterable<Finding> {
  const refusal = refusalOf(table);
  if (refusal) return yield { severity: 'error', ...problemOf(refusal) };
  yield* grantFaults(table, place, server);
  if (!place.found) return;
  yield* tableFaults(table, place.found);
  if (place.found.owned) return;
  yield {
    severity: 'warning',
    code: 'not-owner',
    message: `The user does not own ${qualifiedName(table)}, so it cannot follow schema changes there.`,
    fix: `ALTER TABLE ${quoteTable(table)} OWNER TO ${server.user};`,
  };
}

function error(code: string, message: string, fix: string): Finding {
  return { severity: 'error', code, message, fix };
}

function* serverFaults({ version, encoding, readOnly }: Server): Iterable<Finding> {
  if (version < OLDEST_VERSION)
    yield error(
      'server-version',
      `The target is PostgreSQL ${version}.`,
      `Use version ${OLDEST_VERSION} or later.`,
    );
  if (encoding !== 'UTF8') {
    const fix = "Use one made by CREATE DATABASE … ENCODING 'UTF8' TEMPLATE template0.";
    yield error(
      'encoding',
      `The target's database has the encoding ${encoding}, which cannot hold all text.`,
      fix,
    );
  }
  if (readOnly) {
    const fix = 'Point `url` at the primary, and turn off default_transaction_read_only for the user.';
    yield error('read-only', 'The target is read-only.', fix);
  }
}

function* grantFaults(
  table: TableName,
  { canUse, canCreate, hasSchema, found }: Place,
  { user, database }: Server,
): Iterable<Finding> {
  const lacks = (grant: string): Finding =>
    error('missing-grant', `The user lacks ${grant}.`, `GRANT ${grant} TO ${user};`);
  const schema = `SCHEMA ${quoteName(schemaName(table))}`;
  if (!canUse) yield lacks(`USAGE ON ${schema}`);
  if (!found && !canCreate) yield lacks(`CREATE ON ${hasSchema ? schema : `DATABASE ${database}`}`);
  if (found?.lackedGrants.length) yield lacks(`${found.lackedGrants.join(', ')} ON ${quoteTable(table)}`);
}

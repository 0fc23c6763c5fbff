import { type Finding, qualifiedName, type SinkInspection, type Table } from '@tailrace/core';
import { findingsOf } from '@tailrace/driver-stores';
import type { Connection } from './connection.ts';
import { findTable, hasDatabase, holdsAllDates } from './schema/catalogue.ts';
import { keyColumns, refusalOf } from './schema/definition.ts';
import { quoteName, quoteTable } from './sql.ts';
import { targetOf } from './target.ts';
import type { Dates } from './values/rules.ts';

const OLDEST_VERSION = '23.8';
const CHECKS_GRANTS_SINCE = '24.12';

interface Server {
  readonly version: string;
  readonly user: string;
  readonly isReadOnly: boolean;
}

export async function inspect(
  connection: Connection,
  tables: readonly Table[],
  dates: Dates,
): Promise<SinkInspection> {
  const [server] = (await connection.select<Server>(
    "SELECT version() AS version, currentUser() AS user, toBool(getSetting('readonly') != 0) AS isReadOnly",
  )) as [Server];
  if (isOlder(server, OLDEST_VERSION)) {
    const message = `The target is ClickHouse ${server.version}.`;
    return {
      findings: [
        {
          severity: 'error',
          code: 'server-version',
          message,
          fix: `Use version ${OLDEST_VERSION} or later.`,
        },
      ],
    };
  }
  const findings: Finding[] = [];
  if (server.isReadOnly) {
    const fix = `ALTER USER ${quoteName(server.user)} SETTINGS readonly = 0;`;
    findings.push({ severity: 'error', code: 'read-only', message: 'The user may only read.', fix });
  }
  const hasDates = tables.some(({ columns, dialect }) =>
    columns.some(
      ({ type }) => type.kind.startsWith('date') || (dialect === 'postgres' && type.kind === 'timestamp'),
    ),
  );
  if (hasDates && dates !== 'clamp' && !(await holdsAllDates(connection))) {
    findings.push({
      severity: 'warning',
      code: 'date-range',
      message: `ClickHouse ${server.version} holds only dates from 1900 to 2299, so rows with others will be refused.`,
      fix: 'If the source has any, such as 9999-12-31, upgrade ClickHouse or set `dates: clamp` on the sink.',
    });
  }
  for (const table of tables)
    findings.push(...(await findingsOf(() => tableFaults(connection, server, table))));
  return { findings: [...new Map(findings.map((finding) => [finding.message, finding])).values()] };
}

function isOlder({ version }: Server, than: string): boolean {
  return version.localeCompare(than, 'en', { numeric: true }) < 0;
}

async function tableFaults(connection: Connection, server: Server, table: Table): Promise<Finding[]> {
  const unfit = refusalOf(table);
  if (unfit) throw unfit;
  const findings: Finding[] = [];
  const need = async (severity: Finding['severity'], grant: string): Promise<void> => {
    if (
      isOlder(server, CHECKS_GRANTS_SINCE) ||
      String(await connection.run(`CHECK GRANT ${grant}`)).startsWith('1')
    )
      return;
    const fix = `GRANT ${grant} TO ${quoteName(server.user)};`;
    findings.push({ severity, code: 'missing-grant', message: `The user lacks some of ${grant}.`, fix });
  };
  const found = await findTable(connection, table);
  if (!found && !(await hasDatabase(connection, table)))
    await need('error', `CREATE DATABASE ON ${quoteName(table.database)}.*`);
  await need('error', `SELECT, INSERT${found ? '' : ', CREATE TABLE'} ON ${quoteTable(table)}`);
  await need('warning', `ALTER TABLE, TRUNCATE, DROP TABLE ON ${quoteTable(table)}`);
  await need('warning', 'SELECT ON system.mutations');
  if (!found) return findings;

  targetOf(table, found);
  const key = keyColumns(table).map(({ name }) => name);
  const moving = found.columns.find(({ name, isPartitioned }) => isPartitioned && !key.includes(name));
  if (moving) {
    findings.push({
      severity: 'warning',
      code: 'partition-outside-key',
      message: `${qualifiedName(table)} is partitioned by ${moving.name}, so merges do not remove its deleted rows, and only a FINAL over all partitions hides them.`,
      fix: "Partition it by columns of the source's key.",
    });
  }
  return findings;
}

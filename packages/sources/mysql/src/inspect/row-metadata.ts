import { type Finding, type Start, type Table, tableId } from '@tailrace/core';
import type { TableDescription } from '@tailrace/driver-mysql';
import { knownHiddenColumns, needsLoggedLabels } from '../rows/index.ts';
import { error, listTableNames, warning } from './findings.ts';
import type { LogFacts } from './log-settings.ts';
import { settingFix } from './server.ts';

const CODE = 'binlog-row-metadata';
/** From 8.0.18, MySQL leaves the hidden columns of functional indexes out of the binlog. */
const LOGS_FUNCTIONAL_COLUMNS = /^8\.0\.1[3-7]\b/;

/** Without full metadata, rows are read by the table's definition, once their types are seen to agree with it. */
export function checkRowMetadata(
  facts: LogFacts,
  start: Start,
  descriptions: readonly TableDescription[],
  tables: readonly Table[],
): Finding[] {
  const { log_bin: logging, binlog_row_metadata: metadata } = facts.variables;
  if (logging !== 'ON' || metadata === 'FULL') return [];
  const cause = `binlog_row_metadata is ${metadata ?? 'not a setting of this server'}, so the binlog does not name columns.`;
  const fix = metadata
    ? settingFix(facts, 'binlog_row_metadata', 'FULL')
    : 'Upgrade to MySQL 8.0, Aurora MySQL 3 or MariaDB 10.5, or later, and set binlog_row_metadata to FULL.';

  const byId = new Map(descriptions.map((description) => [tableId(description), description]));
  const unreadable = tables.filter((table) =>
    needsMetadata(table, byId.get(tableId(table)) as TableDescription, facts),
  );
  if (unreadable.length > 0) {
    const effect = `Without that, rows of ${listTableNames(unreadable)} cannot be read, for an index's hidden column or for an ENUM or SET label that the catalogue may not give exactly.`;
    return [error(CODE, `${cause} ${effect}`, fix)];
  }
  const unseen =
    typeof start === 'object' || start === 'earliest'
      ? 'that was made since the place that `start` names, or kept out of the binlog,'
      : 'that is kept out of the binlog';
  return [
    warning(CODE, `${cause} A schema change ${unseen} can go unnoticed if it keeps the column types.`, fix),
  ];
}

function needsMetadata(
  table: Table,
  { engine, hashIndexes, otherIndexes }: TableDescription,
  { variables }: LogFacts,
): boolean {
  if (table.columns.some((column) => needsLoggedLabels(table, column))) return true;
  if (table.dialect === 'mysql')
    return otherIndexes.length > 0 && LOGS_FUNCTIONAL_COLUMNS.test(variables.version ?? '');
  return engine !== 'MEMORY' && hashIndexes.length > knownHiddenColumns(table);
}

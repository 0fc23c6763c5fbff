import { type Column, EXACT_TEXT, type Table } from '@tailrace/core';
import { literalWriter, quoteName, quoteTable } from '@tailrace/driver-mysql';
import type { IncrementalDialect } from '@tailrace/views';
import { inMysqlTerms } from '../from-postgres/table.ts';
import { dataType } from '../schema/column-definition.ts';
import { creatingDatabase } from '../schema/create-table.ts';
import { type Collation, canonicalName, type TargetServer } from '../server.ts';

const TABLE_OPTIONS = ' ENGINE=InnoDB ROW_FORMAT=DYNAMIC';
/** Together they stay within the 3072 bytes of an index. */
const MOST_INDEXED_COLUMNS = 8;
const LONGEST_PREFIX = 90;
const SECONDS_FROM_YEAR_1_TO_1970 = 62_135_596_800;
/** The session's, which literals and formatted dates have. */
const LITERALS = { charset: 'utf8mb4', collation: 'utf8mb4_general_ci' };

const text = literalWriter({
  id: 0,
  name: 'text',
  type: { kind: 'text', length: 0, fixed: false },
  nativeType: 'text',
  nullable: false,
});

export function mysqlDialect(server: TargetServer): IncrementalDialect {
  const exactTwin = (name: string): Collation | undefined =>
    name === EXACT_TEXT.collation ? server.collations.get('utf8mb4_0900_bin') : undefined;
  return {
    product: 'MySQL',
    name: quoteName,
    table: quoteTable,
    column: (alias, { name }) => `${alias}.${quoteName(name)}`,
    text,
    // MariaDB's 0900 names stand for a later Unicode version than MySQL's.
    collation: (name, { dialect }) =>
      dialect !== server.flavour && /_0900_(?!bin)/.test(name)
        ? undefined
        : (
            server.collations.get(canonicalName(name)) ??
            (dialect === 'postgres' ? exactTwin(name) : undefined)
          )?.name,
    spelling: (sql) => `SHA2(${sql}, 256)`,
    exact: (sql) => sql,
    divide: (dividend, divisor) => `(${dividend} / ${divisor})`,
    truncate: (sql, scale) => `TRUNCATE(${sql}, ${scale})`,
    date: (sql) => `DATE(${sql})`,
    datetime: (sql) => (sql.startsWith("'") ? `TIMESTAMP ${sql}` : sql),
    datePart: (part, sql) => `${part}(${sql})`,
    dateFormat: (sql, pattern) => `DATE_FORMAT(${sql}, ${text(pattern)})`,
    windowStart(sql, seconds) {
      // Counting from a window that lies before all dates makes DIV round down.
      const first = new Date(-Math.floor(SECONDS_FROM_YEAR_1_TO_1970 / seconds) * seconds * 1000);
      const origin = `TIMESTAMP '${first.toISOString().slice(0, 19).replace('T', ' ')}'`;
      const start = `${origin} + INTERVAL TIMESTAMPDIFF(SECOND, ${origin}, ${sql}) DIV ${seconds} * ${seconds} SECOND`;
      // A zero date has no window, and strict mode would refuse to compute with it.
      return `IF(MONTH(${sql}) * DAY(${sql}) = 0, NULL, ${start})`;
    },
    addSeconds: (sql, seconds) => `(${sql} + INTERVAL ${seconds} SECOND)`,

    longText: 'longtext CHARACTER SET utf8mb4',
    tableOptions: TABLE_OPTIONS,
    lookupJoin: 'STRAIGHT_JOIN',
    creatingDatabase,
    creating: (table, indexed) => [creating(inMysqlTerms(table), indexed, server)],
    same: (left, right) => left.map((sql, at) => `${sql} <=> ${right[at]}`).join(' AND '),
    deleting: (table, query, condition) =>
      `DELETE ${table} FROM (${query}) d STRAIGHT_JOIN ${table} ON ${condition}`,
    keyLiteral: (_, column) => literalWriter(column),
  };
}

function creating(table: Table, indexed: readonly string[], server: TargetServer): string {
  const columns = table.columns.map(stored);
  const lines = columns.map((column) => `${quoteName(column.name)} ${dataType(table, column, server)} NULL`);
  const parts = indexed.slice(0, MOST_INDEXED_COLUMNS).map((name) => {
    const { type } = columns.find((column) => column.name === name) as Column;
    const isString = type.kind === 'text' || type.kind === 'binary';
    return quoteName(name) + (isString ? `(${Math.min(type.length, LONGEST_PREFIX)})` : '');
  });
  if (parts.length > 0) lines.push(`KEY tailrace_rows (${parts.join(', ')})`);
  return `CREATE TABLE ${quoteTable(table)} (\n  ${lines.join(',\n  ')}\n)${TABLE_OPTIONS}`;
}

/** An enum becomes text, since strict mode cannot copy its invalid-value slot. */
function stored(column: Column): Column {
  const { type } = column;
  if (type.kind === 'text' && !column.collation) return { ...column, ...LITERALS };
  if (type.kind !== 'enum') return column;
  const length = Math.max(1, ...type.labels.map((label) => label.length));
  return { ...column, type: { kind: 'text', length, fixed: false }, nativeType: `varchar(${length})` };
}

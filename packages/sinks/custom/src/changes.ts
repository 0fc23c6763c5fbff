import {
  type Change,
  type Column,
  type TableChange as CoreTableChange,
  isRawText,
  keyOf,
  type Replacement,
  type Row,
  type Table,
  textOrNumber,
  type Value,
} from '@tailrace/core';
import { keyText } from '@tailrace/driver-stores';
import type { RowChange, SinkRow, SinkTable, TableChange } from './api.ts';

export function sinkTable(table: Table): SinkTable {
  return {
    database: table.database,
    name: table.name,
    columns: table.columns.map(({ id, name, nativeType, nullable }) => ({
      id,
      name,
      type: nativeType,
      nullable,
    })),
    key: keyColumns(table).map(({ name }) => name),
  };
}

export function rowChanges(table: Table, changes: readonly Change[]): RowChange[] {
  const keys = keyColumns(table);
  return changes.map((change): RowChange => {
    const key = keyOf(table, change.row);
    const base = { id: keyText(key), key: named(keys, key), version: change.version ?? 0, time: change.time };
    if (change.op === 'erase' || (change.op === 'delete' && change.keyOnly))
      return { op: 'delete', ...base, row: null };
    const row = named(table.columns, change.row);
    if (change.op === 'delete') return { op: 'delete', ...base, row: null, before: row };
    const before = change.op === 'update' && change.before && { before: named(table.columns, change.before) };
    return { op: change.op === 'copy' ? 'snapshot' : change.op, ...base, row, ...before };
  });
}

export function tableChange(change: CoreTableChange): TableChange {
  if ('table' in change) return { op: change.kind, table: sinkTable(change.table) };
  const tables = { table: sinkTable(change.after), before: sinkTable(change.before) };
  if (change.kind === 'rename') return { op: 'rename', ...tables };
  const filled = change.after.columns.filter(({ id }) => id in change.fills);
  const values = filled.map(({ id }) => change.fills[id] ?? null);
  return { op: 'alter', ...tables, fill: named(filled, values) };
}

/** The values that a module gets as text, without their stored bytes. */
export function rawTexts(table: Table, changes: readonly Change[]): Replacement[] {
  return changes.flatMap(({ row }) =>
    table.columns
      .filter((_, at) => isRawText(row[at]))
      .map(({ name }) => ({ table, column: name, rule: 'raw-text' })),
  );
}

function keyColumns(table: Table): Column[] {
  return table.key.flatMap(({ column }) => table.columns[column] ?? []);
}

/** `fromEntries` also keeps a column named `__proto__`. */
function named(columns: readonly Column[], row: Row): SinkRow {
  return Object.fromEntries(columns.map(({ name }, at) => [name, plain(row[at] ?? null)]));
}

function plain(value: Value): SinkRow[string] {
  return value === null ? null : textOrNumber(value);
}

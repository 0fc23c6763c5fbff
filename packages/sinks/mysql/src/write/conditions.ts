import type { Column, Row, Value } from '@tailrace/core';
import { columnEquals, quoteName } from '@tailrace/driver-mysql';
import type { TargetTable } from '../target-table.ts';
import { isBinaryJson } from './json-decimals.ts';
import { goesAsBytes, isInvalidEnum, type Literals } from './literals.ts';

export type Condition = (row: Row, literal: Literals) => string;

interface Operand {
  readonly column: Column;
  readonly value: Value;
  /** The value in the column's own character set and collation, so that an index can serve a comparison. */
  readonly sql: string;
}

/** Matches the row whose key the target holds equal. */
export function keyCondition(target: TargetTable): Condition {
  return (row, literal) =>
    target.table.key.map((part) => equals(operandOf(target, part.column, row, literal))).join(' AND ');
}

/** Matches rows in which every value is identical, whatever the collation says. */
export function rowCondition(target: TargetTable): Condition {
  // MariaDB stores a negative zero as zero.
  const signedZeros = target.flavour === 'mysql';
  return (row, literal) =>
    target.columns.map((_, at) => identical(operandOf(target, at, row, literal), signedZeros)).join(' AND ');
}

function operandOf(target: TargetTable, at: number, row: Row, literal: Literals): Operand {
  const [column, value] = [target.columns[at] as Column, row[at] ?? null];
  const { charset, collation } = column;
  const sql = literal(at, value);
  if (!charset || charset === 'binary') return { column, value, sql };
  if (!goesAsBytes(target, at, value))
    return { column, value, sql: `CONVERT(${sql} USING ${charset}) COLLATE ${collation}` };
  // MySQL 8.4 refuses to compare a column with bare bytes that hold an unassigned code.
  const labelled = target.flavour === 'mysql' && sql.startsWith("X'");
  return { column, value, sql: labelled ? `_${charset} ${sql} COLLATE ${collation}` : sql };
}

function equals({ column, value, sql }: Operand): string {
  const name = quoteName(column.name);
  if (value === null) return `${name} IS NULL`;
  // As text, an empty label and the invalid-value slot are the same.
  if (column.type.kind === 'enum' && (value === '' || isInvalidEnum(value))) {
    return `${name} = ${value === '' ? column.type.labels.indexOf('') + 1 || -1 : 0}`;
  }
  return columnEquals(column, sql);
}

function identical(operand: Operand, signedZeros: boolean): string {
  const { column, value, sql } = operand;
  const { kind } = column.type;
  const name = quoteName(column.name);
  const hasBytes = (of: string): string => `CAST(${name} AS BINARY) = CAST(${of} AS BINARY)`;
  if (value === null) return equals(operand);
  if (kind === 'geometry' || kind === 'vector') return hasBytes(sql);
  if (isBinaryJson(column)) return hasBytes(`CAST(${sql} AS JSON)`);
  if (kind === 'float' && Number(value) === 0 && signedZeros) {
    // Only the angle shows the sign of a zero. After an `=`, the server would put the constant in the column's place.
    return `${name} >= 0 AND ${name} <= 0 AND ATAN2(${name}, -1) ${value === '-0' ? '<' : '>'} 0`;
  }
  return kind === 'text' || kind === 'json' ? `${equals(operand)} AND ${hasBytes(sql)}` : equals(operand);
}

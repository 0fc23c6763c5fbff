import {
  beyondKind,
  type Change,
  type Column,
  isBoolean,
  lastChangePerKey,
  netRowCounts,
  type Row,
  type Table,
  type Value,
} from '@tailrace/core';
import { inMysqlTerms } from './table.ts';

/** A value that MySQL cannot hold. */
export interface Misfit {
  readonly column: Column;
  /** Completes "The column has …". */
  readonly what: string;
}

const BEYOND = {
  'not-finite': 'NaN or an infinity',
  'date-out-of-range': 'a date outside the years 1 to 9999',
};

function isInKey({ key }: Table, at: number): boolean {
  return key.length === 0 || key.some(({ column }) => column === at);
}

/** Looks only at the key if `part` says so. */
export function misfitIn(table: Table, row: Row, part: 'row' | 'key' = 'row'): Misfit | undefined {
  const { columns } = inMysqlTerms(table);
  for (let at = 0; at < row.length; at++) {
    const value = row[at];
    if (typeof value !== 'string') continue;
    const column = columns[at] as Column;
    const inKey = isInKey(table, at);
    const what = inKey || part === 'row' ? faultOf(column, value, inKey) : undefined;
    if (what) return { column, what };
  }
  return undefined;
}

function faultOf(column: Column, value: string, inKey: boolean): string | undefined {
  const { type } = column;
  const rule = beyondKind(type, value);
  if (rule || !inKey) return rule && BEYOND[rule];
  if (isNegativeZero(column, value)) return 'a negative zero that identifies the row';
  // The server would cut off trailing spaces without an error, and so make two keys one.
  const isLong = type.kind === 'text' && value.length > type.length && [...value].length > type.length;
  return isLong ? `a key of more than ${type.length} characters` : undefined;
}

/** MariaDB drops its sign. */
export function isNegativeZero({ type }: Column, value: Value | undefined): boolean {
  return value === '-0' && type.kind === 'float';
}

export function withoutNegativeZeros(table: Table, row: Row): Row {
  if (!row.includes('-0')) return row;
  return row.map((value, at) =>
    isNegativeZero(table.columns[at] as Column, value) && !isInKey(table, at) ? 0 : value,
  );
}

/** The changes whose rows remain after all of them. */
export function lasting(table: Table, changes: readonly Change[]): Set<Change> {
  if (table.key.length > 0) return new Set(lastChangePerKey(table, changes).upserts);
  return new Set(netRowCounts(table, changes).flatMap(({ change, add }) => (add > 0 ? [change] : [])));
}

/** A boolean is a digit in its exact form, and a number in that of a TINYINT. */
export function withBooleansAs(
  form: typeof Number | typeof String,
  columns: readonly Column[],
  row: Row,
): Row {
  return row.map((value, at) =>
    value !== null && isBoolean((columns[at] as Column).type) ? form(value) : value,
  );
}

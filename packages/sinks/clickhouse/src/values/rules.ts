import {
  beyondKind,
  type Column,
  nearestDate,
  type Row,
  type Table,
  textOrNumber,
  type Value,
} from '@tailrace/core';
import { exactValue, hasDate, isInCalendar } from '@tailrace/driver-stores';
import type { ClickhouseOptions } from '../options.ts';
import type { Plain } from './codecs.ts';

export type Dates = ClickhouseOptions['dates'];

const EARLIEST = '1900-01-01';
const LATEST = '2299-12-31';

/** Whether every version of ClickHouse holds this date. */
export function isInNarrowRange(date: string): boolean {
  return date >= EARLIEST && date.slice(0, 10) <= LATEST;
}

/** What is stored for a value. In a key, null stands for the type's blank. */
export function storable(
  value: Value | undefined,
  { type, nullable }: Column,
  dates: Dates,
  replaced: (rule: string) => void,
): Plain | null {
  if (value === null || value === undefined) return null;
  if (typeof value === 'object') {
    replaced('raw-text');
    return textOrNumber(value);
  }
  if (type.kind === 'decimal' && beyondKind(type, value)) {
    replaced('not-finite');
    return nullable ? null : (exactValue('0', type) as string);
  }
  if (!hasDate(type)) return value;
  const isBeyond = beyondKind(type, value) !== undefined;
  if (isBeyond) replaced('date-out-of-range');
  const date = isBeyond ? nearestDate(type, String(value)) : String(value);
  if (!isInCalendar(date)) {
    replaced('invalid-date');
    return null;
  }
  if (dates !== 'clamp' || isInNarrowRange(date)) return date;
  if (!isBeyond) replaced('date-range');
  const limit = date < EARLIEST ? `${EARLIEST} 00:00:00` : `${LATEST} 23:59:59`;
  return type.kind === 'date' ? limit.slice(0, 10) : (exactValue(limit, type) as string);
}

export function expectation(table: Table, dates: Dates): (row: Row) => Row {
  const inKey = new Set(table.key.map(({ column }) => column));
  return (row) =>
    table.columns.map((column, at) =>
      inKey.has(at) ? (row[at] ?? null) : storable(row[at], column, dates, () => {}),
    );
}

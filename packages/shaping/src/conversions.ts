import { type Column, isRawText, type Value } from '@tailrace/core';
import type { Route } from './routes.ts';

/** A column as the sink gets it. Without `convert` its values stay as they are. */
export interface Conversion {
  readonly column: Column;
  readonly convert?: (value: Value) => Value;
}

const LINE_BREAK = /\r\n|[\r\n]/g;
const FIXED_OFFSET = /^([+-])(0\d|1[0-4]):([0-5]\d)$/;
const MOMENT = /^(\d+)(-\d\d-\d\d) (\d\d:\d\d:\d\d)(\.\d+)?( BC)?$/;
/** The calendar repeats after this many years, weekdays included. */
const CYCLE = 400;
const DAY_MS = 86_400_000;

/** By zone: its offset from UTC at an instant, in milliseconds. */
const zones = new Map<string, (instant: number) => number>();

export function conversionOf(column: Column, { timeZone, lineBreaks }: Route): Conversion {
  const { type } = column;
  if (timeZone !== undefined && type.kind === 'timestamp') {
    const { precision } = type;
    const nativeType = precision > 0 ? `datetime(${precision})` : 'datetime';
    return {
      column: { ...column, type: { kind: 'datetime', precision }, nativeType },
      convert: toLocal(timeZone),
    };
  }
  if (lineBreaks !== undefined && type.kind === 'text' && !type.native) {
    const replacement = lineBreaks === 'space' ? ' ' : '';
    const convert = (value: Value): Value => {
      const text = isRawText(value) ? value.text : value;
      if (typeof text !== 'string' || text.search(LINE_BREAK) < 0) return value;
      const replaced = text.replace(LINE_BREAK, replacement);
      // A fixed-length column gives no trailing space back.
      return type.fixed ? withoutTrailingSpaces(replaced) : replaced;
    };
    return { column, convert };
  }
  return { column };
}

export function isTimeZone(zone: string): boolean {
  try {
    offsetsOf(zone);
    return true;
  } catch {
    return false;
  }
}

/** An instant in the form of a `timestamp(3)`. */
export function timestampOf(instant: number): string {
  return new Date(instant).toISOString().slice(0, -1).replace('T', ' ');
}

function withoutTrailingSpaces(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ') end--;
  return text.slice(0, end);
}

function toLocal(zone: string): (value: Value) => Value {
  const offsetAt = offsetsOf(zone);
  return (value) => {
    const [, digits, day, clock, fraction = '', era] =
      (typeof value === 'string' && MOMENT.exec(value)) || [];
    if (digits === undefined || digits === '0000') return value;
    const year = era ? 1 - Number(digits) : Number(digits);
    // PostgreSQL's years reach beyond those of a Date's text.
    const shift =
      year >= 1000 && year < 9999 ? 0 : (year < 1000 ? 1200 : 9200) - Math.floor(year / CYCLE) * CYCLE;
    const instant = Date.parse(`${year + shift}${day}T${clock}Z`);
    const local = timestampOf(instant + offsetAt(instant)).replace(/\.\d+$/, fraction);
    const localYear = Number(local.slice(0, 4)) - shift;
    const shown = String(localYear > 0 ? localYear : 1 - localYear).padStart(4, '0');
    return `${shown}${local.slice(4)}${localYear > 0 ? '' : ' BC'}`;
  };
}

function offsetsOf(zone: string): (instant: number) => number {
  const offsetAt = zones.get(zone) ?? fixedOffset(zone) ?? namedZone(zone);
  zones.set(zone, offsetAt);
  return offsetAt;
}

function fixedOffset(zone: string): (() => number) | undefined {
  const [, sign, hours, minutes] = FIXED_OFFSET.exec(zone) ?? [];
  const offset = Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  return sign === undefined ? undefined : () => offset;
}

/** Asking `Intl` is slow, so it is done for each value only on the days on which the offset changes. */
function namedZone(timeZone: string): (instant: number) => number {
  const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  const exact = (instant: number): number => {
    const [, sign = '+', hours = 0, minutes = 0, seconds = 0] =
      /GMT([+-])(\d\d):(\d\d)(?::(\d\d))?/.exec(format.format(instant)) ?? [];
    return Number(`${sign}1000`) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
  };
  const days = new Map<number, number>();
  const atStartOf = (day: number): number => {
    const offset = days.get(day) ?? exact(day * DAY_MS);
    days.set(day, offset);
    return offset;
  };
  return (instant) => {
    const day = Math.floor(instant / DAY_MS);
    return atStartOf(day) === atStartOf(day + 1) ? atStartOf(day) : exact(instant);
  };
}

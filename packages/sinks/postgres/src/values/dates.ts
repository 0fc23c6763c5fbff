import { withFraction } from '@tailrace/core';
import type { Codec } from './codec.ts';

const DAYS = [0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const ZERO = /^[-0:. ]+$/;
const STAND_IN = /^([12]\d)(\d{4})-0([12])-(\d\d)/;

export function dateCodec(kind: 'date' | 'datetime' | 'timestamp', precision: number, inKey: boolean): Codec {
  const zone = kind === 'timestamp' ? '+00' : '';
  const type = kind === 'date' ? 'date' : `timestamp(${precision}) ${zone ? 'with' : 'without'} time zone`;
  const zero = kind === 'date' ? '0000-00-00' : withFraction('0000-00-00 00:00:00', precision);
  return {
    type,
    nulls: !inKey,
    encode(value, replaced) {
      const text = String(value);
      if (isInCalendar(text)) return text + zone;
      replaced(inKey ? 'key-date' : 'invalid-date');
      if (!inKey) return null;
      return ZERO.test(text) ? '-infinity' : standIn(text) + zone;
    },
    decode(stored) {
      const text = withFraction(stored.replace(/\+00$/, ''), precision);
      if (!inKey) return text;
      return stored === '-infinity' ? zero : text.replace(STAND_IN, original);
    },
    suspect: (column) =>
      inKey ? `${column} = '-infinity' OR ${column} > '99999-01-01'` : `${column} IS NULL`,
  };
}

function partsOf(text: string): [year: number, month: number, day: number] {
  return [Number(text.slice(0, 4)), Number(text.slice(5, 7)), Number(text.slice(8, 10))];
}

function isInCalendar(text: string): boolean {
  const [year, month, day] = partsOf(text);
  const isLeapDay = month === 2 && day === 29 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return year > 0 && day > 0 && (day <= (DAYS[month] ?? 0) || isLeapDay);
}

/** A day in a year that MySQL cannot reach: `day` days after 1 January of the year 100000 + 10000 × month + year. */
function standIn(text: string): string {
  const [year, month, day] = partsOf(text);
  return `${100_000 + 10_000 * month + year}-${day === 31 ? '02-01' : `01-${twoDigits(day + 1)}`}${text.slice(10)}`;
}

function original(_: string, lead: string, year: string, month: string, day: string): string {
  return `${year}-${twoDigits(Number(lead) - 10)}-${twoDigits(Number(day) - 1 + (month === '2' ? 31 : 0))}`;
}

function twoDigits(number: number): string {
  return String(number).padStart(2, '0');
}

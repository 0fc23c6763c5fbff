import { inexact } from '../errors.ts';
import { order } from '../values/decimal.ts';
import { parseDatetime } from '../values/temporal.ts';

export const MOMENTS = ['date', 'timestamp', 'timestamptz'] as const;

const PARTS = /^(\d+)(-\d\d-\d\d)( \d\d:\d\d:\d\d)?(?:\.(\d+))?( BC)?$/;
const LITERAL = /^((?!0000)\d{4}-\d\d-\d\d)(?:([ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)(?:Z|\+00(?::00)?)?)?$/;

/** The year, which is negative before Christ, and the rest as `-MM-DD HH:MM:SS.ffffff`. */
export function partsOf(moment: string): [year: number, rest: string] {
  const [, year, day, clock = ' 00:00:00', fraction = '', era] = PARTS.exec(moment) ?? [];
  if (!year) return [moment === 'infinity' ? Number.POSITIVE_INFINITY : Number.NEGATIVE_INFINITY, ''];
  return [era ? -Number(year) : Number(year), `${day}${clock}.${fraction.padEnd(6, '0')}`];
}

export function compareMoments(a: string, b: string): number {
  const [[yearA, restA], [yearB, restB]] = [partsOf(a), partsOf(b)];
  return order(yearA, yearB) || order(restA, restB);
}

/** In the exact form of a date, or of a timestamp with six digits. */
export function momentAs(kind: (typeof MOMENTS)[number], moment: string): string {
  const [year, rest] = partsOf(moment);
  if (rest === '') return moment;
  return `${String(Math.abs(year)).padStart(4, '0')}${kind === 'date' ? rest.slice(0, '-MM-DD'.length) : rest}${year < 0 ? ' BC' : ''}`;
}

export function parseMoment(text: string): string {
  if (text === 'infinity' || text === '-infinity') return text;
  const [, day, clock = ''] = LITERAL.exec(text) ?? [];
  return day
    ? parseDatetime(day + clock)
    : inexact('text that is not a plain date', "Write 'YYYY-MM-DD' or 'YYYY-MM-DD HH:MM:SS', in UTC.");
}

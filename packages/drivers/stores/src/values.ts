import { type ColumnType, type Value, withFraction } from '@tailrace/core';

const DAYS = [0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

export function hasDate({ kind }: ColumnType): boolean {
  return kind === 'date' || kind === 'datetime' || kind === 'timestamp';
}

/** MySQL also holds days such as 0000-00-00 and 2021-02-31. */
export function isInCalendar(text: string): boolean {
  const [year, month, day] = [Number(text.slice(0, 4)), Number(text.slice(5, 7)), Number(text.slice(8, 10))];
  const isLeapDay = month === 2 && day === 29 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return year > 0 && day > 0 && (day <= (DAYS[month] ?? 0) || isLeapDay);
}

export function fractionDigits(type: ColumnType): number {
  if (type.kind === 'decimal') return type.scale;
  return 'precision' in type ? type.precision : 0;
}

export function isNumber(type: ColumnType): boolean {
  return type.kind === 'float' || type.kind === 'year' || (type.kind === 'integer' && type.bits < 64);
}

/** The exact form of a value that was stored as text, or under another width of its type. No digit but 0 is lost. */
export function exactValue(stored: string | number, type: ColumnType): Value {
  const text = String(stored);
  if (isNumber(type)) return text === '-0' || !/^-?\d/.test(text) ? text : Number(text);
  return 'precision' in type ? withFraction(text, fractionDigits(type)) : text;
}

import type { ColumnType } from './table.ts';

/**
 * A column's value in its one exact form: the same from the snapshot and from the log, and unchanged by JSON.
 *
 * | Column | Form |
 * |---|---|
 * | integer of up to 32 bits, year | number |
 * | 64-bit integer, bit | decimal digits |
 * | decimal | digits, with exactly `scale` of them after the point |
 * | float | number (a 32-bit float is widened, not rounded); negative zero is `'-0'` |
 * | date, time, datetime, timestamp | `YYYY-MM-DD`, `[-]HH:MM:SS` or both, with `precision` fraction digits; a timestamp is in UTC |
 * | text, json, enum, set, uuid, inet | string, or {@link RawText} |
 * | binary, vector | base64 |
 * | geometry | `<srid>:<WKB in base64>` |
 *
 * PostgreSQL has further values of some kinds: see {@link beyondKind}.
 */
export type Value = null | number | string | RawText | Unchanged;

/** Text whose stored form cannot be recovered from Unicode, such as a code that its character set leaves unassigned. */
export interface RawText {
  /** What the source shows for it. */
  readonly text: string;
  /** The stored bytes in base64; empty for an enum's invalid-value slot. */
  readonly raw: string;
}

/** The source did not send this column, because the change left it as it was. It never leaves the reader. */
export interface Unchanged {
  readonly unchanged: true;
}

/** Values in the order of the table's columns. */
export type Row = readonly Value[];

/** Values in the order of the table's key. */
export type Key = readonly Value[];

export type Json = null | boolean | number | string | readonly Json[] | { readonly [name: string]: Json };

export function isRawText(value: Value | undefined): value is RawText {
  return typeof value === 'object' && value !== null && 'raw' in value;
}

/** A sink's value without its raw bytes. */
export function textOrNumber(value: NonNullable<Value>): string | number {
  return typeof value === 'object' ? (value as RawText).text : value;
}

export function isUnchanged(value: Value | undefined): boolean {
  return typeof value === 'object' && value !== null && 'unchanged' in value;
}

/**
 * Tells the values that only PostgreSQL has, which keep its spelling, and names the rule for a store that lacks them.
 * `not-finite` is `'NaN'` in a decimal or a float, and `'Infinity'` or `'-Infinity'` in a float. `date-out-of-range`
 * is `'infinity'`, `'-infinity'`, a year of more than four digits, or a date or time that ends in ` BC`.
 */
export function beyondKind(
  { kind }: ColumnType,
  value: Value | undefined,
): 'not-finite' | 'date-out-of-range' | undefined {
  if (typeof value !== 'string') return undefined;
  if (kind === 'float' || kind === 'decimal')
    return value === 'NaN' || value.endsWith('Infinity') ? 'not-finite' : undefined;
  if (kind !== 'date' && kind !== 'datetime' && kind !== 'timestamp') return undefined;
  return value[4] !== '-' || value.endsWith('C') ? 'date-out-of-range' : undefined;
}

/** The first or last moment of the years 1 to 9999, for a value that is `date-out-of-range`. */
export function nearestDate(type: ColumnType, value: string): string {
  const isEarly = value.startsWith('-') || value.endsWith('BC');
  const day = isEarly ? '0001-01-01' : '9999-12-31';
  if (!('precision' in type)) return day;
  return withFraction(
    isEarly ? `${day} 00:00:00` : `${day} 23:59:59.${'9'.repeat(type.precision)}`,
    type.precision,
  );
}

/** Adds or removes zeros after the point of a decimal or a time. Other digits stay, as the value is then a different one. */
export function withFraction(text: string, digits: number): string {
  if (text.endsWith(' BC')) return `${withFraction(text.slice(0, -' BC'.length), digits)} BC`;
  if (text === 'NaN' || text.endsWith('nfinity')) return text;
  const [whole = '', fraction = ''] = text.split('.');
  const kept = fraction.replace(/0+$/, '').padEnd(digits, '0');
  return kept ? `${whole}.${kept}` : whole;
}

export function sameValue(a: Value | undefined, b: Value | undefined): boolean {
  return a === b || (isRawText(a) && isRawText(b) && a.raw === b.raw);
}

const VALUE_OVERHEAD_BYTES = 16;

/** Roughly the memory that a row holds, for limits counted in bytes. */
export function rowBytes(row: Row): number {
  let bytes = row.length * VALUE_OVERHEAD_BYTES;
  for (const value of row) {
    if (typeof value === 'string') bytes += value.length;
    else if (isRawText(value)) bytes += value.text.length + value.raw.length;
  }
  return bytes;
}

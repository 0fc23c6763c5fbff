import {
  beyondKind,
  type Column,
  type ColumnType,
  nearestDate,
  textOrNumber,
  type Value,
  withFraction,
} from '@tailrace/core';
import { epochDays, floatText, geometryOf, vectorOf } from './scalars.ts';

/** Hears that a format put something else in a value's place. */
export type Replace = (column: Column, rule: string) => void;

/** Gives a value's JSON text. Text, since a JavaScript number cannot hold every integer. */
export type JsonValue = (value: string | number, replace: Replace) => string;

/** How one format spells values. */
export interface Spelling {
  /** Whether it shows dates and decimals as the source's text, and so also a day that the calendar lacks, or NaN. */
  readonly verbatim: boolean;
  of(column: Column): JsonValue;
}

/** A row that no event can stand for. */
export class UnfitRowError extends Error {}

export const quoted: JsonValue = (value) => JSON.stringify(String(value));

export function hasDate({ kind }: ColumnType): boolean {
  return kind === 'date' || kind === 'datetime' || kind === 'timestamp';
}

/** Applies the rules that all formats share, and so leaves only what each of them can spell. */
export function plainValue(
  value: Value | undefined,
  column: Column,
  verbatim: boolean,
  replace: Replace,
): string | number | null {
  if (value === null || value === undefined) return null;
  if (typeof value === 'object') {
    replace(column, 'unmapped-text');
    return textOrNumber(value);
  }
  const { type } = column;
  if (verbatim || type.kind === 'float') return value;
  const beyond = beyondKind(type, value);
  if (beyond) replace(column, beyond);
  if (beyond === 'date-out-of-range') return nearestDate(type, String(value));
  if (beyond && type.kind === 'decimal') return column.nullable ? null : withFraction('0', type.scale);
  if (!hasDate(type) || epochDays(String(value)) !== undefined) return value;
  replace(column, 'invalid-date');
  return column.nullable ? null : `1970-01-01${String(value).slice(10).replace(/\d/g, '0')}`;
}

/** What Flink's JSON formats read, and people too. */
export const readableSpelling: Spelling = {
  verbatim: false,
  of({ type }) {
    switch (type.kind) {
      case 'integer':
      case 'year':
        return (value) => String(value);
      case 'bit':
        return (value) => String(type.length === 1 ? value === '1' : value);
      case 'float':
        return (value, replace) =>
          beyondKind(type, value) ? quoted(value, replace) : floatText(Number(value), type.bits);
      case 'timestamp':
        return (value) => `"${value}Z"`;
      case 'vector':
        return (value) => `[${vectorOf(String(value)).map((part) => floatText(part, 32))}]`;
      case 'geometry':
        return (value) => JSON.stringify(geometryOf(String(value)));
      default:
        return quoted;
    }
  },
};

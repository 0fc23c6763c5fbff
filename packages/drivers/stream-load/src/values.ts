import {
  beyondKind,
  type Column,
  type ColumnType,
  isRawText,
  nearestDate,
  type Row,
  type Table,
  textOrNumber,
  type Value,
  withFraction,
} from '@tailrace/core';
import { isInteger, LONGEST_TEXT_BYTES } from './schema/types.ts';

/** Begins a key that is stored as the JSON of its value. */
const ESCAPE = '\ufffd';
const LONGEST_CHARACTER_BYTES = 3;
const MONTH_DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/** Converts one column's values to the text that the store takes and shows, and back. */
export interface Codec {
  readonly column: Column;
  readonly inKey: boolean;
  /** `replaced` hears of the rule by which a value had to be changed. */
  encode(value: Value | undefined, replaced?: (rule: string) => void): string | null;
  decode(text: string | null): Value;
}

export function codecsOf(table: Table): Codec[] {
  return table.columns.map((column, at) => {
    const inKey = table.key.some((part) => part.column === at);
    const encode = inKey ? encodeKey : encodeValue;
    return {
      column,
      inKey,
      encode: (value, replaced = () => {}) =>
        value === null || value === undefined ? null : encode(column, value, replaced),
      decode: (text) => {
        if (text === null) return null;
        return (inKey && unescapeKey(text)) || decode(column.type, text);
      },
    };
  });
}

export function expectation(table: Table): (row: Row) => Row {
  const codecs = codecsOf(table);
  return (row) => codecs.map((codec, at) => codec.decode(codec.encode(row[at])));
}

type Encoder = (column: Column, value: NonNullable<Value>, replaced: (rule: string) => void) => string | null;

const encodeValue: Encoder = (column, value, replaced) => {
  const text = String(textOrNumber(value));
  const beyond = beyondKind(column.type, value);
  if (beyond) {
    replaced(beyond);
    return beyond === 'not-finite' ? null : nearestDate(column.type, text);
  }
  const tooLong =
    text.length * LONGEST_CHARACTER_BYTES > LONGEST_TEXT_BYTES &&
    Buffer.byteLength(text) > LONGEST_TEXT_BYTES;
  if (tooLong || (hasDate(column.type) && !isCalendarDate(text))) {
    replaced(tooLong ? 'too-long' : 'invalid-date');
    return null;
  }
  if (isRawText(value)) replaced('raw-text');
  return text;
};

const encodeKey: Encoder = (column, value, replaced) => {
  const text = String(textOrNumber(value));
  if (isRawText(value) || text.includes('\0') || text.startsWith(ESCAPE)) {
    replaced('escaped-key');
    return ESCAPE + JSON.stringify(isRawText(value) ? { text, raw: value.raw } : text);
  }
  // The source holds both zeros equal. Without trailing zeros, a key stays the same when its column gains digits.
  if (column.type.kind === 'float') return String(Number(text));
  return fractionDigits(column.type) === undefined ? text : withFraction(text, 0);
};

function unescapeKey(text: string): Value | undefined {
  if (!text.startsWith(ESCAPE)) return undefined;
  try {
    return JSON.parse(text.slice(ESCAPE.length));
  } catch {
    // Somebody else wrote this row.
    return undefined;
  }
}

function decode(type: ColumnType, text: string): Value {
  if (isInteger(type))
    return type.kind === 'bit' || ('bits' in type && type.bits === 64) ? text : Number(text);
  if (type.kind === 'float') {
    if (beyondKind(type, text)) return text;
    const number = type.bits === 32 ? Math.fround(Number(text)) : Number(text);
    return Object.is(number, -0) ? '-0' : number;
  }
  const digits = fractionDigits(type);
  return digits === undefined ? text : withFraction(text, digits);
}

function fractionDigits(type: ColumnType): number | undefined {
  if (type.kind === 'decimal') return type.scale;
  return 'precision' in type ? type.precision : undefined;
}

export function hasDate({ kind }: ColumnType): boolean {
  return kind === 'date' || kind === 'datetime' || kind === 'timestamp';
}

export function isCalendarDate(text: string): boolean {
  if (beyondKind({ kind: 'date' }, text)) return false;
  const [year = 0, month = 0, day = 0] = text.slice(0, 'YYYY-MM-DD'.length).split('-').map(Number);
  const leap = year > 0 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return day >= 1 && day <= (MONTH_DAYS[month - 1] ?? 0) + (leap && month === 2 ? 1 : 0);
}

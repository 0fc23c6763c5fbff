import { type ColumnType, isRawText, type Row, type Table, type Value } from '@tailrace/core';
import { exactValue, isInCalendar } from '@tailrace/driver-stores';
import { type LakeType, type LakeValue, lakeTypeOf } from './types.ts';

const DAY_MS = 86_400_000;
const PLAIN_DATE = /^\d{4}-\d\d-\d\d( \d\d:\d\d:\d\d(\.\d+)?)?$/;
const PLAIN_NUMBER = /^-?\d+(\.\d+)?$/;

/** Told the rule: `raw-text`, `invalid-date`, `date-out-of-range` or `not-finite`. All but the first give null. */
export type Replaced = (rule: string) => void;

/** What a column of the type `stored` gets for a value. That type is the value's own, or a wider one. */
export function toLake(value: Value | undefined, stored: LakeType, replaced: Replaced): LakeValue {
  if (value === null || value === undefined) return null;
  if (typeof value === 'object') {
    if (!isRawText(value)) throw new Error('A row lacks a value.');
    replaced('raw-text');
    return value.text;
  }
  switch (stored.kind) {
    case 'boolean':
      return value === '1';
    case 'integer':
      return stored.bits === 64 ? BigInt(value) : Number(value);
    case 'float':
      return Number(value);
    case 'decimal':
      return PLAIN_NUMBER.test(String(value))
        ? unscaled(String(value), stored.scale)
        : lost(replaced, 'not-finite');
    case 'binary':
      return Buffer.from(String(value), 'base64');
    case 'date':
    case 'timestamp': {
      const text = String(value);
      if (!PLAIN_DATE.test(text)) return lost(replaced, 'date-out-of-range');
      if (!isInCalendar(text)) return lost(replaced, 'invalid-date');
      const millis = Date.parse(`${text.slice(0, 10)}T${text.slice(11, 19) || '00:00:00'}Z`);
      if (stored.kind === 'date') return millis / DAY_MS;
      return BigInt(millis) * 1000n + BigInt(text.slice(20, 26).padEnd(6, '0'));
    }
    default:
      return String(value);
  }
}

/** The exact form, under the column type `type`, of what a column of the type `stored` holds. */
export function fromLake(value: LakeValue, stored: LakeType, type: ColumnType): Value {
  if (value === null) return null;
  if (value instanceof Uint8Array)
    return Buffer.from(value.buffer, value.byteOffset, value.length).toString('base64');
  switch (stored.kind) {
    case 'boolean':
      return value ? '1' : '0';
    case 'float':
      return exactValue(Object.is(value, -0) ? '-0' : Number(value), type);
    case 'decimal':
      return exactValue(decimalText(BigInt(value), stored.scale), type);
    case 'date':
      return isoText(Number(value) * DAY_MS).slice(0, -9);
    case 'timestamp': {
      const micros = ((BigInt(value) % 1_000_000n) + 1_000_000n) % 1_000_000n;
      const seconds = isoText(Number((BigInt(value) - micros) / 1000n));
      return exactValue(`${seconds}.${String(micros).padStart(6, '0')}`, type);
    }
    default:
      return exactValue(String(value), type);
  }
}

/** For `SinkRows.expectation`, in a sink that keeps every key exactly. */
export function lakeExpectation(table: Table): (row: Row) => Row {
  const inKey = new Set(table.key.map(({ column }) => column));
  const types = table.columns.map(({ type }) => ({ type, stored: lakeTypeOf(type) }));
  return (row) =>
    types.map(({ type, stored }, at) => {
      const value = row[at] ?? null;
      return inKey.has(at)
        ? value
        : fromLake(
            toLake(value, stored, () => {}),
            stored,
            type,
          );
    });
}

export function decimalText(digits: bigint, scale: number): string {
  const text = String(digits < 0n ? -digits : digits).padStart(scale + 1, '0');
  const point = text.length - scale;
  return `${digits < 0n ? '-' : ''}${text.slice(0, point)}${scale > 0 ? '.' : ''}${text.slice(point)}`;
}

function unscaled(text: string, scale: number): bigint {
  const [whole, fraction = ''] = text.split('.');
  return BigInt(`${whole}${fraction.padEnd(scale, '0').slice(0, scale)}`);
}

function isoText(millis: number): string {
  return new Date(millis).toISOString().slice(0, -5).replace('T', ' ');
}

function lost(replaced: Replaced, rule: string): null {
  replaced(rule);
  return null;
}

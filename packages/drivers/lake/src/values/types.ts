import { type Column, type ColumnType, isBoolean, type Table } from '@tailrace/core';
import { hasDate } from '@tailrace/driver-stores';

const MOST_DIGITS = 38;
const LOSSLESS_CHARSET = /^(utf-?8|latin1$|binary$)/i;

/** What Parquet and the table formats over it have in common. Integers are signed. */
export type LakeType =
  | { readonly kind: 'integer'; readonly bits: 8 | 16 | 32 | 64 }
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  | { readonly kind: 'float'; readonly bits: 32 | 64 }
  /** An instant if `utc`, and otherwise a reading of a clock. */
  | { readonly kind: 'timestamp'; readonly precision: number; readonly utc: boolean }
  | { readonly kind: 'boolean' | 'string' | 'binary' | 'date' };

/**
 * | Type | Form |
 * |---|---|
 * | integer of up to 32 bits, float | number |
 * | 64-bit integer | bigint |
 * | decimal | bigint, unscaled |
 * | date | number of days since 1970 |
 * | timestamp | bigint of microseconds since 1970, whatever the precision |
 * | binary | Uint8Array |
 */
export type LakeValue = null | boolean | number | bigint | string | Uint8Array;

/** The narrowest type that holds a column's values. What has none is text, in its exact form. */
export function lakeTypeOf(type: ColumnType): LakeType {
  switch (type.kind) {
    case 'integer':
      return integerOf(type.bits + Number(type.unsigned));
    case 'bit':
      return isBoolean(type) ? { kind: 'boolean' } : integerOf(type.length + 1);
    case 'year':
      return integerOf(16);
    case 'decimal':
      return type.precision <= MOST_DIGITS && type.scale >= 0 && type.scale <= type.precision
        ? { kind: 'decimal', precision: type.precision, scale: type.scale }
        : { kind: 'string' };
    case 'float':
      return { kind: 'float', bits: type.bits };
    case 'date':
      return { kind: 'date' };
    case 'datetime':
    case 'timestamp':
      return { kind: 'timestamp', precision: type.precision, utc: type.kind === 'timestamp' };
    case 'binary':
    case 'vector':
      return { kind: 'binary' };
    default:
      return { kind: 'string' };
  }
}

function integerOf(needed: number): LakeType {
  const bits = ([8, 16, 32, 64] as const).find((width) => width >= needed);
  return bits ? { kind: 'integer', bits } : { kind: 'decimal', precision: 20, scale: 0 };
}

/** Whether a column of the type `wide` holds every value of the type `narrow`. */
export function holds(wide: LakeType, narrow: LakeType): boolean {
  if (wide.kind === 'decimal' && narrow.kind === 'integer')
    return wide.scale === 0 && wide.precision >= String(2n ** BigInt(narrow.bits - 1)).length;
  if (wide.kind === 'decimal' && narrow.kind === 'decimal')
    return wide.scale >= narrow.scale && wide.precision - wide.scale >= narrow.precision - narrow.scale;
  if (wide.kind === 'timestamp' && narrow.kind === 'timestamp')
    return wide.utc === narrow.utc && wide.precision >= narrow.precision;
  return wide.kind === narrow.kind && (!('bits' in wide && 'bits' in narrow) || wide.bits >= narrow.bits);
}

/** Whether a rule can replace some value of the column, so that two keys could become one. */
export function mayBeReplaced({ type, charset }: Column, dialect: Table['dialect']): boolean {
  if (hasDate(type)) return true;
  if (dialect === 'postgres') return type.kind === 'decimal';
  return type.kind === 'enum' || (charset !== undefined && !LOSSLESS_CHARSET.test(charset));
}

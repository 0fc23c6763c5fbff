import type { Column } from '@tailrace/core';
import type { FormatOptions } from '../options.ts';
import {
  bigEndian,
  epochDays,
  epochTime,
  floatText,
  geometryOf,
  timeMicros,
  unscaledBytes,
} from '../scalars.ts';
import { type JsonValue, quoted, readableSpelling, type Spelling } from '../values.ts';

const LONG_DIGITS = 19;

/** As Debezium's MySQL connector and Kafka Connect's JSON converter spell values by default. */
export function debeziumSpelling({ decimals }: FormatOptions): Spelling {
  return { verbatim: false, of: (column) => spell(column, decimals) };
}

function spell(column: Column, decimals: FormatOptions['decimals']): JsonValue {
  const { type } = column;
  switch (type.kind) {
    case 'integer':
      return type.bits === 64 && type.unsigned ? asSignedLong(column) : readableSpelling.of(column);
    case 'decimal':
      return decimals === 'string' ? quoted : (value) => base64(unscaledBytes(String(value)));
    case 'bit':
      if (type.length === 1) return readableSpelling.of(column);
      return (value) => base64(bigEndian(BigInt(value), Math.ceil(type.length / 8)).reverse());
    case 'date':
      return (value) => String(epochDays(String(value)));
    case 'time':
      return (value) => String(timeMicros(String(value)));
    case 'datetime':
      return (value) => String(epochTime(String(value), type.precision));
    case 'timestamp':
      return (value) => `"${String(value).replace(' ', 'T')}Z"`;
    case 'geometry':
      return (value) => geometry(String(value), isPoint(column));
    default:
      return readableSpelling.of(column);
  }
}

export function isPoint({ nativeType }: Column): boolean {
  return /^point\b/i.test(nativeType);
}

function asSignedLong(column: Column): JsonValue {
  return (value, replace) => {
    const digits = String(value);
    if (digits.length < LONG_DIGITS) return digits;
    const signed = BigInt.asIntN(64, BigInt(digits));
    if (signed < 0n) replace(column, 'unsigned-as-signed');
    return String(signed);
  };
}

function geometry(text: string, point: boolean): string {
  const { srid, wkb } = geometryOf(text);
  const shape = `"wkb":"${wkb}","srid":${srid || null}}`;
  if (!point) return `{${shape}`;
  const bytes = Buffer.from(wkb, 'base64');
  const [x, y] = [5, 13].map((at) =>
    floatText(bytes[0] ? bytes.readDoubleLE(at) : bytes.readDoubleBE(at), 64),
  );
  return `{"x":${x},"y":${y},${shape}`;
}

function base64(bytes: Buffer): string {
  return `"${bytes.toString('base64')}"`;
}

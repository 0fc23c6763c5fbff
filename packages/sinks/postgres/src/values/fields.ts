import { isIPv6, SocketAddress } from 'node:net';
import { type Column, type Row, type Table, type Value, withFraction } from '@tailrace/core';
import { columnName, quoteColumn } from '../schema/names.ts';
import { bytesCodec, geometryCodec } from './bytes.ts';
import type { Codec, Present, Rule } from './codec.ts';
import { dateCodec } from './dates.ts';
import { jsonCodec } from './json.ts';
import { nativeCodec } from './native.ts';
import { keyTextCodec, textCodec } from './text.ts';

/** A source's column as the target has it. */
export interface Field {
  readonly column: Column;
  /** Its offset in a row. */
  readonly at: number;
  readonly name: string;
  readonly quoted: string;
  /** It identifies the row, as every column does in a table without a key. */
  readonly inKey: boolean;
  readonly nullable: boolean;
  readonly codec: Codec;
}

export function fieldsOf(table: Table, userTypes: ReadonlySet<string> = new Set()): Field[] {
  return table.columns.map((column, at) => {
    const isKeyPart = table.key.some((part) => part.column === at);
    const inKey = isKeyPart || table.key.length === 0;
    const codec = (table.dialect === 'postgres' && nativeCodec(column, userTypes)) || codecOf(column, inKey);
    const nullable = !isKeyPart && (column.nullable || codec.nulls === true);
    return { column, at, name: columnName(column), quoted: quoteColumn(column), inKey, nullable, codec };
  });
}

/** In the order of the values of a `Key`. */
export function keyFields<T extends Field>(table: Table, fields: readonly T[]): readonly T[] {
  return table.key.length > 0 ? table.key.map((part) => fields[part.column] as T) : fields;
}

export function encode(
  { codec }: Field,
  value: Value | undefined,
  replaced: (rule: Rule) => void = () => {},
): string | null {
  return value === null || value === undefined ? null : codec.encode(value as Present, replaced);
}

export function decodeRow(fields: readonly Field[], texts: readonly (string | null)[]): Row {
  return fields.map(({ codec }, at) => {
    const text = texts[at] ?? null;
    return text === null ? null : codec.decode(text);
  });
}

function codecOf(column: Column, inKey: boolean): Codec {
  const { type } = column;
  switch (type.kind) {
    case 'integer':
      return plain(integerType(type.bits - (type.unsigned ? 0 : 1)), type.bits === 64 ? String : Number);
    case 'bit':
      return plain(integerType(type.length), String);
    case 'year':
      return plain('smallint', Number);
    case 'decimal':
      return plain(`numeric(${type.precision},${type.scale})`, (text) => withFraction(text, type.scale));
    case 'float':
      return floatCodec(type.bits);
    case 'time':
      // MySQL's TIME is a duration, of up to 838 hours either way.
      return plain(`interval(${type.precision})`, (text) => withFraction(text, type.precision));
    case 'date':
      return dateCodec('date', 0, inKey);
    case 'datetime':
    case 'timestamp':
      return dateCodec(type.kind, type.precision, inKey);
    case 'binary':
    case 'vector':
      return bytesCodec;
    case 'geometry':
      return geometryCodec;
    case 'uuid':
      return plain('uuid', String);
    // A key must come back letter for letter, which jsonb and inet do not promise.
    case 'json':
      return inKey ? keyTextCodec : jsonCodec;
    case 'inet':
      return inKey ? keyTextCodec : plain('inet', canonicalAddress);
    case 'text':
    case 'enum':
    case 'set':
      return inKey ? keyTextCodec : textCodec(column);
  }
}

function plain(type: string, decode: Codec['decode']): Codec {
  return { type, encode: (value) => String(value), decode };
}

function integerType(magnitudeBits: number): string {
  if (magnitudeBits < 16) return 'smallint';
  if (magnitudeBits < 32) return 'integer';
  return magnitudeBits < 64 ? 'bigint' : 'numeric(20,0)';
}

function floatCodec(bits: 32 | 64): Codec {
  const round = bits === 32 ? Math.fround : Number;
  return plain(bits === 32 ? 'real' : 'double precision', (text) =>
    text === '-0' ? text : round(Number(text)),
  );
}

function canonicalAddress(address: string): string {
  return isIPv6(address) ? new SocketAddress({ address, family: 'ipv6' }).address : address;
}

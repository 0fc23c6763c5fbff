import { type Column, isRawText, type Row, type Value } from '@tailrace/core';
import { asText } from './convert.ts';
import { inexact, overflow } from './errors.ts';
import { Coercibility, type Dialect, derive, type Evaluate, map, type Shape, type Typed } from './typed.ts';
import { charsetOf, defaultCollation } from './values/collation.ts';
import { formatDecimal, magnitude, parseDecimal, power, rescale } from './values/decimal.ts';
import { parseTime, widen } from './values/temporal.ts';

export const LONG_TEXT = 2 ** 32 - 1;
export const JSON_TEXT = {
  size: LONG_TEXT,
  collation: 'utf8mb4_bin',
  coercibility: Coercibility.column,
} as const;
const INTEGER_DIGITS = { 8: 3, 16: 5, 24: 8, 32: 10, 64: 19 } as const;
const INTEGER_NAMES = { 8: 'tinyint', 16: 'smallint', 24: 'mediumint', 32: 'int', 64: 'bigint' } as const;
const MAX_INT_DIGITS = 9;
const MAX_VARCHAR = 512;

export function readColumn(dialect: Dialect, column: Column, offset: number): Typed {
  const { type, nullable } = column;
  const read = (row: Row): Value => row[offset] ?? null;
  const text = map(read, (value) => {
    if (!isRawText(value)) return String(value);
    return value.raw === '' ? '' : inexact(`text in ${column.name} that has no Unicode form`);
  });
  const integer = map(text, BigInt);
  const base = { nullable, constant: false, plain: true };
  const collation = column.collation ?? defaultCollation(dialect);
  const collated = { ...base, collation, coercibility: Coercibility.column };
  const special = /zerofill/i.test(column.nativeType) ? 'zerofill' : undefined;
  switch (type.kind) {
    case 'integer': {
      const size = INTEGER_DIGITS[type.bits] + Number(type.bits === 64 && type.unsigned);
      return derive(
        'integer',
        [],
        { ...base, size, bits: type.bits, unsigned: type.unsigned, special },
        integer,
      );
    }
    case 'year':
      return derive('integer', [], { ...base, size: 4, unsigned: true, special: 'year' }, integer);
    case 'bit':
      return derive(
        'integer',
        [],
        { ...base, size: String(2n ** BigInt(type.length)).length, unsigned: true, special: 'bit' },
        integer,
      );
    case 'decimal':
      return derive(
        'decimal',
        [],
        { ...base, size: type.precision, scale: type.scale, special },
        map(text, parseDecimal),
      );
    case 'float':
      // The server compares FLOAT(M,D) within a tolerance, and rounds what it derives from one.
      if (column.nativeType.includes(',')) break;
      return derive(
        'double',
        [],
        { ...base, special: type.bits === 32 ? 'float' : undefined },
        map(read, Number),
      );
    case 'text':
      return derive('text', [], { ...collated, size: type.length }, text);
    case 'enum':
    case 'set': {
      const sizes = type.labels.map((label) => [...label].length);
      const size = sizes.reduce((a, b) => (type.kind === 'enum' ? Math.max(a, b) : a + b + 1));
      return derive('text', [], { ...collated, size, special: type.kind }, text);
    }
    case 'json':
      return derive(dialect === 'mysql' ? 'json' : 'text', [], { ...base, ...JSON_TEXT }, text);
    case 'date':
      return derive('date', [], base, map(text, widen));
    case 'datetime':
    case 'timestamp': {
      const shape = {
        ...base,
        scale: type.precision,
        special: type.kind === 'timestamp' ? type.kind : undefined,
      };
      return derive('datetime', [], shape, map(text, widen));
    }
    case 'time':
      return derive('time', [], { ...base, scale: type.precision }, map(text, parseTime));
  }
  return derive(
    'opaque',
    [],
    base,
    map(read, () => true),
  );
}

export function bitsOf({ bits, size }: Shape): NonNullable<Shape['bits']> {
  return bits ?? (size > MAX_INT_DIGITS ? 64 : 32);
}

type Definition = Pick<Column, 'type' | 'nativeType' | 'charset' | 'collation'>;

export type Computed = Definition & Pick<Column, 'nullable'> & { readonly value: Evaluate<Value> };

function textDefinition({ size, collation = 'utf8mb4_bin' }: Shape): Definition {
  const charset = charsetOf(collation);
  const bytes = size * ({ utf8mb3: 3, latin1: 1, ascii: 1 }[charset] ?? 4);
  const blobs = [
    ['text', 2 ** 16 - 1],
    ['mediumtext', 2 ** 24 - 1],
  ] as const;
  const [nativeType, length] =
    size <= MAX_VARCHAR
      ? [`varchar(${size})`, size]
      : (blobs.find(([, room]) => bytes <= room) ?? ['longtext', LONG_TEXT]);
  return { type: { kind: 'text', length, fixed: false }, nativeType, charset, collation };
}

/** The column that holds a computed value, and the value in that column's form. */
export function writeColumn(input: Typed): Omit<Computed, 'nullable'> {
  const { size, scale, unsigned = false } = input;
  switch (input.kind) {
    case 'integer': {
      const bits = bitsOf(input);
      const nativeType = `${INTEGER_NAMES[bits]}${unsigned ? ' unsigned' : ''}`;
      const wrap = unsigned ? BigInt.asUintN : BigInt.asIntN;
      const value = map(input.evaluate, (integer) => {
        if (wrap(bits, integer) !== integer) overflow(nativeType);
        return bits === 64 ? String(integer) : Number(integer);
      });
      return { type: { kind: 'integer', bits, unsigned }, nativeType, value };
    }
    case 'decimal': {
      const nativeType = `decimal(${size},${scale})`;
      const value = map(input.evaluate, (decimal) => {
        const rounded = rescale(decimal, scale);
        return magnitude(rounded.units) < power(size) ? formatDecimal(rounded) : overflow(nativeType);
      });
      return { type: { kind: 'decimal', precision: size, scale }, nativeType, value };
    }
    case 'double': {
      const value = map(input.evaluate, (double) => (Object.is(double, -0) ? '-0' : double));
      return { type: { kind: 'float', bits: 64 }, nativeType: 'double', value };
    }
    case 'date':
    case 'json':
      return { type: { kind: input.kind }, nativeType: input.kind, value: asText(input) };
    case 'datetime':
    case 'time': {
      const kind = input.special === 'timestamp' ? input.special : input.kind;
      const nativeType = scale === 0 ? kind : `${kind}(${scale})`;
      return { type: { kind, precision: scale }, nativeType, value: asText({ ...input, looseScale: false }) };
    }
    case 'null':
      return {
        type: { kind: 'binary', length: 0, fixed: true },
        nativeType: 'binary(0)',
        value: input.evaluate,
      };
    default:
      return { ...textDefinition(input), value: asText(input) };
  }
}

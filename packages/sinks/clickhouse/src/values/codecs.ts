import { type ColumnType, isBoolean } from '@tailrace/core';
import { quoteText } from '../sql.ts';
import type { ByteReader, ByteWriter } from './bytes.ts';

const DAY_MS = 86_400_000;

export type Plain = string | number;

/** Carries a column's values to and from one ClickHouse type, which holds them all. */
export interface Codec {
  /** Stands where the type has no null. */
  readonly blank: Plain;
  write(out: ByteWriter, value: Plain): void;
  read(from: ByteReader): Plain;
  literal(value: Plain): string;
}

export function typeFor(type: ColumnType): string {
  switch (type.kind) {
    case 'integer':
      return `${type.unsigned ? 'U' : ''}Int${type.bits === 24 ? 32 : type.bits}`;
    case 'decimal':
      return `Decimal(${type.precision}, ${type.scale})`;
    case 'float':
      return `Float${type.bits}`;
    case 'bit':
      return isBoolean(type) ? 'UInt8' : 'UInt64';
    case 'year':
      return 'UInt16';
    case 'date':
      return 'Date32';
    case 'datetime':
    case 'timestamp':
      return `DateTime64(${type.precision}, 'UTC')`;
    case 'uuid':
      return 'UUID';
    default:
      return 'String';
  }
}

/** Gives nothing unless the `stored` type holds every value of the column's. */
export function codecFor(type: ColumnType, stored: string): Codec | undefined {
  const [family, size, scale] = partsOf(stored);
  const [ownFamily, ownSize, ownScale] = partsOf(typeFor(type));
  const holds =
    family === ownFamily
      ? size - scale >= ownSize - ownScale && scale >= ownScale
      : family === 'Int' && ownFamily === 'UInt' && size > (type.kind === 'integer' ? type.bits : ownSize);
  if (!holds) return undefined;
  const literal = (value: Plain): string => `CAST(${quoteText(String(value))} AS ${stored})`;
  switch (family) {
    case 'Int':
    case 'UInt':
      return {
        blank: 0,
        write: (out, value) => out.integer(typeof value === 'number' ? value : BigInt(value), size / 8),
        read: (from) => String(from.integer(size / 8, family === 'Int')),
        literal,
      };
    case 'Decimal':
      return { ...decimals(size <= 9 ? 4 : size <= 18 ? 8 : size <= 38 ? 16 : 32, scale), literal };
    case 'Float':
      return floats(size);
    case 'Date':
      return size === 32 ? { ...DATES, literal } : undefined;
    case 'DateTime64':
      return moments(size);
    case 'UUID':
      return { ...UUIDS, literal };
    default:
      return strings(type.kind === 'binary' || type.kind === 'vector' ? 'base64' : 'utf8');
  }
}

function partsOf(type: string): [family: string, size: number, scale: number] {
  const [, family = '', size = 0, scale = 0] =
    /^(DateTime64|[A-Za-z]+)\(?(\d+)?(?:, (\d+))?/.exec(type) ?? [];
  return [family, Number(size), Number(scale)];
}

function decimals(size: number, scale: number): Omit<Codec, 'literal'> {
  return {
    blank: '0',
    write(out, value) {
      const [whole, fraction = ''] = String(value).split('.');
      out.integer(BigInt(`${whole}${fraction.padEnd(scale, '0')}`), size);
    },
    read(from) {
      const unscaled = from.integer(size, true);
      const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
      const point = digits.length - scale;
      return `${unscaled < 0n ? '-' : ''}${digits.slice(0, point)}.${digits.slice(point)}`;
    },
  };
}

/** The server reads a float's text inexactly, so a literal gives its bytes. */
function floats(bits: number): Codec {
  const fill = (value: Plain, buffer: Buffer, at = 0): Buffer => {
    buffer[bits === 32 ? 'writeFloatLE' : 'writeDoubleLE'](Number(value), at);
    return buffer;
  };
  return {
    blank: 0,
    write: (out, value) => out.put(bits / 8, (buffer, at) => fill(value, buffer, at)),
    read(from) {
      const value = from.take(bits / 8)[bits === 32 ? 'readFloatLE' : 'readDoubleLE']();
      if (!Number.isFinite(value)) return String(value);
      return Object.is(value, -0) ? '-0' : value;
    },
    literal: (value) =>
      `reinterpretAsFloat${bits}(unhex('${fill(value, Buffer.alloc(bits / 8)).toString('hex')}'))`,
  };
}

const DATES: Omit<Codec, 'literal'> = {
  blank: '1970-01-01',
  write: (out, value) => out.integer(Date.parse(String(value)) / DAY_MS, 4),
  read: (from) => new Date(Number(from.integer(4, true)) * DAY_MS).toISOString().slice(0, 10),
};

/** Nanoseconds do not reach MySQL's years. */
function moments(precision: number): Codec | undefined {
  if (precision > 6) return undefined;
  const perSecond = 10n ** BigInt(precision);
  return {
    blank: '1970-01-01 00:00:00',
    write(out, value) {
      const [whole = '', fraction = ''] = String(value).split('.');
      const seconds = Date.parse(`${whole.replace(' ', 'T')}Z`) / 1000;
      out.integer(BigInt(seconds) * perSecond + BigInt(fraction.padEnd(precision, '0')), 8);
    },
    read(from) {
      const ticks = from.integer(8, true);
      const fraction = ((ticks % perSecond) + perSecond) % perSecond;
      const whole = new Date(Number((ticks - fraction) / perSecond) * 1000).toISOString();
      return `${whole.slice(0, 10)} ${whole.slice(11, 19)}.${String(fraction).padStart(precision, '0')}`;
    },
    literal: (value) => `toDateTime64(${quoteText(String(value))}, ${precision}, 'UTC')`,
  };
}

const UUIDS: Omit<Codec, 'literal'> = {
  blank: '00000000-0000-0000-0000-000000000000',
  write: (out, value) =>
    out.put(16, (buffer, at) =>
      Buffer.from(String(value).replaceAll('-', ''), 'hex').swap64().copy(buffer, at),
    ),
  read: (from) =>
    Buffer.from(from.take(16))
      .swap64()
      .toString('hex')
      .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
};

function strings(encoding: 'utf8' | 'base64'): Codec {
  return {
    blank: '',
    write: (out, value) => out.text(String(value), encoding),
    read: (from) => from.text(encoding),
    literal: (value) =>
      encoding === 'utf8'
        ? quoteText(String(value))
        : `unhex('${Buffer.from(String(value), encoding).toString('hex')}')`,
  };
}

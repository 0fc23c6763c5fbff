// Reads events as a consumer would, with nothing of the sinks.
import { type Column, isRawText, type Table, type Value } from '@tailrace/core';
import { type Harness, postgresOnly, standIn, type Text } from '../conformance/index.ts';

export type Format = 'debezium-json' | 'flink-debezium-json' | 'canal-json' | 'upsert-json' | 'upsert-avro';

/** Numbers become their own text, so that none is rounded. */
export const parseExactly = (json: string) =>
  JSON.parse(
    json.replace(/"(?:[^"\\]+|\\.)*"|-?\d[\d.eE+-]*/g, (token) => (token[0] === '"' ? token : `"${token}"`)),
  );

const hex = (base64: string) => Buffer.from(base64, 'base64').toString('hex');
const pad = (number: bigint, digits = 2) => String(number).padStart(digits, '0');

function isImpossibleDate(value: Value, { type }: Column): boolean {
  if (!['date', 'datetime', 'timestamp'].includes(type.kind)) return false;
  const day = String(value).slice(0, 10);
  return new Date(day).toJSON()?.slice(0, 10) !== day;
}

/** A harness's `expected` and `replaces`, where `rowTexts` does the reading. */
export function rulesOf(format: Format): Pick<Harness, 'guarantee' | 'expected' | 'replaces'> {
  const replaces = (value: NonNullable<Value>, column: Column) => {
    if (isRawText(value)) return 'unmapped-text';
    if (postgresOnly(value, column))
      return format === 'canal-json' || column.type.kind === 'float'
        ? undefined
        : postgresOnly(value, column);
    if (format !== 'canal-json' && isImpossibleDate(value, column)) return 'invalid-date';
    const overflows = column.type.kind === 'integer' && BigInt(String(value)) >= 2n ** 63n;
    return format === 'debezium-json' && overflows ? 'unsigned-as-signed' : undefined;
  };
  return {
    guarantee: 'log',
    replaces,
    expected(value, column) {
      if (isRawText(value)) return value.text;
      const rule = replaces(value, column);
      if (!rule) return String(value);
      if (postgresOnly(value, column)) return standIn(value, column);
      return rule === 'invalid-date' ? null : String(BigInt(String(value)) - 2n ** 64n);
    },
  };
}

/** Turns a row of an event back into the source's values. */
export function rowTexts(format: Format, table: Table, row: Record<string, unknown>): Text[] {
  return table.columns.map((column) => {
    const value = Object.hasOwn(row, column.name) ? row[column.name] : null;
    if (value === null) return null;
    if (format === 'canal-json') return fromCanal(value as string, column);
    if (format === 'upsert-avro') return fromAvro(value, column);
    return format === 'debezium-json' ? fromDebezium(value, column) : fromReadable(value, column);
  });
}

function fromReadable(value: unknown, { type }: Column): string {
  if (typeof value === 'boolean') return value ? '1' : '0';
  if (type.kind === 'float') return String(type.bits === 32 ? Math.fround(Number(value)) : Number(value));
  if (type.kind === 'timestamp') return /^(.*)Z$/.exec(String(value))![1]!;
  if (Array.isArray(value)) return Buffer.from(Float32Array.from(value, Number).buffer).toString('base64');
  if (type.kind !== 'geometry') return String(value);
  const { srid, wkb } = value as { srid: string | null; wkb: string };
  return `${srid ?? 0}:${wkb}`;
}

function fromDebezium(value: unknown, column: Column): string {
  const { type } = column;
  const text = String(value);
  switch (type.kind) {
    case 'decimal':
      return decimalText(hex(text), type.scale);
    case 'bit':
      if (type.length === 1) break;
      return String(BigInt(`0x${Buffer.from(text, 'base64').reverse().toString('hex')}`));
    case 'date':
      return new Date(Number(text) * 86_400_000).toISOString().slice(0, 10);
    case 'time':
      return timeText(BigInt(text), type.precision);
    case 'datetime':
      return datetimeText(BigInt(text), type.precision);
    case 'timestamp':
      return /^(.*)T(.*)Z$/.exec(text)!.slice(1).join(' ');
  }
  return fromReadable(value, column);
}

function fromAvro(value: unknown, column: Column): string {
  const { type } = column;
  if (Buffer.isBuffer(value)) {
    if (type.kind === 'binary') return value.toString('base64');
    return decimalText(value.toString('hex'), type.kind === 'decimal' ? type.scale : 0);
  }
  if (type.kind === 'timestamp') return datetimeText(value as bigint, type.precision);
  return (type.kind === 'bit' && typeof value !== 'boolean') || type.kind === 'geometry'
    ? String(value)
    : fromDebezium(value, column);
}

function fromCanal(value: string, column: Column): string {
  const { kind } = column.type;
  if (column.nativeType === 'boolean') return fromReadable(JSON.parse(value) === true, column);
  const bytes = Buffer.from(value, 'latin1');
  if (kind === 'geometry') return `${bytes.readUInt32LE()}:${bytes.toString('base64', 4)}`;
  if (kind === 'binary' || kind === 'vector') return bytes.toString('base64');
  return kind === 'float' ? fromReadable(value, column) : value;
}

function decimalText(hexDigits: string, scale: number): string {
  const unscaled = BigInt.asIntN(hexDigits.length * 4, BigInt(`0x${hexDigits}`));
  const digits = pad(unscaled < 0n ? -unscaled : unscaled, scale + 1);
  return `${unscaled < 0n ? '-' : ''}${scale ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits}`;
}

const fraction = (micros: bigint, precision: number) =>
  precision ? `.${pad(micros, 6).slice(0, precision)}` : '';

function timeText(micros: bigint, precision: number): string {
  if (micros < 0n) return `-${timeText(-micros, precision)}`;
  const seconds = micros / 1_000_000n;
  const parts = [seconds / 3600n, (seconds / 60n) % 60n, seconds % 60n];
  return parts.map((part) => pad(part)).join(':') + fraction(micros % 1_000_000n, precision);
}

function datetimeText(count: bigint, precision: number): string {
  const micros = precision > 3 ? count : count * 1000n;
  const rest = ((micros % 1_000_000n) + 1_000_000n) % 1_000_000n;
  const whole = new Date(Number((micros - rest) / 1000n)).toISOString();
  return whole.slice(0, 19).replace('T', ' ') + fraction(rest, precision);
}

/** The row that a JSON event leaves under its key, if any. */
export function rowAfter(format: Format, json: string): Record<string, unknown> | undefined {
  const event = parseExactly(json);
  if (format === 'upsert-json') return event;
  if (format !== 'canal-json') return event.after ?? undefined;
  return ['INSERT', 'UPDATE'].includes(event.type) ? event.data[0] : undefined;
}

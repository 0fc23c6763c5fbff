import { type Column, type Row, removesRow, type Table } from '@tailrace/core';
import {
  type Encoder,
  EXACT_KEY_FIELD,
  exactKey,
  hasDate,
  legalName,
  plainValue,
  type Replace,
} from '@tailrace/driver-events';
import avro from 'avsc';
import { type AvroField, avroField } from './fields.ts';
import type { Registry } from './registry.ts';

const NOT_IN_NAMES = /\W|^\d/gu;

const EXACT_LONG = avro.types.LongType.__with({
  fromBuffer: (bytes: Buffer) => bytes.readBigInt64LE(),
  toBuffer(value: bigint) {
    const bytes = Buffer.alloc(8);
    bytes.writeBigInt64LE(value);
    return bytes;
  },
  fromJSON: BigInt,
  toJSON: Number,
  isValid: (value: unknown) => typeof value === 'bigint',
  compare: (a: bigint, b: bigint) => Number(a - b),
});

interface Field extends Pick<AvroField, 'type'> {
  readonly name: string;
  readonly optional: boolean;
  read(row: Row, replace: Replace): unknown;
}

/** Rows and tombstones in Confluent's framing. It registers the schemas. */
export async function avroEncoder(table: Table, topic: string, registry: Registry): Promise<Encoder<Buffer>> {
  const namespace = [table.database, table.name].map((name) => legalName(name, NOT_IN_NAMES)).join('.');
  const fields = table.columns.map(fieldOf);
  const keyFields = table.key.flatMap(({ column }) => fields[column] ?? []);
  if (table.key.some(({ column }) => mayBeReplaced(table, table.columns[column] as Column))) {
    keyFields.push(exactKeyField(table, [...keyFields]));
  }
  // With a default for each field, adding or dropping a column is compatible both ways.
  const valueFields = fields.map((field) => ({ ...field, optional: true }));
  const key = await writerOf(registry, `${topic}-key`, `${namespace}.Key`, keyFields);
  const value = await writerOf(registry, `${topic}-value`, `${namespace}.Value`, valueFields);
  return {
    key: (row) => key(row, () => {}),
    values: (change, replace) => [removesRow(change) ? undefined : value(change.row, replace)],
  };
}

function fieldOf(column: Column, at: number): Field {
  const { type, convert } = avroField(column.type);
  return {
    name: legalName(column.name, NOT_IN_NAMES),
    type,
    optional: column.nullable,
    read(row, replace) {
      const value = plainValue(row[at], column, false, replace);
      return value === null ? null : convert(value);
    },
  };
}

function mayBeReplaced({ dialect }: Table, { type }: Column): boolean {
  const mayBeNaN = dialect === 'postgres' && type.kind === 'decimal';
  return mayBeNaN || hasDate(type) || ['text', 'enum', 'set'].includes(type.kind);
}

function exactKeyField(table: Table, keyFields: readonly Field[]): Field {
  return {
    name: EXACT_KEY_FIELD,
    type: 'string',
    optional: true,
    read(row) {
      let exact: string | null = null;
      for (const field of keyFields) {
        field.read(row, () => {
          exact = exactKey(table, row);
        });
      }
      return exact;
    },
  };
}

async function writerOf(
  registry: Registry,
  subject: string,
  name: string,
  fields: readonly Field[],
): Promise<(row: Row, replace: Replace) => Buffer> {
  const declared = fields.map(({ name, type, optional }) =>
    optional ? { name, type: ['null', type], default: null } : { name, type },
  );
  const head = Buffer.alloc(5);
  head.writeInt32BE(await registry.register(subject, { type: 'record', name, fields: declared }), 1);
  // Names are not encoded, and one such as __proto__ could not be a property.
  const numbered = declared.map(({ type }, at) => ({ name: `f${at}`, type }));
  const type = avro.Type.forSchema({ type: 'record', name: 'Row', fields: numbered } as avro.Schema, {
    typeHook: (schema) =>
      schema === 'long' || (schema as { type?: unknown }).type === 'long' ? EXACT_LONG : undefined,
  });
  return (row, replace) => {
    const record = Object.fromEntries(fields.map((field, at) => [`f${at}`, field.read(row, replace)]));
    return Buffer.concat([head, type.toBuffer(record)]);
  };
}

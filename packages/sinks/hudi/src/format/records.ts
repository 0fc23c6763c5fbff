import { type LakeType, type LakeValue, signedInteger } from '@tailrace/driver-lake';
import avro from 'avsc';
import type { Field } from '../definition.ts';

export const RECORD_KEY = '_hoodie_record_key';

/** Every stored record begins with these. */
export const META_FIELDS: readonly Field[] = [
  '_hoodie_commit_time',
  '_hoodie_commit_seqno',
  RECORD_KEY,
  '_hoodie_partition_path',
  '_hoodie_file_name',
].map((name) => ({ name, type: { kind: 'string' } }));

const BIG_LONG = avro.types.LongType.__with({
  fromBuffer: (bytes: Buffer) => bytes.readBigInt64LE(),
  toBuffer(value: bigint) {
    const bytes = Buffer.allocUnsafe(8);
    bytes.writeBigInt64LE(value);
    return bytes;
  },
  fromJSON: BigInt,
  toJSON: Number,
  isValid: (value: unknown) => typeof value === 'bigint',
  compare: (a: bigint, b: bigint) => Math.sign(Number(a - b)),
});

export interface RecordCodec {
  encode(values: readonly LakeValue[]): Buffer;
  decode(bytes: Buffer): LakeValue[];
}

/** The Avro schema, as Hudi keeps it in commits and log blocks. */
export function schemaText(fields: readonly Field[]): string {
  return JSON.stringify({
    type: 'record',
    name: 'row',
    namespace: 'hoodie',
    fields: fields.map(({ name, type }) => ({ name, type: ['null', avroType(name, type)], default: null })),
  });
}

/** Avro lays fields end to end, so the bytes of two lists of fields join into those of one record. */
export function codecOf(fields: readonly Field[]): RecordCodec {
  // Numbered, as a column may be named `__proto__`.
  const parts = fields.map(({ type }, at) => ({
    id: `f${at}`,
    size: type.kind === 'decimal' ? sizeOf(type) : 0,
    type,
  }));
  const plain = (id: string, type: LakeType): unknown => {
    if (type.kind === 'timestamp' || (type.kind === 'integer' && type.bits === 64)) return BIG_LONG;
    return avroType(id, type);
  };
  const schema = {
    type: 'record',
    fields: parts.map(({ id, type }) => ({ name: id, type: ['null', plain(id, type)] })),
  };
  const record = avro.Type.forSchema(schema as avro.Schema, { wrapUnions: false });
  return {
    encode(values) {
      const named: Record<string, LakeValue> = {};
      for (const [at, { id, size }] of parts.entries()) {
        const value = values[at] ?? null;
        named[id] = size > 0 && value !== null ? twosComplement(value as bigint, size) : value;
      }
      return record.toBuffer(named);
    },
    decode(bytes) {
      const named = record.fromBuffer(bytes);
      return parts.map(({ id, size }) =>
        size > 0 && named[id] !== null ? signedInteger(named[id]) : named[id],
      );
    },
  };
}

function avroType(field: string, type: LakeType): string | object {
  switch (type.kind) {
    case 'integer':
      return type.bits === 64 ? 'long' : 'int';
    case 'float':
      return type.bits === 32 ? 'float' : 'double';
    case 'decimal': {
      const { precision, scale } = type;
      const name = { name: 'fixed', namespace: `hoodie.row.${field}` };
      return { type: 'fixed', ...name, size: sizeOf(type), logicalType: 'decimal', precision, scale };
    }
    case 'date':
      return { type: 'int', logicalType: 'date' };
    case 'timestamp':
      return { type: 'long', logicalType: 'timestamp-micros' };
    case 'binary':
      return 'bytes';
    default:
      return type.kind;
  }
}

/** The fewest bytes that hold the digits and a sign. */
function sizeOf({ precision }: { readonly precision: number }): number {
  return Math.ceil((precision * Math.log2(10) + 1) / 8);
}

function twosComplement(value: bigint, size: number): Buffer {
  return Buffer.from(
    BigInt.asUintN(size * 8, value)
      .toString(16)
      .padStart(size * 2, '0'),
    'hex',
  );
}

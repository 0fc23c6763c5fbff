import type { SchemaElement } from 'hyparquet';
import type { ParquetWriteOptions } from 'hyparquet-writer';
import type { LakeType, LakeValue } from './types.ts';

const MILLIS_DIGITS = 3;

/** The writer brings a version of hyparquet of its own, whose types differ from the reader's. */
export type WrittenElement = NonNullable<ParquetWriteOptions['schema']>[number];

/** Parquet's own type for a lake type. */
export function schemaElement(type: LakeType): Omit<WrittenElement, 'name'> {
  switch (type.kind) {
    case 'boolean':
      return { type: 'BOOLEAN' };
    case 'integer':
      if (type.bits === 64) return { type: 'INT64' };
      return { type: 'INT32', ...(type.bits !== 32 && { converted_type: `INT_${type.bits}` as const }) };
    case 'float':
      return { type: type.bits === 32 ? 'FLOAT' : 'DOUBLE' };
    case 'decimal': {
      const { precision, scale } = type;
      const logical = { converted_type: 'DECIMAL', precision, scale } as const;
      if (precision <= 18) return { type: precision <= 9 ? 'INT32' : 'INT64', ...logical };
      return {
        type: 'FIXED_LEN_BYTE_ARRAY',
        type_length: Math.ceil((precision * Math.log2(10) + 1) / 8),
        ...logical,
      };
    }
    case 'date':
      return { type: 'INT32', converted_type: 'DATE' };
    case 'timestamp': {
      const unit = type.precision <= MILLIS_DIGITS ? 'MILLIS' : 'MICROS';
      return {
        type: 'INT64',
        converted_type: `TIMESTAMP_${unit}`,
        logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: type.utc, unit },
      };
    }
    case 'string':
      return { type: 'BYTE_ARRAY', converted_type: 'UTF8' };
    case 'binary':
      return { type: 'BYTE_ARRAY' };
  }
}

export function toPhysical(values: readonly LakeValue[], type: LakeType): LakeValue[] {
  if (type.kind !== 'timestamp' || type.precision > MILLIS_DIGITS) return values as LakeValue[];
  return values.map((micros) => (micros === null ? null : (micros as bigint) / 1000n));
}

export function fromPhysical(
  element: SchemaElement,
  type: LakeType,
): (stored: NonNullable<LakeValue>) => LakeValue {
  switch (type.kind) {
    case 'string':
      return (bytes) => asBuffer(bytes as Uint8Array).toString();
    case 'integer':
      return type.bits === 64 ? (stored) => BigInt(stored as number) : Number;
    case 'decimal':
      return (stored) => (stored instanceof Uint8Array ? signedInteger(stored) : BigInt(stored));
    case 'timestamp': {
      const { logical_type: logical, converted_type: converted } = element;
      const unit = logical?.type === 'TIMESTAMP' ? logical.unit : converted?.replace('TIMESTAMP_', '');
      if (unit === 'MILLIS') return (millis) => (millis as bigint) * 1000n;
      // INT96 has no unit, and is parsed into nanoseconds.
      return unit === 'MICROS' ? (micros) => micros : (nanos) => (nanos as bigint) / 1000n;
    }
    default:
      return (stored) => stored;
  }
}

/** From two's complement, with the highest byte first. */
export function signedInteger(bytes: Uint8Array): bigint {
  return BigInt.asIntN(bytes.length * 8, BigInt(`0x0${asBuffer(bytes).toString('hex')}`));
}

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

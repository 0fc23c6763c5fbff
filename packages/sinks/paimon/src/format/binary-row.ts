import { type LakeType, type LakeValue, signedInteger } from '@tailrace/driver-lake';

const WORD = 8;
const ARITY_BYTES = 4;
/** The row's kind comes before the bits that tell nulls. */
const HEADER_BITS = 8;
const INLINE = 0x80;
const COMPACT_DIGITS = 18;
const COMPACT_FRACTION = 3;
const WIDE_DECIMAL_BYTES = 16;
const HASH_SEED = 42;

/**
 * Paimon's BinaryRow, after its number of fields: a header, one word for each field, and then what does not fit in
 * a word. Keys and partitions have this form in manifests, and its bytes decide a key's bucket. No value may be null.
 */
export function encodeRow(values: readonly LakeValue[], types: readonly LakeType[]): Buffer {
  const header = headerBytes(types.length);
  const fixed = Buffer.alloc(ARITY_BYTES + header + WORD * types.length);
  fixed.writeInt32BE(types.length);
  const parts = [fixed];
  let length = fixed.length - ARITY_BYTES;

  for (const [index, type] of types.entries()) {
    const [value, at] = [values[index], ARITY_BYTES + header + WORD * index];
    const append = (bytes: Uint8Array, room: number, size = bytes.length): void => {
      fixed.writeUInt32LE(size, at);
      fixed.writeUInt32LE(length, at + 4);
      parts.push(Buffer.concat([bytes], room));
      length += room;
    };
    if (typeof value === 'string' || value instanceof Uint8Array) {
      const bytes = typeof value === 'string' ? Buffer.from(value) : value;
      if (bytes.length >= WORD) append(bytes, Math.ceil(bytes.length / WORD) * WORD);
      else {
        fixed.set(bytes, at);
        fixed[at + WORD - 1] = INLINE | bytes.length;
      }
    } else if (typeof value !== 'bigint') {
      if (type.kind !== 'float') fixed.writeIntLE(Number(value), at, integerBytes(type));
      else if (type.bits === 32) fixed.writeFloatLE(Number(value), at);
      else fixed.writeDoubleLE(Number(value), at);
    } else if (type.kind === 'timestamp') {
      const micros = ((value % 1000n) + 1000n) % 1000n;
      const millis = Buffer.alloc(WORD);
      millis.writeBigInt64LE((value - micros) / 1000n);
      if (type.precision <= COMPACT_FRACTION) fixed.set(millis, at);
      else append(millis, WORD, Number(micros) * 1000);
    } else if (type.kind === 'decimal' && type.precision > COMPACT_DIGITS) {
      append(twosComplement(value), WIDE_DECIMAL_BYTES);
    } else fixed.writeBigInt64LE(value, at);
  }
  return parts.length === 1 ? fixed : Buffer.concat(parts);
}

export function decodeRow(encoded: Buffer, types: readonly LakeType[]): LakeValue[] {
  const row = encoded.subarray(ARITY_BYTES);
  return types.map((type, index) => {
    const at = headerBytes(types.length) + WORD * index;
    const [size, offset] = [row.readUInt32LE(at), row.readUInt32LE(at + 4)];
    switch (type.kind) {
      case 'string':
      case 'binary': {
        const last = row.readUInt8(at + WORD - 1);
        const bytes =
          last & INLINE ? row.subarray(at, at + last - INLINE) : row.subarray(offset, offset + size);
        return type.kind === 'string' ? bytes.toString() : bytes;
      }
      case 'boolean':
        return row[at] !== 0;
      case 'float':
        return type.bits === 32 ? row.readFloatLE(at) : row.readDoubleLE(at);
      case 'timestamp':
        if (type.precision <= COMPACT_FRACTION) return row.readBigInt64LE(at) * 1000n;
        return row.readBigInt64LE(offset) * 1000n + BigInt(Math.floor(size / 1000));
      case 'decimal':
        if (type.precision <= COMPACT_DIGITS) return row.readBigInt64LE(at);
        return signedInteger(row.subarray(offset, offset + size));
      default:
        return integerBytes(type) === WORD ? row.readBigInt64LE(at) : row.readIntLE(at, integerBytes(type));
    }
  });
}

/** Paimon's default bucket function, on the 32-bit MurmurHash3 of the row. */
export function bucketOf(encoded: Buffer, buckets: number): number {
  let hash = HASH_SEED;
  for (let at = ARITY_BYTES; at < encoded.length; at += 4) {
    hash ^= Math.imul(rotated(Math.imul(encoded.readInt32LE(at), 0xcc9e2d51), 15), 0x1b873593);
    hash = Math.imul(rotated(hash, 13), 5) + 0xe6546b64;
  }
  hash ^= encoded.length - ARITY_BYTES;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return Math.abs((hash ^ (hash >>> 16)) % buckets);
}

function rotated(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}

function headerBytes(fields: number): number {
  return Math.ceil((fields + HEADER_BITS) / 64) * WORD;
}

function integerBytes(type: LakeType): number {
  if (type.kind === 'integer') return type.bits / 8;
  return type.kind === 'boolean' ? 1 : 4;
}

/** In as few bytes as hold the sign too, with the highest first. */
function twosComplement(value: bigint): Buffer {
  let bytes = 1;
  while (BigInt.asIntN(bytes * 8, value) !== value) bytes++;
  return Buffer.from(
    BigInt.asUintN(bytes * 8, value)
      .toString(16)
      .padStart(bytes * 2, '0'),
    'hex',
  );
}

import type { Value } from '@tailrace/core';

/** A place in a buffer that moves as it is read. Reading past the end throws a RangeError. */
export class Cursor {
  readonly buffer: Buffer;
  at: number;

  constructor(buffer: Buffer, at = 0) {
    this.buffer = buffer;
    this.at = at;
  }

  get done(): boolean {
    return this.at >= this.buffer.length;
  }

  /** Moves on, and returns where it was. */
  skip(length: number): number {
    const start = this.at;
    this.at += length;
    if (this.at > this.buffer.length) throw new RangeError('it ends in the middle of a value');
    return start;
  }

  byte(): number {
    return this.buffer[this.skip(1)] as number;
  }

  littleEndian(length: number): number {
    return length === 1 ? this.byte() : this.buffer.readUIntLE(this.skip(length), length);
  }

  bigEndian(length: number): number {
    return length === 0 ? 0 : this.buffer.readUIntBE(this.skip(length), length);
  }

  /** The protocol's length-encoded integer. */
  packed(): number {
    const first = this.byte();
    if (first < 0xfb) return first;
    if (first === 0xfc) return this.littleEndian(2);
    if (first === 0xfd) return this.littleEndian(3);
    return Number(this.buffer.readBigUInt64LE(this.skip(8)));
  }

  /** Moves on only if the next bytes are the same as an earlier run. */
  skipRepeat(start: number, end: number): boolean {
    const { buffer } = this;
    let at = this.at;
    for (let earlier = start; earlier < end; earlier++) {
      if (buffer[earlier] !== buffer[at++]) return false;
    }
    this.at = at;
    return true;
  }

  bytes(length: number): Buffer {
    const start = this.skip(length);
    return this.buffer.subarray(start, start + length);
  }
}

/** Reads one value that is not NULL. */
export type Reader = (cursor: Cursor) => Value;

export function bitmapBytes(bits: number): number {
  return (bits + 7) >> 3;
}

export function bitAt(buffer: Buffer, start: number, bit: number): boolean {
  return (((buffer[start + (bit >> 3)] as number) >> (bit & 7)) & 1) === 1;
}

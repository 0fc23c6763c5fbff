import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { endsWithChecksum } from './checksum.ts';

test('agrees with zlib at every length, and sees any flipped bit', () => {
  for (let length = 0; length < 300; length++) {
    const [body] = fc.sample(fc.uint8Array({ minLength: length, maxLength: length }), { seed: length });
    const bytes = Buffer.concat([Buffer.of(7), body!, Buffer.alloc(4), Buffer.of(7)]);
    const stop = bytes.writeUInt32LE(crc32(body!), 1 + length);
    expect(endsWithChecksum(bytes, 1, stop)).toBe(true);
    const unseen = [];
    for (let bit = 8; bit < 8 * stop; bit++) {
      bytes[bit >> 3]! ^= 1 << (bit & 7);
      if (endsWithChecksum(bytes, 1, stop)) unseen.push(bit);
      bytes[bit >> 3]! ^= 1 << (bit & 7);
    }
    expect(unseen).toEqual([]);
  }
});

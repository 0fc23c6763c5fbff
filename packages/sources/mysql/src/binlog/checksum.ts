import { crc32 } from 'node:zlib';

/** The CRC32 of any bytes that are followed by their own CRC32. */
const RESIDUE = 0x2144df1c;
const POLYNOMIAL = 0xedb88320;
/** Most events are shorter, and for those the call into zlib costs more than the whole loop. */
const SHORT_BYTES = 256;

/** At `256 * n + byte`: what the byte adds when `n` more follow it. */
const TABLE = new Int32Array(4 * 256);
for (let at = 0; at < TABLE.length; at++) {
  let crc = at < 256 ? at : (TABLE[at - 256] as number);
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? POLYNOMIAL ^ (crc >>> 1) : crc >>> 1;
  TABLE[at] = crc;
}

/** Whether these bytes end with the CRC32 of the rest. */
export function endsWithChecksum(bytes: Buffer, start: number, stop: number): boolean {
  if (stop - start > SHORT_BYTES) return crc32(bytes.subarray(start, stop)) === RESIDUE;
  let crc = -1;
  let at = start;
  for (; at + 4 <= stop; at += 4) {
    crc =
      added(3, crc ^ (bytes[at] as number)) ^
      added(2, (crc >>> 8) ^ (bytes[at + 1] as number)) ^
      added(1, (crc >>> 16) ^ (bytes[at + 2] as number)) ^
      added(0, (crc >>> 24) ^ (bytes[at + 3] as number));
  }
  for (; at < stop; at++) crc = added(0, crc ^ (bytes[at] as number)) ^ (crc >>> 8);
  return ~crc === RESIDUE;
}

function added(following: number, byte: number): number {
  return TABLE[256 * following + (byte & 0xff)] as number;
}

import { TailraceError } from '@tailrace/core';
import { endsWithChecksum } from './checksum.ts';
import { EventType, eventAt, FIRST_POSITION, HEADER_BYTES, isHeartbeat, type LogEvent } from './event.ts';

const CHECKSUM_BYTES = 4;
const CRC32_ALGORITHM = 1;
const IN_USE_FLAG = 0x01;
const ARTIFICIAL_FLAG = 0x20;

/** Checks the events of one dump, and works out where each of them ends. */
export class Framing {
  /** Each file says so for itself, in its format event. */
  checksummed = false;
  private file = '';
  private position = FIRST_POSITION;

  read(bytes: Buffer, start: number, stop: number): LogEvent {
    const size = stop - start;
    if (size < HEADER_BYTES || bytes.readUInt32LE(start + 9) !== size) throw this.corrupt('length');
    const type = bytes[start + 4] as number;
    if (isHeartbeat(type)) return eventAt(bytes, start, start + HEADER_BYTES, this.file, this.position);

    const next = bytes.readUInt32LE(start + 13);
    const artificial = ((bytes[start + 17] as number) & ARTIFICIAL_FLAG) !== 0;
    let checksummed = this.checksummed;
    if (type === EventType.format) {
      checksummed = this.checksummed = this.checkFormat(bytes.subarray(start, stop));
    } else if (type === EventType.rotate && (artificial || next === 0)) {
      // It precedes its file's format event, and servers differ on whose setting it takes.
      checksummed = endsWithChecksum(bytes, start, stop);
    } else if (checksummed && !endsWithChecksum(bytes, start, stop)) {
      throw this.corrupt('checksum');
    }
    const bodyEnd = checksummed ? stop - CHECKSUM_BYTES : stop;

    if (type === EventType.rotate) {
      this.position = Number(bytes.readBigUInt64LE(start + HEADER_BYTES));
      this.file = bytes.toString('utf8', start + HEADER_BYTES + 8, bodyEnd);
    } else if (!artificial && (next !== 0 || type !== EventType.format)) {
      this.position += size;
      // The header has only the low 32 bits, or zero; it corrects for events that the server left out.
      if (next !== 0) this.position += (next - this.position) | 0;
    }
    return eventAt(bytes, start, bodyEnd, this.file, this.position);
  }

  private checkFormat(event: Buffer): boolean {
    if (event[event.length - CHECKSUM_BYTES - 1] !== CRC32_ALGORITHM) return false;
    const closed = Buffer.from(event);
    closed[17] = (closed[17] as number) & ~IN_USE_FLAG;
    if (!endsWithChecksum(closed, 0, closed.length)) throw this.corrupt('checksum');
    return true;
  }

  private corrupt(what: string): TailraceError {
    return new TailraceError(
      'binlog-corrupt',
      `The binlog event after ${this.file}:${this.position} has a wrong ${what}.`,
      'Start again. If it fails at the same place the file is damaged: read from another server, or resync.',
    );
  }
}

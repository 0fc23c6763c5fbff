import { TailraceError } from '@tailrace/core';
import type { Gtid } from '../offsets/gtids.ts';
import { EventType, type LogEvent } from './event.ts';

/** What the event that opens a transaction says. */
export interface Opening {
  readonly gtid: Gtid | undefined;
  /** The commit on this server in epoch milliseconds. MySQL logs it from 8.0. */
  readonly committed: number | undefined;
  /** MariaDB has no BEGIN: this says that more than one statement follows. */
  readonly begun: boolean;
}

const STANDALONE_FLAG = 0x01;
const COMMIT_TIME_AT = 42;

export function readOpening(event: LogEvent): Opening {
  const { type, body } = event;
  if (type === EventType.taggedGtid) return readTagged(body);
  if (type === EventType.mariadbGtid) {
    return {
      gtid: { origin: originOf(body.readUInt32LE(8), event.serverId), number: body.readBigUInt64LE(0) },
      committed: undefined,
      begun: (body.readUInt8(12) & STANDALONE_FLAG) === 0,
    };
  }
  const gtid =
    type === EventType.gtid ? { origin: uuidAt(body, 1), number: body.readBigUInt64LE(17) } : undefined;
  // Seven bytes of microseconds, whose top bit is a flag.
  const micros =
    body.length < COMMIT_TIME_AT + 7
      ? 0
      : body.readUIntLE(COMMIT_TIME_AT, 6) + (body.readUInt8(COMMIT_TIME_AT + 6) & 0x7f) * 2 ** 48;
  return { gtid, committed: micros === 0 ? undefined : Math.floor(micros / 1000), begun: false };
}

/** The GTIDs before a file, or undefined for any other event. */
export function readEarlierGtids(event: LogEvent): string | undefined {
  if (event.type !== EventType.gtidList) return event.gtids;
  const { body } = event;
  return Array.from({ length: body.readUInt32LE(0) & 0x0fff_ffff }, (_, index) => {
    const at = 4 + index * 16;
    return `${body.readUInt32LE(at)}-${body.readUInt32LE(at + 4)}-${body.readBigUInt64LE(at + 8)}`;
  }).join(',');
}

let lastOrigin = { domain: 0, server: 0, text: '0-0' };

/** Nearly every transaction has the origin of the one before, so its text is kept. */
function originOf(domain: number, server: number): string {
  if (domain !== lastOrigin.domain || server !== lastOrigin.server)
    lastOrigin = { domain, server, text: `${domain}-${server}` };
  return lastOrigin.text;
}

const lastUuid = { bytes: Buffer.alloc(16), text: '00000000-0000-0000-0000-000000000000' };

/** Likewise for MySQL. */
function uuidAt(bytes: Buffer, at: number): string {
  let same = 0;
  while (same < 16 && bytes[at + same] === lastUuid.bytes[same]) same++;
  if (same < 16) {
    bytes.copy(lastUuid.bytes, 0, at, at + 16);
    lastUuid.text = lastUuid.bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  }
  return lastUuid.text;
}

/** A tagged GTID is a list of numbered fields. It is read here because zongji leaves out its commit time. */
function readTagged(body: Buffer): Opening {
  let at = 0;
  // The count of low one bits in the first byte is the count of further bytes.
  const integer = (): bigint => {
    const first = body.readUInt8(at);
    let length = 1;
    while (length < 9 && first & (1 << (length - 1))) length++;
    let value = 0n;
    for (let index = length - 1; index >= 0; index--)
      value = (value << 8n) | BigInt(body.readUInt8(at + index));
    at += length;
    return value >> BigInt(Math.min(length, 8));
  };
  const expect = (value: bigint): void => {
    if (integer() === value) return;
    throw new TailraceError(
      'unknown-event',
      'The binlog has a tagged GTID in a form that Tailrace does not know.',
      'Upgrade Tailrace.',
    );
  };
  const field = (id: bigint): bigint => {
    expect(id);
    return integer();
  };

  expect(1n); // The format's version, then the size and the last field that a reader must know.
  integer();
  integer();
  field(0n);
  expect(1n);
  const uuid = uuidAt(Buffer.from(Array.from({ length: 16 }, () => Number(integer()))), 0);
  const number = field(2n) >> 1n;
  const tagLength = Number(field(3n));
  const tag = body.toString('latin1', at, at + tagLength);
  at += tagLength;
  field(4n);
  field(5n);
  const committed = Number(field(6n) / 1000n);
  return { gtid: { origin: tag === '' ? uuid : `${uuid}:${tag}`, number }, committed, begun: false };
}

import { type Offset, TailraceError } from '@tailrace/core';

/** A byte's place in the WAL. A double holds the first 8 PB. */
export type Lsn = number;

/** Within one history, an LSN means one thing. */
export type History = {
  /** The cluster's system identifier, and the database's oid. */
  readonly system: string;
  readonly timeline: number;
};

/** Before every transaction whose commit record begins at `lsn` or later. */
export type WalOffset = History & {
  readonly version: 1;
  readonly lsn: Lsn;
  /** So many rows and truncations of the transaction that commits at `lsn` are behind it too. */
  readonly steps?: number;
};

const HALF = 2 ** 32;
/** No commit record is shorter. */
const COMMIT_BYTES = 32;

export function offsetAt({ system, timeline }: History, lsn: Lsn, steps = 0): WalOffset {
  return { version: 1, system, timeline, lsn, ...(steps > 0 ? { steps } : {}) };
}

export function parseOffset(offset: Offset): WalOffset {
  const { version, system, lsn } = Object(offset) as Partial<WalOffset>;
  if (version === 1 && typeof system === 'string' && typeof lsn === 'number') return offset as WalOffset;
  throw new TailraceError(
    'bad-offset',
    'The saved offset is from another type of source, or from a newer Tailrace.',
    'Give the source another name, so that it starts afresh, or upgrade Tailrace.',
  );
}

export function isSameHistory(a: History, b: History): boolean {
  return a.system === b.system && a.timeline === b.timeline;
}

/** A mark from a history that the reader has yet to enter is never reached, so nothing read there is sent. */
export function reached(offset: WalOffset, mark: WalOffset): boolean {
  if (isSameHistory(offset, mark)) return offset.lsn >= mark.lsn;
  return offset.system === mark.system && offset.timeline > mark.timeline;
}

/**
 * Stands in for a count of the commits between two places. A real count would not repeat on replay, since which
 * transactions the server leaves out depends on its version and on the publication.
 */
export function transactionsBetween(from: Lsn, to: Lsn): number {
  return Math.floor(to / COMMIT_BYTES) - Math.floor(from / COMMIT_BYTES);
}

export function parseLsn(text: string): Lsn {
  const [high = '', low = ''] = text.split('/');
  return Number.parseInt(high, 16) * HALF + Number.parseInt(low, 16);
}

export function lsnText(lsn: Lsn): string {
  return `${Math.floor(lsn / HALF).toString(16)}/${(lsn % HALF).toString(16)}`.toUpperCase();
}

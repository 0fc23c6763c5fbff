import type { LogTap, Offset } from '@tailrace/core';
import { catchUp, changedSince, type Pair } from './catch-up.ts';
import type { Suspect } from './merge.ts';
import { areEqual, type Item, type Items, type Side } from './sides.ts';

export interface Mismatch {
  readonly source: Item | undefined;
  readonly sink: Item | undefined;
}

interface Confirmed {
  readonly mismatches: readonly Mismatch[];
  readonly unapplied: number;
}

/** Drops the suspects that one look at the other side clears. */
export async function sift(suspects: readonly Suspect[], source: Side, sink: Side): Promise<Suspect[]> {
  const rowsSeenIn = (side: Suspect['seenIn']): Item['row'][] =>
    suspects.flatMap(({ seenIn, row }) => (seenIn === side ? [row] : []));
  const [inSource, inSink] = await Promise.all([
    source.lookup(rowsSeenIn('sink')),
    sink.lookup(rowsSeenIn('source')),
  ]);
  return suspects.filter((suspect) =>
    suspect.seenIn === 'sink'
      ? !inSource.has(suspect.identity)
      : !areEqual(suspect, inSink.get(suspect.identity)),
  );
}

/**
 * Keeps the differences that remain once the sink has caught up past the reading of the source. A key that the log
 * changes meanwhile is left out: the change carries its whole row. Without a running reader that is yet to come,
 * so such keys are counted as `unapplied`.
 */
export async function confirm(
  pair: Pair,
  suspects: readonly Suspect[],
  sourceAt: (lowMark: Offset) => Side,
  sink: Side,
): Promise<Confirmed> {
  // Before the mark, which the reader may soon pass. Its failure matters only if the log has to be read.
  const tap = pair.source.tap();
  const opened = await tap.catch(() => undefined);
  try {
    return await compareCaughtUp(pair, tap, suspects, sourceAt, sink);
  } finally {
    await opened?.close();
  }
}

async function compareCaughtUp(
  pair: Pair,
  tap: Promise<LogTap>,
  suspects: readonly Suspect[],
  sourceAt: (lowMark: Offset) => Side,
  sink: Side,
): Promise<Confirmed> {
  const rows = suspects.map(({ row }) => row);
  const mark = await pair.source.logEnd();
  const source = sourceAt(mark);
  const first = await source.lookup(rows);
  const { offset, isLive, unread } = await catchUp(pair, mark);
  const inSink = await sink.lookup(rows);
  const differs = ({ identity, seenIn }: Suspect): boolean =>
    !(seenIn === 'sink' && first.has(identity)) && !areEqual(first.get(identity), inSink.get(identity));
  const identities = new Set(suspects.filter(differs).map(({ identity }) => identity));
  if (identities.size === 0) return { mismatches: [], unapplied: 0 };

  // A cascade changes rows without a trace in the log.
  const second: Items = await source.lookup(suspects.filter(differs).map(({ row }) => row));
  const logged = await changedSince(pair, tap, offset, identities);
  const mismatches = [...identities]
    .filter((identity) => !logged.has(identity) && !unread.has(identity))
    .filter((identity) => areEqual(first.get(identity), second.get(identity)))
    .map((identity) => ({ source: first.get(identity), sink: inSink.get(identity) }));
  return { mismatches, unapplied: isLive ? 0 : identities.size - mismatches.length };
}

import type { LakeValue } from '@tailrace/driver-lake';

export type Tuple = readonly LakeValue[];

/** Paimon's order of keys, in which its files are sorted and merged. */
export function compareTuples(a: Tuple, b: Tuple): number {
  for (let at = 0; at < a.length; at++) {
    const order = compareValues(a[at] ?? 0, b[at] ?? 0);
    if (order !== 0) return order;
  }
  return 0;
}

/** The least and the greatest value at each place of some tuples, of which there is at least one. */
export function boundsOf(tuples: readonly Tuple[]): [least: Tuple, greatest: Tuple] {
  const extreme = (sign: number): Tuple =>
    (tuples[0] ?? []).map((first, at) =>
      tuples.reduce(
        (best, { [at]: value }) => (sign * compareValues(value ?? 0, best ?? 0) > 0 ? (value ?? 0) : best),
        first,
      ),
    );
  return [extreme(-1), extreme(1)];
}

/** How many of the sorted items come before the first for which `isPast` holds. */
export function countUntil<T>(sorted: readonly T[], isPast: (item: T) => boolean): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isPast(sorted[middle] as T)) high = middle;
    else low = middle + 1;
  }
  return low;
}

function compareValues(a: NonNullable<LakeValue>, b: NonNullable<LakeValue>): number {
  if (typeof a === 'string') return compareTexts(a, b as string);
  if (a instanceof Uint8Array) return Buffer.compare(a, b as Uint8Array);
  if (a < b) return -1;
  if (a > b) return 1;
  return floatRank(a) - floatRank(b);
}

/** Java puts negative zero before zero, and NaN last. */
function floatRank(value: LakeValue): number {
  return Number.isNaN(value) ? 1 : -Number(Object.is(value, -0));
}

/** By their bytes in UTF-8, where a surrogate pair follows every other character. */
function compareTexts(a: string, b: string): number {
  const rank = (unit: number): number => (unit >= 0xd800 && unit < 0xe000 ? unit + 0x10000 : unit);
  for (let at = 0; at < a.length && at < b.length; at++)
    if (a.charCodeAt(at) !== b.charCodeAt(at)) return rank(a.charCodeAt(at)) - rank(b.charCodeAt(at));
  return a.length - b.length;
}

import { posix } from 'node:path';
import type { Table } from '@tailrace/core';
import type { ListedObject, ObjectStore } from '@tailrace/driver-lake';
import { checksumOf, folderOf, isReplacedBy, parseDataFile, REPLACEMENT } from '../format/names.ts';
import { listTimeline, type TimelineEntry } from '../lake.ts';
import { HOURS_RETAINED } from '../options.ts';
import type { LiveState } from './state.ts';

const DEFAULT_HOURS = 1;
const HOUR_MS = 3_600_000;
const UNFINISHED = /(requested|inflight)$/;

/**
 * Deletes the files and instants from before the newest horizon that has been complete for long enough, and gives that
 * horizon. Hudi's own procedures for this fail on a table of this version, or give it a metadata table.
 */
export async function clean(store: ObjectStore, table: Table, state: LiveState): Promise<string | undefined> {
  const candidates = state.horizons.filter((horizon) => state.pending.every((instant) => horizon < instant));
  if (candidates.length === 0) return undefined;
  const entries = await listTimeline(store, table);
  const ends = new Map(entries.filter(isFinal).map(({ instant, modified }) => [instant, modified]));
  const held = entries.find(({ instant, action }) => !ends.has(instant) || action.startsWith('savepoint'));
  const expiry = Date.now() - Number(state.table.options[HOURS_RETAINED] ?? DEFAULT_HOURS) * HOUR_MS;
  const horizon = candidates.findLast(
    (instant) =>
      (ends.get(instant) ?? Number.POSITIVE_INFINITY) <= expiry && (!held || instant < held.instant),
  );
  if (horizon === undefined) return undefined;

  const files = await store.list(folderOf(table));
  const truncation = entries.findLast(({ instant, action }) => action === REPLACEMENT && instant <= horizon);
  const { bases, superseded, hidden } = asOf(horizon, files, state.table.created, truncation?.instant ?? '');
  const present = new Set(files.map(({ path }) => path));
  const remove = (some: readonly { readonly path: string }[]): Promise<void> =>
    store.delete(some.flatMap(({ path }) => [path, checksumOf(path)]).filter((path) => present.has(path)));
  const old = entries.filter(({ instant }) => instant < horizon);
  // Only the instants that are about to go keep these out of sight.
  await remove(hidden);
  // Left alone, these would look like work to be done again.
  await remove(old.filter((entry) => !isFinal(entry)));
  // Engines trust a base file from before the timeline's start, but not one from a gap in it.
  await remove(old.filter((entry) => isFinal(entry) && !bases.has(entry.instant)));
  for (const entry of old.filter((one) => isFinal(one) && bases.has(one.instant))) await remove([entry]);
  await remove(superseded);
  return horizon;
}

interface Sorting {
  /** The instants of the base files that are current. */
  readonly bases: ReadonlySet<string>;
  /** The files that went into those. */
  readonly superseded: readonly { readonly path: string }[];
  /** The files from before a truncation, or of a dropped table. */
  readonly hidden: readonly { readonly path: string }[];
}

function asOf(horizon: string, listed: readonly ListedObject[], created: string, truncated: string): Sorting {
  const all = listed.flatMap(({ path }) => {
    const file = parseDataFile(posix.basename(path));
    if (!file) return [];
    const isHidden = file.base < created || isReplacedBy(file.fileId, truncated);
    return [{ ...file, path, isHidden, group: `${posix.dirname(path)}/${file.fileId}` }];
  });
  const files = all.filter(({ isHidden }) => !isHidden);
  const current = new Map<string, string>();
  for (const { group, base, version } of files)
    if (version === undefined && base <= horizon && base > (current.get(group) ?? ''))
      current.set(group, base);
  return {
    bases: new Set(current.values()),
    superseded: files.filter(({ group, base }) => base < (current.get(group) ?? '')),
    hidden: all.filter(({ isHidden }) => isHidden),
  };
}

function isFinal({ action }: TimelineEntry): boolean {
  return !UNFINISHED.test(action);
}

import { posix } from 'node:path';
import type { Table } from '@tailrace/core';
import type { ListedObject, ObjectStore } from '@tailrace/driver-lake';
import { folderOf, parseDataFile } from '../format/names.ts';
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
  const { bases, superseded } = asOf(horizon, files);
  const present = new Set(files.map(({ path }) => path));
  const remove = (some: readonly { readonly path: string }[]): Promise<void> =>
    store.delete(some.flatMap(({ path }) => [path, checksumOf(path)]).filter((path) => present.has(path)));
  const old = entries.filter(({ instant }) => instant < horizon);
  // Left alone, these would look like work to be done again.
  await remove(old.filter((entry) => !isFinal(entry)));
  // Engines trust a base file from before the timeline's start, but not one from a gap in it.
  await remove(old.filter((entry) => isFinal(entry) && !bases.has(entry.instant)));
  for (const entry of old.filter((one) => isFinal(one) && bases.has(one.instant))) await remove([entry]);
  await remove(superseded);
  return horizon;
}

/** The instants of the base files that are current at the horizon, and the files that these have replaced. */
function asOf(
  horizon: string,
  listed: readonly ListedObject[],
): { bases: Set<string>; superseded: { path: string }[] } {
  const files = listed.flatMap(({ path }) => {
    const file = parseDataFile(posix.basename(path));
    return file ? [{ ...file, path, group: `${posix.dirname(path)}/${file.bucket}` }] : [];
  });
  const current = new Map<string, string>();
  for (const { group, base, version } of files)
    if (version === undefined && base <= horizon && base > (current.get(group) ?? ''))
      current.set(group, base);
  return {
    bases: new Set(current.values()),
    superseded: files.filter(({ group, base }) => base < (current.get(group) ?? '')),
  };
}

function isFinal({ action }: TimelineEntry): boolean {
  return !UNFINISHED.test(action);
}

/** Hadoop keeps one beside each file that it writes to a folder. */
function checksumOf(path: string): string {
  return `${posix.dirname(path)}/.${posix.basename(path)}.crc`;
}

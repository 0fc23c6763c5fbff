import { randomUUID } from 'node:crypto';
import { type Row, rowWithKey, type SinkRows, type Table, type Value } from '@tailrace/core';
import {
  fromLake,
  hasFolderName,
  type LakeValue,
  lakeExpectation,
  type ObjectStore,
} from '@tailrace/driver-lake';
import { missingTable } from '@tailrace/driver-stores';
import { checkProperties } from './commit/committer.ts';
import { isLive, readHead } from './commit/state.ts';
import { type Field, placesOf } from './definition.ts';
import { hashOf, parseRecordKey } from './format/keys.ts';
import { folderOf, type Group, PROPERTIES } from './format/names.ts';
import { listTimeline } from './lake.ts';
import { filesToMerge, mergeFiles, type Snapshot } from './merge.ts';
import { placing } from './placement.ts';

/** A larger file group is merged in several passes, each for a share of its keys. */
const PASS_BYTES = 64 * 2 ** 20;
const PARQUET_EXPANSION = 4;
const KEPT_PASSES = 2;

type Pass = { readonly group: Group; readonly share: number; readonly shares: number };
type Cursor = Pass & { readonly key?: string; readonly merged?: string };

export function hudiRows(store: ObjectStore): SinkRows {
  /** The rows of the passes under way, in key order, so that a page does not merge them again. */
  const kept = new Map<string, { keys: string[]; rows: Map<string, LakeValue[]> }>();

  async function merge(snapshot: Snapshot, { group, share, shares: known }: Pass) {
    const files = await filesToMerge(snapshot, group);
    const bytes = files.reduce((sum, { size, version }) => sum + size * (version ? 1 : PARQUET_EXPANSION), 0);
    const shares = known || Math.ceil(bytes / PASS_BYTES) || 1;
    // Mixed, as the keys of a bucket share the remainder of their hash.
    const shareOf = (key: string): number =>
      Math.floor(((Math.imul(hashOf(key), 0x9e3779b1) >>> 0) / 2 ** 32) * shares);
    const rows = await mergeFiles(snapshot, files, (key) => shareOf(key) === share);
    const merged = randomUUID();
    kept.set(merged, { keys: [...rows.keys()].sort(), rows });
    for (const old of [...kept.keys()].slice(0, -KEPT_PASSES)) kept.delete(old);
    return { shares, merged };
  }

  return {
    async scan(table, { after, limit }) {
      const snapshot = await snapshotOf(store, table);
      const rowOf = reading(snapshot);
      const groups = Object.keys(snapshot.state.groups).sort();
      for (let at = (after as Cursor | undefined) ?? firstPass(groups[0]); at; at = passAfter(at, groups)) {
        if (!kept.has(at.merged ?? '')) at = { ...at, ...(await merge(snapshot, at)) };
        const { keys = [], rows } = kept.get(at.merged ?? '') ?? {};
        const { key: last } = at;
        const start = last === undefined ? 0 : keys.findLastIndex((key) => key <= last) + 1;
        const page = keys.slice(start, start + limit);
        const hasMore = start + limit < keys.length;
        if (!hasMore) kept.delete(at.merged ?? '');
        if (page.length === 0) continue;
        const next = hasMore ? { ...at, key: page.at(-1) as string } : passAfter(at, groups);
        return { rows: page.map((key) => rowOf(key, rows?.get(key) ?? [])), next };
      }
      return { rows: [] };
    },

    async lookup(table, keys) {
      const snapshot = await snapshotOf(store, table);
      const [rowOf, place] = [reading(snapshot), placing(table, snapshot.state.table)];
      const wanted = new Map<Group, Set<string>>();
      for (const { key, group } of keys.map((one) => place(rowWithKey(table, one))))
        if (snapshot.state.groups[group])
          wanted.set(group, (wanted.get(group) ?? new Set<string>()).add(key));
      const found: Row[] = [];
      for (const [group, ownKeys] of wanted) {
        const rows = await mergeFiles(snapshot, await filesToMerge(snapshot, group), (key) =>
          ownKeys.has(key),
        );
        for (const [key, values] of rows) found.push(rowOf(key, values));
      }
      return found;
    },

    expectation: lakeExpectation,
  };
}

function firstPass(group: Group | undefined): Cursor | undefined {
  return group === undefined ? undefined : { group, share: 0, shares: 0 };
}

function passAfter({ group, share, shares }: Pass, groups: readonly Group[]): Cursor | undefined {
  return share + 1 < shares
    ? { group, share: share + 1, shares }
    : firstPass(groups.find((one) => one > group));
}

/** Writes nothing, so it leaves an unfinished commit out. */
async function snapshotOf(store: ObjectStore, table: Table): Promise<Snapshot> {
  const state = hasFolderName(table) ? (await readHead(store, table))?.state : undefined;
  if (!isLive(state)) throw missingTable(table);
  checkProperties(table, state, (await store.get(folderOf(table) + PROPERTIES))?.bytes);
  const isFinished = (await listTimeline(store, table, state.instant)).length > 0;
  return {
    store,
    table,
    state,
    isComplete: (instant) => instant < state.instant || (isFinished && instant === state.instant),
  };
}

/** Keys come from the record key, which holds them exactly where their columns cannot. */
function reading({ table, state }: Snapshot): (key: string, values: readonly LakeValue[]) => Row {
  const { fields } = state.table;
  const places = placesOf(table, state.table);
  return (recordKey, values) => {
    const row = table.columns.map(({ type }, column): Value => {
      const at = places[column] as number;
      return fromLake(values[at] ?? null, (fields[at] as Field).type, type);
    });
    const key = parseRecordKey(table, recordKey);
    if (key) for (const [at, { column }] of table.key.entries()) row[column] = key[at] ?? null;
    return row;
  };
}

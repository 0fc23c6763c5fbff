import type { Table } from '@tailrace/core';
import type { ObjectStore } from '@tailrace/driver-lake';
import { eachFew } from '@tailrace/driver-stores';
import {
  COMPACTED,
  fileIdFor,
  fileIdOf,
  folderOf,
  type Group,
  groupOf,
  instantAfter,
  instantAt,
  logName,
  PLAN,
  partitionOf,
  TIMELINE,
  timeOf,
} from '../format/names.ts';
import { decodePlan, encodePlan, type SizedOperation } from '../format/plan.ts';
import { listDataFiles, listTimeline, type TimelineEntry, tamperedWith } from '../lake.ts';
import type { Step } from './committer.ts';
import { partitionsOf } from './files.ts';
import type { LiveState, Slice } from './state.ts';

/** Another program's instant may be older than the sink's last commit by the time that it appears. */
const LOOKBACK_MS = 60_000;
/** The sink's own commits, and what compaction, cleaning and savepoints leave. */
const EXPECTED = /^(deltacommit$|commit$|compaction\.|clean|rollback|savepoint)/;

export function lookbackOf({ instant }: LiveState): string {
  return instantAt(timeOf(instant) - LOOKBACK_MS);
}

/** The state after what Hudi's jobs have done since it was stored. Throws for what the sink cannot follow. */
export async function withHudisWork(
  store: ObjectStore,
  table: Table,
  stored: LiveState,
  timeline: readonly TimelineEntry[],
): Promise<LiveState> {
  const state = await withForeignPlans(store, table, stored, timeline);
  const pending: string[] = [];
  for (const instant of state.pending) {
    const entries = await listTimeline(store, table, instant);
    if (isPending(entries)) pending.push(instant);
    else if (entries.length === 0) await checkArchived(store, table, state, instant);
  }
  return { ...state, pending };
}

/** A compaction that has left the timeline was either carried out and archived, or deleted. */
async function checkArchived(
  store: ObjectStore,
  table: Table,
  { groups }: LiveState,
  instant: string,
): Promise<void> {
  const group = Object.keys(groups).find((one) => groups[one]?.base === instant);
  if (group === undefined) return;
  const files = await listDataFiles(store, table, partitionOf(group), fileIdOf(group));
  if (!files.some(({ base, version }) => base === instant && version === undefined))
    throw tamperedWith(table, `has lost the plan of its compaction ${instant}`);
}

/** Takes in the compactions that Hudi planned while nothing was written. */
async function withForeignPlans(
  store: ObjectStore,
  table: Table,
  state: LiveState,
  timeline: readonly TimelineEntry[],
): Promise<LiveState> {
  const foreign = timeline.find(
    ({ instant, action }) => !EXPECTED.test(action) && !state.known.includes(instant),
  );
  if (foreign) throw tamperedWith(table, `has another program's ${foreign.instant}.${foreign.action}`);
  const unknown = timeline.filter(({ instant, action }) => action === PLAN && !state.known.includes(instant));
  if (unknown.length === 0) return state;
  let { groups, instant: last } = state;
  for (const { instant } of unknown) {
    const plan = await store.get(`${folderOf(table)}${TIMELINE}${instant}.${PLAN}`);
    const slices: Record<Group, Slice> = {};
    for (const { partitionPath, fileId, deltaFilePaths } of plan ? await decodePlan(plan.bytes) : []) {
      const group = groupOf(partitionPath, fileId);
      const { base = '', log = 0 } = groups[group] ?? {};
      if (instant <= state.instant || !deltaFilePaths.includes(logName(group, base, log)))
        throw overtaken(table, instant);
      slices[group] = { base: instant, earlier: base };
    }
    groups = { ...groups, ...slices };
    if (instant > last) last = instant;
  }
  const instants = unknown.map(({ instant }) => instant);
  return {
    ...state,
    groups,
    instant: last,
    known: [...state.known, ...instants],
    pending: [...state.pending, ...instants],
    unplanned: Object.values(groups).some(({ log }) => log !== undefined) ? state.unplanned : 0,
  };
}

/** A file group can be in only one pending plan. */
export function canPlan({ unplanned, pending }: LiveState): boolean {
  return unplanned > 0 && pending.length === 0;
}

/** Of one instant's entries. An archived compaction has none. */
export function isPending(entries: readonly TimelineEntry[]): boolean {
  return entries.some(({ action }) => action === PLAN) && !entries.some(({ action }) => action === COMPACTED);
}

/**
 * A plan made between two of the sink's commits misses no log file, so Hudi's job needs no lock to carry it out. An
 * empty commit follows it: where there is none, the rollback of a failed compaction also deletes newer log files.
 */
export async function planning(
  store: ObjectStore,
  table: Table,
  state: LiveState,
  stage: (bytes: Buffer) => Promise<string>,
): Promise<Step> {
  const instant = instantAfter(state.instant);
  const logged = Object.keys(state.groups).filter((group) => state.groups[group]?.log !== undefined);
  const operations: SizedOperation[] = [];
  await eachFew(partitionsOf(logged), async (partitionPath) => {
    const all = await listDataFiles(store, table, partitionPath);
    for (let bucket = 0; bucket < state.table.buckets; bucket++) {
      const group = groupOf(partitionPath, fileIdFor(bucket, state.table.truncated));
      const slice = state.groups[group];
      if (slice?.log === undefined) continue;
      const files = all.filter((file) => file.fileId === fileIdOf(group) && file.base >= slice.base);
      const newer = files.find(({ base }) => base > slice.base);
      const base = files.findLast(({ version }) => version === undefined);
      const logs = files.filter(({ version }) => version !== undefined);
      if (newer) throw overtaken(table, newer.base);
      if (!base) throw tamperedWith(table, `has lost the base file ${fileIdOf(group)} of ${slice.base}`);
      operations.push({
        partitionPath,
        fileId: fileIdOf(group),
        baseInstantTime: slice.base,
        dataFilePath: base.name,
        deltaFilePaths: logs.map(({ name }) => name),
        baseBytes: base.size,
        logBytes: logs.reduce((sum, { size }) => sum + size, 0),
      });
    }
  });
  const staged = await encodePlan(operations);
  return {
    staged,
    changes: {
      instant: instantAfter(instant),
      work: { plan: { instant, staged: await stage(staged) } },
      groups: {
        ...state.groups,
        ...Object.fromEntries(
          logged.map((group) => [group, { base: instant, earlier: state.groups[group]?.base }]),
        ),
      },
      known: [...state.known.filter((earlier) => earlier >= lookbackOf(state)), instant],
      pending: [instant],
      horizons: [...state.horizons, instant],
      unplanned: 0,
    },
  };
}

function overtaken(table: Table, instant: string): Error {
  return tamperedWith(
    table,
    `has a compaction, ${instant}, that another program planned while rows were written`,
  );
}

import { gunzipSync, gzipSync } from 'node:zlib';
import type { TableName } from '@tailrace/core';
import type { ObjectStore, Taken } from '@tailrace/driver-lake';
import { newerFormat } from '@tailrace/driver-stores';
import type { Definition } from '../definition.ts';
import { folderOf, type Group } from '../format/names.ts';

const FORMAT = 1;
const HOME = '.tailrace-hudi/';
/** No database's name begins with a dot. */
export const REMINDERS = `${HOME}.reminders/`;

/** A file group's newest base file, or the compaction that will write it, and the last log file on top of that. */
export interface Slice {
  readonly base: string;
  readonly log?: number;
  /** The base file that the compaction starts from. */
  readonly earlier?: string;
}

/** The files that a commit adds, beside the one that completes it. */
export interface Work {
  /** It is the table's first. */
  readonly creates?: boolean;
  /** A table of its name was dropped before. */
  readonly succeeds?: boolean;
  /** It is a truncation, which replaces these. */
  readonly replaced?: readonly Group[];
  /** These get an empty base file. */
  readonly emptied?: readonly Group[];
  /** The name of the staged rows. */
  readonly rows?: string;
  readonly plan?: { readonly instant: string; readonly staged: string };
}

/** A table as of its last decided commit, whose files may not all be in place yet. */
export interface State {
  /** Counts the decisions. It is also the version of a commit's log files. */
  readonly step: number;
  readonly instant: string;
  /** Absent after a drop. */
  readonly table?: Definition;
  readonly work: Work;
  readonly groups: Readonly<Record<Group, Slice>>;
  readonly taken: Taken;
  /** The recent plans and truncations, which tells them from another program's. */
  readonly known: readonly string[];
  /** The compactions that are not known to be complete. */
  readonly pending: readonly string[];
  /** The sink's own plans and truncations, until they are cleaned up to. Once one is complete, no earlier log is needed. */
  readonly horizons: readonly string[];
  /** The commits of rows since the last plan. */
  readonly unplanned: number;
}

export type LiveState = State & { readonly table: Definition };

export interface Head {
  readonly state: State;
  readonly tag: string;
}

export function isLive(state: State | undefined): state is LiveState {
  return state?.table !== undefined;
}

/** Beside the table's folder, so that it outlasts a drop. */
function homeOf(table: TableName): string {
  return HOME + folderOf(table);
}

export function stagingOf(table: TableName): string {
  return `${homeOf(table)}staged/`;
}

export async function readHead(store: ObjectStore, table: TableName): Promise<Head | undefined> {
  const found = await store.get(`${homeOf(table)}state.json.gz`);
  if (!found) return undefined;
  const { format, state } = JSON.parse(String(gunzipSync(found.bytes)));
  if (format !== FORMAT) throw newerFormat(store.urlOf(homeOf(table)));
  return { state, tag: found.tag };
}

/** Decides the next step, unless another process has. */
export function swapHead(
  store: ObjectStore,
  table: TableName,
  head: Head | undefined,
  state: State,
): Promise<boolean> {
  const path = `${homeOf(table)}state.json.gz`;
  const bytes = gzipSync(JSON.stringify({ format: FORMAT, state }), { level: 1 });
  return head ? store.replace(path, bytes, head.tag) : store.create(path, bytes);
}

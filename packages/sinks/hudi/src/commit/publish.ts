import type { Table } from '@tailrace/core';
import { eachFew } from '@tailrace/driver-stores';
import { COMMIT, COMPACTED, folderOf, REPLACEMENT, TIMELINE } from '../format/names.ts';
import { type Lake, listTimeline, register } from '../lake.ts';
import { type File, filesOf, partitionsOf } from './files.ts';
import { type LiveState, readHead } from './state.ts';

const WRITES_AT_ONCE = 16;

/**
 * Puts a decided commit's files in place. It has no requested or inflight instant, so Hudi finds nothing to roll
 * back, and engines pass over its files until the last one is there.
 */
export async function publish(lake: Lake, table: Table, state: LiveState, staged: Buffer): Promise<void> {
  const { store } = lake;
  const folder = folderOf(table);
  const { markers, data, timeline } = filesOf(state, staged);
  const created = new Set<string>();
  const create = async ({ path, bytes }: File): Promise<void> => {
    if (await store.create(folder + path, bytes)) created.add(path);
  };
  await eachFew(markers, create, WRITES_AT_ONCE);
  await eachFew(data, create, WRITES_AT_ONCE);
  if (state.table.partitionBy.length > 0 && state.work.emptied)
    await register(lake, table, state.table, partitionsOf(state.work.emptied));
  for (const file of timeline) await create(file);

  const paths = [...data, ...timeline].map(({ path }) => path).filter((path) => created.has(path));
  await store.delete((await strays(lake, table, state, paths)).map((path) => folder + path));
}

/** A process that was frozen may have written again what has since been dropped or cleaned. */
async function strays(
  { store }: Lake,
  table: Table,
  state: LiveState,
  created: readonly string[],
): Promise<readonly string[]> {
  if (created.length === 0) return [];
  const now = (await readHead(store, table))?.state;
  if (now?.table?.id !== state.table.id) return created;
  const instants = created.filter((path) => path.startsWith(TIMELINE));
  const hasCompleteSuccessor = now.step - state.step >= 2;
  return instants.length > 0 && hasCompleteSuccessor && (await isOldest()) ? instants : [];

  /** Engines trust the files from before the first commit that they see, but not those of a gap after it. */
  async function isOldest(): Promise<boolean> {
    const commits = (await listTimeline(store, table)).filter(({ action }) =>
      [COMMIT, REPLACEMENT, COMPACTED].includes(action),
    );
    return commits[0]?.instant === state.instant;
  }
}

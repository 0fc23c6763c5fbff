import type { Notice } from './stored/records.ts';
import type { Store } from './stored/store.ts';
import { qualifiedName } from './table.ts';
import { diffTables } from './table-diff.ts';

/** What happened to a table, in words, for a source whose log holds no statements. */
export async function summariseNotice(store: Store, notice: Notice): Promise<string | undefined> {
  if (notice.resync !== undefined || notice.byName) return undefined;
  if (notice.after === undefined) return 'dropped';
  if (notice.before === undefined) return 'created';
  if (notice.truncated) return 'truncated';
  const [before, after] = await Promise.all([store.schema(notice.before), store.schema(notice.after)]);
  const { added, dropped, renamed, changed } = diffTables(before, after);
  const parts = [
    ...(qualifiedName(before) === qualifiedName(after) ? [] : [`renamed from ${qualifiedName(before)}`]),
    ...added.map(({ name }) => `added ${name}`),
    ...dropped.map(({ name }) => `dropped ${name}`),
    ...renamed.map((pair) => `renamed ${pair.before.name} to ${pair.after.name}`),
    ...changed.map((pair) => `changed ${pair.after.name}`),
  ];
  return parts.join(', ') || 'no column changed';
}

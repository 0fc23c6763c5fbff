import { type Column, diffTables, holdsEveryValue } from '@tailrace/core';
import { leavesOf } from '../catalogue/define.ts';
import type { Member } from '../catalogue/facts.ts';
import type { Entry } from '../catalogue/index.ts';
import type { DescribedTable } from '../catalogue/traits.ts';

// Each function gives a reason that completes "because …", or nothing if no row can have changed unseen.

export const UNCLEAR_COLUMNS = 'its columns changed in a way that the log does not show';

/** Judges all that has happened between the followed definition and the catalogue's. */
export function doubtOf(before: DescribedTable, now: DescribedTable): string | undefined {
  const [old, fresh] = [before.traits, now.traits];
  if (old.published === undefined || old.published !== fresh.published)
    return 'the publication may have left out some of its changes';
  // VACUUM FULL and TRUNCATE also give a new file, but leave the columns alone.
  if (old.file !== fresh.file && old.stamp !== fresh.stamp) return 'ALTER TABLE may have rewritten its rows';
  if (old.persistence !== fresh.persistence) return 'it was rewritten, and may have been unlogged meanwhile';
  for (const [oid, state] of Object.entries(old.partitions ?? {})) {
    if (fresh.partitions?.[oid] !== state) return 'a partition was detached, dropped, truncated or rewritten';
  }
  const { rekeyed, changed, added, dropped } = diffTables(before, now);
  const isInKey = ({ id }: Column): boolean => now.key.some(({ column }) => now.columns[column]?.id === id);
  const isRecollated = changed.some(
    (pair) => isInKey(pair.after) && pair.before.collation !== pair.after.collation,
  );
  if (rekeyed || isRecollated || (before.keyIndex === undefined) !== (now.keyIndex === undefined))
    return 'its key changed';
  const retyped = changed.find((pair) => !holdsEveryValue(pair.after.type, pair.before.type));
  if (retyped) return `the type of its column ${retyped.after.name} changed`;
  const respelled = now.columns.find(({ id }) =>
    old.spellings[id]?.some((one) => !fresh.spellings[id]?.includes(one)),
  );
  if (respelled) return `the enum or composite type of its column ${respelled.name} changed`;

  // A number that no column has was that of one which came and went, perhaps under the name of another.
  if (
    added.length !== fresh.lastId - old.lastId ||
    added.some(({ id, generated }) => generated || id <= old.lastId)
  )
    return UNCLEAR_COLUMNS;
  // In a relation message, a last column looks the same as one that has taken its place.
  const lastKept =
    before.columns.findLast((column) => !column.generated && !dropped.includes(column))?.id ?? 0;
  const isReplaceable = ({ id }: Column): boolean =>
    id > lastKept && added.some((one) => fresh.types[one.id] === old.types[id]);
  return dropped.some(isReplaceable) ? UNCLEAR_COLUMNS : undefined;
}

/** `areEmpty` is asked about tables that were attached, which may have brought rows. */
export async function doubtOfNewPartitions(
  { traits: { partitions } }: DescribedTable,
  { facts }: Entry,
  areEmpty: (partitions: readonly Member[]) => Promise<boolean>,
): Promise<string | undefined> {
  if (!partitions) return undefined;
  const added = leavesOf(facts).filter(({ oid }) => !(oid in partitions));
  // A table's first file has the table's number.
  if (added.some(({ oid, file }) => file !== oid)) return 'a new partition was truncated or rewritten';
  // A born partition may have been filled under a parent that was attached later.
  const hasOnlyBornParents = facts.members.slice(1).every(({ kind, isBorn }) => kind !== 'p' || isBorn);
  const attached = added.filter(({ isBorn }) => !isBorn || !hasOnlyBornParents);
  return attached.length === 0 || (await areEmpty(attached))
    ? undefined
    : 'a partition with rows was attached';
}

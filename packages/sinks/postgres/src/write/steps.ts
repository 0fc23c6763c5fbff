import { type Change, lastChangePerKey, netRowCounts } from '@tailrace/core';
import type { Target } from '../target.ts';
import { unnesting } from '../values/arrays.ts';
import type { Field } from '../values/fields.ts';

/** A statement that takes any number of rows, as one array for each field. */
export interface Step {
  readonly sql: string;
  readonly fields: readonly Field[];
  readonly changes: readonly Change[];
  /** A further array, for a table without a key. Null stands for all. */
  readonly counts?: ReadonlyMap<Change, number | null>;
  /** It stores its values, and does not just search for them. */
  readonly stores?: boolean;
}

export function planSteps(target: Target, changes: readonly Change[]): Step[] {
  const steps = target.table.key.length > 0 ? keyedSteps(target, changes) : keylessSteps(target, changes);
  return steps.filter((step) => step.changes.length > 0);
}

function keyedSteps(target: Target, changes: readonly Change[]): Step[] {
  const { table, quoted, fields, key, matches } = target;
  const { deletes, upserts } = lastChangePerKey(table, changes);
  const updates = fields
    .filter(({ inKey }) => !inKey)
    .map((field) => `${field.quoted} = excluded.${field.quoted}`);
  const onConflict = `ON CONFLICT (${names(key)}) DO ${updates.length > 0 ? `UPDATE SET ${updates}` : 'NOTHING'}`;
  return [
    {
      sql: `DELETE FROM ${quoted} t USING ${unnesting(key)} WHERE ${matches}`,
      fields: key,
      changes: deletes,
    },
    {
      sql: `${insertion(target)} FROM ${unnesting(fields)} ${onConflict}`,
      fields,
      changes: upserts,
      stores: true,
    },
  ];
}

function keylessSteps(target: Target, changes: readonly Change[]): Step[] {
  const { table, quoted, fields, matches } = target;
  const removals = new Map<Change, number | null>();
  const additions = new Map<Change, number>();
  for (const { change, remove, add } of netRowCounts(table, changes)) {
    if (remove > 0) removals.set(change, Number.isFinite(remove) ? remove : null);
    if (add > 0) additions.set(change, add);
  }
  const rows = unnesting(fields, true);
  // A ctid is unique only within one partition.
  const removal = `
    WITH doomed AS MATERIALIZED (
      SELECT found.* FROM ${rows}, LATERAL (SELECT t.tableoid, t.ctid FROM ${quoted} t WHERE ${matches} LIMIT u.n) found)
    DELETE FROM ${quoted} t WHERE t.ctid = ANY (ARRAY(SELECT ctid FROM doomed)) AND (t.tableoid, t.ctid) IN (TABLE doomed)`;
  const addition = `${insertion(target)} FROM ${rows}, generate_series(1, u.n)`;
  return [
    { sql: removal, fields, changes: [...removals.keys()], counts: removals },
    { sql: addition, fields, changes: [...additions.keys()], counts: additions, stores: true },
  ];
}

function insertion({ quoted, fields }: Target): string {
  return `INSERT INTO ${quoted} AS t (${names(fields)}) SELECT ${fields.map(({ at }) => `u.c${at}`)}`;
}

function names(fields: readonly Field[]): string {
  return fields.map(({ quoted }) => quoted).join();
}

import {
  type Change,
  lastChangePerKey,
  qualifiedName,
  type Refusal,
  type Replacement,
  RowsRefusedError,
  removesRow,
  type Table,
  type TableBatch,
  tableId,
  type WriteBatch,
} from '@tailrace/core';
import { fitsInPath, type LakeValue, type Turns, toLake, untaken } from '@tailrace/driver-lake';
import { eachFew } from '@tailrace/driver-stores';
import type { Committer } from './commit/committer.ts';
import { encodeStaged, type StagedRow } from './commit/staged-rows.ts';
import type { Slice } from './commit/state.ts';
import type { Upkeep } from './commit/upkeep.ts';
import { type Definition, type Field, KEY, placesOf } from './definition.ts';
import { type Group, instantAfter, partitionOf } from './format/names.ts';
import { codecOf } from './format/records.ts';
import { placing } from './placement.ts';

export interface Writing {
  readonly turns: Turns;
  readonly upkeep: Upkeep;
  readonly committer: Committer;
  readonly replaced: (replacements: readonly Replacement[]) => void;
}

interface Encoded {
  readonly groups: readonly Group[];
  readonly bytes: Buffer;
  readonly replacements: readonly Replacement[];
}

/** Makes one commit for each table of the sink, also where several of the source's go into it. */
export async function writeTables(writing: Writing, { tables, ...batch }: WriteBatch): Promise<void> {
  const byTable = new Map<string, TableBatch[]>();
  for (const one of tables)
    byTable.set(tableId(one.table), [...(byTable.get(tableId(one.table)) ?? []), one]);
  await eachFew([...byTable.values()], (batches) => {
    const { table } = batches[0] as TableBatch;
    return writing.turns.take(table, () => writeTable(writing, table, batches, batch));
  });
  await writing.upkeep.visitQuietTables();
}

async function writeTable(
  { committer, upkeep, replaced }: Writing,
  table: Table,
  batches: readonly TableBatch[],
  batch: Omit<WriteBatch, 'tables'>,
): Promise<void> {
  let staged: (Encoded & { basis: string; name: string }) | undefined;
  const written = await committer.advance(table, async (state) => {
    const { batches: left, taken } = untaken(state.taken, batch, batches);
    if (left.length === 0) return undefined;
    // What is left only shrinks from try to try, so equal counts mean the same changes.
    const basis = JSON.stringify([
      state.table.id,
      state.table.revision,
      state.table.truncated,
      left.map(({ changes }) => changes.length),
    ]);
    if (staged?.basis !== basis) {
      const encoded = encode(left, state.table);
      staged = { ...encoded, basis, name: await committer.stage(table, encoded.bytes) };
    }
    const instant = instantAfter(state.instant);
    const groups: Record<Group, Slice> = { ...state.groups };
    for (const group of staged.groups)
      groups[group] = { base: instant, ...groups[group], log: state.step + 1 };
    const emptied = staged.groups.filter((group) => !state.groups[group]);
    const work = { rows: staged.name, ...(emptied.length > 0 && { emptied }) };
    return {
      staged: staged.bytes,
      changes: { instant, work, groups, taken, unplanned: state.unplanned + 1 },
    };
  });
  replaced(staged?.replacements ?? []);
  await upkeep.afterCommit(table, written);
}

function versionOf({ version }: Change): number {
  return version ?? 0;
}

function encode(batches: readonly TableBatch[], stored: Definition): Encoded {
  const codec = codecOf(stored.fields);
  const groups = new Map<Group, Map<string, StagedRow>>();
  const replacements: Replacement[] = [];
  for (const { table, changes } of batches) {
    const place = placing(table, stored);
    const columns = placesOf(table, stored).map((at) => {
      const { name: column, type } = stored.fields[at] as Field;
      const isPartition = stored.partitionBy.includes(column);
      return {
        at,
        type,
        isPartition,
        replaced: (rule: string): void => void replacements.push({ table, column, rule }),
      };
    });
    const bodyOf = (change: Change, key: string): Buffer => {
      const values: LakeValue[] = [BigInt(versionOf(change))];
      if (stored.keyField === KEY) values.push(key);
      for (const [from, { at, type, isPartition, replaced }] of columns.entries()) {
        values[at] = toLake(change.row[from], type, replaced);
        if (!isPartition || values[at] !== '') continue;
        // No folder can stand for the empty text, so it joins the nulls.
        values[at] = null;
        replaced('empty-partition');
      }
      return codec.encode(values);
    };
    const { deletes, upserts } = lastChangePerKey(table, changes);
    const refusals: Refusal[] = [];
    for (const change of [...deletes, ...upserts]) {
      const { key, group } = place(change.row);
      if (!groups.has(group) && !fitsInPath(partitionOf(group))) {
        if (!removesRow(change))
          refusals.push({ change, reason: 'Its partition value is too long for a path.' });
        continue;
      }
      const rows = groups.get(group) ?? new Map<string, StagedRow>();
      groups.set(group, rows);
      const version = versionOf(change);
      if ((rows.get(key)?.version ?? 0) > version) continue;
      rows.set(key, { key, version, body: removesRow(change) ? null : bodyOf(change, key) });
    }
    if (refusals.length > 0) {
      const message = `${qualifiedName(table)} has a partition value that is too long for a path.`;
      throw new RowsRefusedError(refusals, message, 'Partition it by another column.');
    }
  }
  const bytes = encodeStaged([...groups].map(([group, rows]) => ({ group, rows: [...rows.values()] })));
  return { groups: [...groups.keys()], bytes, replacements };
}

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
  type WriteBatch,
} from '@tailrace/core';
import { fitsInPath, type ObjectStore, untaken } from '@tailrace/driver-lake';
import { eachFew } from '@tailrace/driver-stores';
import { commit } from './commit/commit.ts';
import { checkCompactions, sequencesAfter } from './commit/stale-compaction.ts';
import { encodeRow } from './format/binary-row.ts';
import { encodeDataFile, type KeyRecord } from './format/data-file.ts';
import { ADD, ENTRY_VERSION, type Entry } from './format/manifests.ts';
import { compareTuples } from './format/order.ts';
import { dataPath, partitionFolder } from './format/paths.ts';
import { partitionFields, type Schema, typesOf } from './format/schema.ts';
import { RowForm } from './row-form.ts';

interface Bucket {
  readonly partition: Buffer;
  readonly folder: string;
  readonly bucket: number;
  readonly records: KeyRecord[];
}

/** Data files that no snapshot names yet. */
interface Staged {
  readonly entries: readonly Entry[];
  readonly replacements: readonly Replacement[];
}

/** Makes one commit of all that goes into one table of the sink, and gives the values that it replaced. */
export async function writeTable(
  store: ObjectStore,
  write: WriteBatch,
  batches: readonly TableBatch[],
): Promise<readonly Replacement[]> {
  const { table } = batches[0] as TableBatch;
  let staged: (Staged & { readonly basis: string }) | undefined;
  await commit(store, table, async (head) => {
    await checkCompactions(store, table, head);
    const { schema, marks } = head;
    const { batches: left, taken } = untaken(marks.taken, write, batches);
    const count = left.reduce((sum, { changes }) => sum + changes.length, 0);
    // Marks only advance, so as many changes are the same changes.
    const basis = `${marks.tableId} ${schema.id} ${count}`;
    if (count === 0) staged = undefined;
    else if (staged?.basis !== basis) staged = { basis, ...(await stage(store, table, schema, left)) };
    if (!staged) return undefined;
    const { entries } = staged;
    return { kind: 'APPEND', entries, marks: { ...marks, taken, sequences: sequencesAfter(marks, entries) } };
  });
  return staged?.replacements ?? [];
}

async function stage(
  store: ObjectStore,
  table: Table,
  schema: Schema,
  batches: readonly TableBatch[],
): Promise<Staged> {
  const { buckets, replacements } = intoBuckets(schema, batches);
  const entries: Entry[] = [];
  await eachFew(buckets, async ({ partition, folder, bucket, records }) => {
    // The sort is stable, so of a key's records the one to keep comes last.
    records.sort((a, b) => compareTuples(a.key, b.key) || a.sequence - b.sequence);
    const last = records.filter(
      ({ key }, at) => at === records.length - 1 || compareTuples(key, records[at + 1]?.key ?? []) !== 0,
    );
    const { bytes, meta } = encodeDataFile(schema, last);
    await store.put(dataPath(table, folder, bucket, meta._FILE_NAME), bytes);
    const _TOTAL_BUCKETS = Number(schema.options.bucket);
    entries.push({
      _VERSION: ENTRY_VERSION,
      _KIND: ADD,
      _PARTITION: partition,
      _BUCKET: bucket,
      _TOTAL_BUCKETS,
      _FILE: meta,
    });
  });
  return { entries, replacements };
}

function intoBuckets(
  schema: Schema,
  batches: readonly TableBatch[],
): { buckets: Bucket[]; replacements: Replacement[] } {
  const fields = partitionFields(schema);
  const buckets = new Map<string, Bucket>();
  const replacements: Replacement[] = [];
  for (const { table, changes } of batches) {
    const form = new RowForm(table, schema);
    const replaced = (column: string, rule: string): void => void replacements.push({ table, column, rule });
    /** Gives the reason if the table has no place for the change's row. */
    const add = (change: Change): string | undefined => {
      const isDelete = removesRow(change);
      const placed = form.place(change.row, isDelete ? undefined : replaced);
      if (!placed) return 'Its key has a value that the key columns cannot hold.';
      const { group, partition, bucket, key, values } = placed;
      if (!buckets.has(group)) {
        const folder = partitionFolder(fields, partition);
        if (!fitsInPath(folder)) return 'Its partition value is too long for a path.';
        buckets.set(group, { partition: encodeRow(partition, typesOf(fields)), folder, bucket, records: [] });
      }
      buckets.get(group)?.records.push({ key, sequence: change.version ?? 0, isDelete, values, schema });
      return undefined;
    };
    const { deletes, upserts } = lastChangePerKey(table, changes);
    for (const change of deletes) add(change);
    const refusals = upserts.flatMap((change): Refusal[] => {
      const reason = add(change);
      return reason ? [{ change, reason }] : [];
    });
    if (refusals[0]) {
      const message = `${qualifiedName(table)} has no place for a row. ${refusals[0].reason}`;
      throw new RowsRefusedError(
        refusals,
        message,
        'Correct the row, or give the table another key or partition column.',
      );
    }
  }
  return { buckets: [...buckets.values()], replacements };
}

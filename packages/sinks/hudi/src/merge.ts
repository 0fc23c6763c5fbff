import { type Table, TransientError } from '@tailrace/core';
import { type LakeValue, type ObjectStore, ParquetFile } from '@tailrace/driver-lake';
import { isPending } from './commit/compaction.ts';
import type { LiveState } from './commit/state.ts';
import { decodeLog } from './format/log-file.ts';
import { fileIdOf, type Group, partitionOf } from './format/names.ts';
import { codecOf, META_FIELDS, RECORD_KEY, type RecordCodec } from './format/records.ts';
import { type ListedFile, listDataFiles, listTimeline } from './lake.ts';

const KEY_AT = META_FIELDS.findIndex(({ name }) => name === RECORD_KEY);

/** A table as of one complete commit. */
export interface Snapshot {
  readonly store: ObjectStore;
  readonly table: Table;
  readonly state: LiveState;
  readonly isComplete: (instant: string) => boolean;
}

/** The files that engines would read, found as they find them: the newest complete base file, and the logs since. */
export async function filesToMerge(
  { store, table, isComplete }: Snapshot,
  group: Group,
): Promise<ListedFile[]> {
  const files = await listDataFiles(store, table, partitionOf(group), fileIdOf(group));
  const bases = files
    .filter(({ version }) => version === undefined)
    .sort((a, b) => (a.base < b.base ? 1 : -1));
  for (const base of bases) {
    if (!isComplete(base.base) || isPending(await listTimeline(store, table, base.base))) continue;
    const logs = files.filter((file) => file.version !== undefined && file.base >= base.base);
    return [base, ...logs.filter(({ version }, at) => version !== logs[at + 1]?.version)];
  }
  return [];
}

/** The fields of each live row that is wanted, by record key. */
export async function mergeFiles(
  { store, state, isComplete }: Snapshot,
  files: readonly ListedFile[],
  isWanted: (key: string) => boolean,
): Promise<Map<string, LakeValue[]>> {
  const { fields } = state.table;
  const latest = new Map<string, { version: number; values?: LakeValue[] }>();
  const take = (key: string, version: number, values?: LakeValue[]): void => {
    if (version >= (latest.get(key)?.version ?? 0)) latest.set(key, { version, values });
  };
  const fetch = async <T>(found: Promise<T | undefined>): Promise<T> =>
    (await found) ?? Promise.reject(vanished());

  const codecs = new Map<string, RecordCodec>();
  for (const { path, size, version } of files) {
    if (version === undefined) {
      const base = await ParquetFile.open({
        size,
        read: (start, end) => fetch(store.getRange(path, start, end)),
      });
      for (const part of base.groups.keys()) {
        const [keys = []] = await base.read(META_FIELDS.slice(KEY_AT, KEY_AT + 1), part);
        const wanted = keys.flatMap((key, row) => (isWanted(key as string) ? row : []));
        const columns = wanted.length > 0 ? await base.read(fields, part) : [];
        for (const row of wanted) {
          const values = columns.map((column) => column[row] ?? null);
          take(keys[row] as string, Number(values[0]), values);
        }
      }
      continue;
    }
    for (const block of decodeLog((await fetch(store.get(path))).bytes)) {
      if (!isComplete(block.instant)) continue;
      if ('deletions' in block) {
        for (const deletion of block.deletions)
          if (isWanted(deletion.key)) take(deletion.key, deletion.version);
        continue;
      }
      const codec =
        codecs.get(block.schema) ??
        codecOf([...META_FIELDS, ...fields].slice(0, JSON.parse(block.schema).fields.length));
      codecs.set(block.schema, codec);
      for (const record of block.records) {
        const all = codec.decode(record);
        const values = all.slice(META_FIELDS.length);
        if (isWanted(all[KEY_AT] as string)) take(all[KEY_AT] as string, Number(values[0]), values);
      }
    }
  }
  return new Map([...latest].flatMap(([key, { values }]) => (values ? [[key, values]] : [])));
}

function vanished(): TransientError {
  return new TransientError('table-busy', 'A file was cleaned away while it was read.', 'Try again.');
}

import type { Table, TableName, TableRefusedError } from '@tailrace/core';
import type { Catalogue, CataloguePlace, ObjectStore } from '@tailrace/driver-lake';
import { refusal } from '@tailrace/driver-stores';
import type { Definition } from './definition.ts';
import { partitionValues } from './format/keys.ts';
import { type DataFile, folderOf, inPartition, parseDataFile, TIMELINE } from './format/names.ts';
import { META_FIELDS } from './format/records.ts';

export interface Lake {
  readonly store: ObjectStore;
  readonly catalogue: Catalogue | undefined;
}

export interface TimelineEntry {
  readonly path: string;
  readonly modified: number;
  readonly instant: string;
  /** The rest of its file's name, such as `compaction.requested`. */
  readonly action: string;
}

export interface ListedFile extends DataFile {
  readonly path: string;
  readonly size: number;
}

/** The entries whose instants begin with `prefix`, from `since` on. */
export async function listTimeline(
  store: ObjectStore,
  table: TableName,
  prefix = '2',
  since = '',
): Promise<TimelineEntry[]> {
  const folder = folderOf(table) + TIMELINE;
  return (await store.list(folder + prefix, folder + since)).flatMap(({ path, modified }) => {
    const [, instant, action] = /^(\d{17})[_.](.+)$/.exec(path.slice(folder.length)) ?? [];
    return instant && action ? [{ path, modified, instant, action }] : [];
  });
}

/** A partition's base and log files whose file ids begin with `prefix`. Logs are in the order of their commits. */
export async function listDataFiles(
  store: ObjectStore,
  table: TableName,
  partition: string,
  prefix = '0',
): Promise<ListedFile[]> {
  const folder = folderOf(table) + inPartition(partition, '');
  const lists = await Promise.all([store.list(folder + prefix), store.list(`${folder}.${prefix}`)]);
  return lists
    .flat()
    .flatMap(({ path, size }) => {
      const file = parseDataFile(path.slice(folder.length));
      return file ? [{ ...file, path, size }] : [];
    })
    .sort((a, b) => (a.version ?? 0) - (b.version ?? 0));
}

export function placeOf({ store }: Lake, table: Table): CataloguePlace {
  return { table, location: store.urlOf(folderOf(table)) };
}

export async function register(
  lake: Lake,
  table: Table,
  stored: Definition,
  partitions: readonly string[],
): Promise<void> {
  const { fields, partitionBy, revision } = stored;
  await lake.catalogue?.register(
    { ...placeOf(lake, table), format: 'hudi', columns: [...META_FIELDS, ...fields], partitionBy, revision },
    partitions.filter(Boolean).map((path) => ({ path, values: partitionValues(path) })),
  );
}

/** `what` completes "The table …". */
export function tamperedWith(table: Table, what: string): TableRefusedError {
  const fix =
    'Run only the jobs that docs/sinks/hudi.md names. Delete its folder, and run `tailrace resync`.';
  return refusal(table, `${what}, so the sink cannot keep it right`, fix);
}

import type { RouteOptions } from '@tailrace/core';
import type { Draft } from '../draft.ts';
import type { Options } from '../options.ts';
import { untranslatable } from '../refusals.ts';
import type { Target } from './sinks.ts';

export type Lake = 'hudi' | 'paimon';

export const HUDI_KEY = 'hoodie.datasource.write.recordkey.field';
const HUDI_PARTITION = 'hoodie.datasource.write.partitionpath.field';

const BUCKETS = { hudi: 'hoodie.bucket.index.num.buckets', paimon: 'bucket' };
/** With any other value, the table would not hold each key's latest row. */
const UPSERTING: Readonly<Record<Lake, Readonly<Record<string, RegExp>>>> = {
  hudi: { 'write.operation': /^upsert$/i },
  paimon: { 'merge-engine': /^deduplicate$/i },
};
/** Those that mean the same whoever writes the table. */
const PORTABLE: Readonly<Record<Lake, RegExp>> = {
  hudi: /^hoodie\.parquet\.(compression\.codec|(block|page)\.size)$/,
  paimon: /^(snapshot\.(time-retained|num-retained\.(min|max))|file\.compression)$/,
};
/** These let a column decide which row of a key wins. */
const ORDERING = /^(sequence\.field|ordering\.fields|((hoodie\.datasource\.)?write\.)?precombine\.field)$/;
const NO_METASTORE =
  'Tables are not registered in the Hive metastore. For AWS Glue, add catalog: {type: glue}.';

export function isLake(type: string): type is Lake {
  return type === 'hudi' || type === 'paimon';
}

/** By the `type` of one of Flink's catalogs. Paimon began as Flink Table Store. */
export function lakeOfCatalog(type = ''): Lake | undefined {
  if (type === 'table-store') return 'paimon';
  return isLake(type) ? type : undefined;
}

/** Flink CDC's sink has a warehouse, and Flink SQL's the path of one table. */
export function paimon(draft: Draft, options: Options): Target {
  if (options.peek('path') === undefined)
    return lakeCatalog(draft, 'paimon', options, options.under('catalog.properties.'));
  options.take('auto-create');
  return atPath(draft, 'paimon', options);
}

/** Flink CDC's `path` holds all tables, and Flink SQL's one. */
export function hudi(draft: Draft, options: Options): Target {
  const target = isFlinkCdc(options)
    ? { entry: entryOf(draft, 'hudi', options, options.label('path'), options.require('path')) }
    : atPath(draft, 'hudi', options);
  return withHiveSync(draft, target, options.under('hive_sync.'));
}

/** Queries go by the names in the catalogue, so those win over the folders'. */
function withHiveSync(draft: Draft, target: Target, sync: Options): Target {
  if (!(sync.flag('enable') ?? sync.flag('enabled'))) return target;
  if (!sync.takeIf('mode', (mode) => /^glue$/i.test(mode) || undefined)) {
    draft.notes.add(NO_METASTORE);
    return target;
  }
  const [database = 'default', table = target.table] = [sync.take('db'), sync.take('table')];
  return { entry: { ...target.entry, catalog: { type: 'glue' } }, database, table };
}

/** A table in one of Flink's catalogs of these formats, whose options are in `catalog`. */
export function lakeCatalog(draft: Draft, type: Lake, table: Options, catalog: Options): Target {
  const key = type === 'hudi' ? 'catalog.path' : 'warehouse';
  catalog.takeIf('metastore', (kind) => kind === 'filesystem' || undefined);
  const isGlue = catalog.takeIf('metastore.client.class', (name) => /glue/i.test(name) || undefined);
  if (isGlue) catalog.take('metastore');
  else if (catalog.peek('metastore') === 'hive' || catalog.peek('mode') === 'hms')
    draft.notes.add(NO_METASTORE);
  const entry = entryOf(draft, type, table, catalog.label(key), catalog.take(key) ?? '');
  const endpoint = catalog.takeIf('s3.endpoint', (url) => /^https?:\/\/[^@]+$/.exec(url)?.[0]);
  return { entry: { ...entry, endpoint, catalog: isGlue && { type: 'glue' } } };
}

/** The last two folders name the database and the table. */
function atPath(draft: Draft, type: Lake, options: Options): Target {
  const path = options.require('path').replace(/\/+$/, '');
  const [, root = '', folders = ''] = /^(\w+:\/\/[^/]*|\w+:)?(.*)$/s.exec(path) ?? [];
  const parts = folders.split('/');
  const table = parts.pop();
  const isDatabase = type === 'paimon' ? parts.at(-1)?.endsWith('.db') : parts.length > 1;
  const database = isDatabase ? parts.pop()?.replace(/\.db$/, '') : 'default';
  const warehouse = root + parts.join('/');
  if (!table || /[$#]\{/.test(warehouse))
    throw untranslatable(
      `This ${options.label('path')}`,
      "Let it end in the database's and the table's folder.",
    );
  return { entry: entryOf(draft, type, options, options.label('path'), warehouse || '/'), database, table };
}

function entryOf(
  draft: Draft,
  type: Lake,
  options: Options,
  label: string,
  location: string,
): Target['entry'] {
  draft.notes.add(
    `Tailrace writes only ${type} tables that it created. Give url a new location, or move the old tables away.`,
  );
  if (type === 'hudi') noteTableType(draft, options);
  const properties = options.under('table.properties.');
  return {
    type,
    url: locationOf(draft, label, location),
    ...layoutOf(draft, type, options),
    ...layoutOf(draft, type, properties),
    deletes: deletesOf(options) ?? deletesOf(properties),
  };
}

/** Flink SQL's default is copy-on-write, and Flink CDC has only merge-on-read. */
function noteTableType(draft: Draft, options: Options): void {
  const written = options.take('table.type') ?? options.take('hoodie.table.type');
  options.takeIf('index.type', (index) => /^bucket$/i.test(index) || undefined);
  if (!isFlinkCdc(options) && written?.toUpperCase() !== 'MERGE_ON_READ')
    draft.notes.add(
      "The job's Hudi tables are copy-on-write. Tailrace's are merge-on-read, with a bucket index.",
    );
}

function isFlinkCdc(options: Options): boolean {
  return options.peek('type') !== undefined;
}

/** By Paimon's option. */
export function deletesOf(options: Options): 'ignore' | undefined {
  return options.flag('ignore-delete') ? 'ignore' : undefined;
}

function locationOf(draft: Draft, label: string, location: string): string {
  const url = location.replace(/^s3[an]:/, 's3:').replace(/^file:(\/\/)?/, '');
  if (/^(s3:\/\/[a-z0-9.-]+(\/|$)|\.?\/)/.test(url) && !/[<>]/.test(url)) return url;
  return draft.variable(
    'LAKE_URL',
    `s3://bucket/prefix or a folder, as ${label} is neither`,
    's3://bucket/prefix',
  );
}

/** The keys that shape a new table, from the format's own options. */
export function layoutOf(draft: Draft, type: Lake, options: Options): RouteOptions {
  for (const [key, upserting] of Object.entries(UPSERTING[type])) {
    const value = options.take(key);
    if (value !== undefined && !upserting.test(value))
      throw untranslatable(
        `This ${options.label(key)}`,
        "Tailrace's tables hold the latest row of each key.",
      );
  }
  if (options.keys().some((key) => ORDERING.test(key)))
    draft.notes.add("The source's latest change to a key wins. No ordering or sequence column is consulted.");
  const buckets = options.count(BUCKETS[type]);
  const portable = options.keys().filter((key) => PORTABLE[type].test(key));
  return {
    ...(buckets && { buckets }),
    ...(portable.length > 0 && {
      tableOptions: Object.fromEntries(portable.map((key) => [key, options.take(key) ?? ''])),
    }),
    ...partitionOf(draft, options.take(type === 'hudi' ? HUDI_PARTITION : 'partition')),
  };
}

/** A table's key, where an option gives it instead of PRIMARY KEY. */
export function keyIn(options: Options): string[] {
  const columns = options.take(HUDI_KEY) ?? options.take('primary-key');
  return columns?.split(',').map((column) => column.trim()) ?? [];
}

export function partitionOf(draft: Draft, columns: string | undefined): RouteOptions {
  if (!columns?.trim()) return {};
  draft.notes.add(
    "Partition columns must be part of the source table's key. Where `check` finds one that is not, remove it from partitionBy.",
  );
  return { partitionBy: columns.split(',').map((column) => column.trim()) };
}

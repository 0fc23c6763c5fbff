import { crc32 } from 'node:zlib';
import { type Definition, VERSION } from '../definition.ts';

export const TABLE_ID = 'tailrace.table.id';
const TABLE_VERSION = '6';
const ORDERING = ['hoodie.table.precombine.field', 'hoodie.table.ordering.fields'];
const NEVER = String(2 ** 31 - 1);

/** The lines of hoodie.properties. */
export function propertyLines(table: Definition): string[] {
  const { name, partitionBy, keyField } = table;
  // Spark compares it with the name in its catalogue.
  const database = table.database.toLowerCase();
  const generator = ['Nonpartitioned', 'Simple'][partitionBy.length] ?? 'Complex';
  const properties = {
    ...table.options,
    'hoodie.database.name': database,
    'hoodie.table.name': name,
    'hoodie.table.checksum': String(crc32(`${database}.${name}`)),
    'hoodie.table.type': 'MERGE_ON_READ',
    'hoodie.table.version': TABLE_VERSION,
    'hoodie.timeline.layout.version': '1',
    'hoodie.table.timeline.timezone': 'UTC',
    'hoodie.archivelog.folder': 'archived',
    'hoodie.table.base.file.format': 'PARQUET',
    'hoodie.populate.meta.fields': 'true',
    'hoodie.table.recordkey.fields': keyField,
    'hoodie.table.keygenerator.class': `org.apache.hudi.keygen.${generator}KeyGenerator`,
    'hoodie.table.precombine.field': VERSION,
    'hoodie.payload.ordering.field': VERSION,
    'hoodie.compaction.payload.class': 'org.apache.hudi.common.model.DefaultHoodieRecordPayload',
    ...(partitionBy.length > 0 && { 'hoodie.table.partition.fields': partitionBy.join() }),
    'hoodie.datasource.write.hive_style_partitioning': 'true',
    'hoodie.datasource.write.partitionpath.urlencode': 'true',
    'hoodie.datasource.write.drop.partition.columns': 'false',
    'hoodie.datasource.write.recordkey.field': keyField,
    'hoodie.index.type': 'BUCKET',
    'hoodie.bucket.index.num.buckets': String(table.buckets),
    'hoodie.bucket.index.hash.field': keyField,
    // Spark's procedures take their defaults from this file. These keep them from doing what the sink cannot follow.
    'hoodie.metadata.enable': 'false',
    'hoodie.write.table.version': TABLE_VERSION,
    'hoodie.write.auto.upgrade': 'false',
    'hoodie.compact.inline.max.delta.commits': NEVER,
    [TABLE_ID]: table.id,
  };
  return Object.entries(properties).map((pair) => pair.map(escaped).join('='));
}

/** Only for properties whose names and values need no escapes. */
function propertyIn(file: Buffer, wanted: string): string | undefined {
  const line = String(file)
    .split(/\r?\n/)
    .find((one) => one.startsWith(`${wanted}=`));
  return line?.slice(wanted.length + 1);
}

/** Spark's CREATE TABLE rewrites the file, and keeps only Hudi's own table properties. */
export function isFromSink(file: Buffer): boolean {
  return ORDERING.some((name) => propertyIn(file, name) === VERSION);
}

/** The file with the lines that such a rewrite has dropped, or nothing if it has them. */
export function restored(file: Buffer, table: Definition): Buffer | undefined {
  if (propertyIn(file, TABLE_ID) !== undefined) return undefined;
  const lost = propertyLines(table).filter(
    (line) => propertyIn(file, line.slice(0, line.indexOf('='))) === undefined,
  );
  return Buffer.concat([file, Buffer.from(`\n${lost.join('\n')}\n`)]);
}

/** What another program has done to the table, after which the sink's commits would be ignored or misread. */
export function alterationOf(file: Buffer, { id }: Definition): string | undefined {
  if (!isFromSink(file) || (propertyIn(file, TABLE_ID) ?? id) !== id)
    return 'was replaced by another program';
  const version = propertyIn(file, 'hoodie.table.version');
  if (version !== TABLE_VERSION) return `was upgraded to table version ${version}`;
  const hasMetadata = ['', '.inflight'].some((end) =>
    propertyIn(file, `hoodie.table.metadata.partitions${end}`),
  );
  return hasMetadata ? 'was given a metadata table' : undefined;
}

/** Java reads the file as Latin-1. */
function escaped(text: string): string {
  return text.replace(/[^\w.,$/*+-]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

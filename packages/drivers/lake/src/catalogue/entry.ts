import type { StorageDescriptor, TableInput } from '@aws-sdk/client-glue';
import type { Table, TableRefusedError } from '@tailrace/core';
import { refusal } from '@tailrace/driver-stores';
import type { LakeType } from '../values/types.ts';

export const REVISION = 'tailrace.revision';
export const SPARK_SCHEMA = 'spark.sql.sources.schema.';
const SPARK_PART_CHARS = 4000;
const MOST_NAME_BYTES = 255;
const INTEGERS = { 8: 'tinyint', 16: 'smallint', 32: 'int', 64: 'bigint' } as const;
const SPARK_INTEGERS = { 8: 'byte', 16: 'short', 32: 'integer', 64: 'long' } as const;

export interface CatalogueColumn {
  readonly name: string;
  readonly type: LakeType;
}

/** Where a lake table is. */
export interface CataloguePlace {
  readonly table: Table;
  /** The URL of its folder. */
  readonly location: string;
}

export interface CatalogueEntry extends CataloguePlace {
  readonly format: 'hudi' | 'paimon';
  /** All that engines see, with the partition columns. */
  readonly columns: readonly CatalogueColumn[];
  /** Paimon's engines take partitions from the table's own files, so its entries list none. */
  readonly partitionBy?: readonly string[];
  /** Rises with each change of the columns, also across a drop. A late call with a lower one changes nothing. */
  readonly revision: number;
}

export function folderUrl({ location }: Pick<CataloguePlace, 'location'>): string {
  return location.replace(/\/$/, '');
}

/** Glue turns every name into lower case. */
export function nameRefusal(table: Table): TableRefusedError | undefined {
  const columns = table.columns.map(({ name }) => name.toLowerCase());
  const fix = 'Give it another name in a route.';
  const twice = columns.find((name, at) => columns.indexOf(name) !== at);
  if (twice !== undefined) return refusal(table, `has two columns that Glue would name ${twice}`, fix);
  const unfit = [table.database, table.name, ...columns].find(
    (name) => Buffer.byteLength(name) > MOST_NAME_BYTES || /\p{Cc}/u.test(name),
  );
  return unfit === undefined
    ? undefined
    : refusal(table, `has the name ${JSON.stringify(unfit)}, which Glue does not take`, fix);
}

/** As each format's own Hive catalogue would write it. */
export function tableInput(entry: CatalogueEntry): TableInput {
  const { data, partition } = split(entry);
  const own =
    entry.format === 'hudi'
      ? sparkParameters(data, partition)
      : { table_type: 'PAIMON', storage_handler: 'org.apache.paimon.hive.PaimonStorageHandler' };
  return {
    Name: entry.table.name.toLowerCase(),
    TableType: 'EXTERNAL_TABLE',
    Parameters: { EXTERNAL: 'TRUE', ...own, [REVISION]: String(entry.revision) },
    PartitionKeys: partition.map(hiveColumn),
    StorageDescriptor: storageOf(entry, folderUrl(entry)),
  };
}

export function storageOf(entry: CatalogueEntry, Location: string): StorageDescriptor {
  const shared = { Location, Columns: split(entry).data.map(hiveColumn) };
  if (entry.format === 'paimon') {
    return {
      ...shared,
      InputFormat: 'org.apache.paimon.hive.mapred.PaimonInputFormat',
      OutputFormat: 'org.apache.paimon.hive.mapred.PaimonOutputFormat',
      SerdeInfo: { SerializationLibrary: 'org.apache.paimon.hive.PaimonSerDe', Parameters: {} },
    };
  }
  return {
    ...shared,
    InputFormat: 'org.apache.hudi.hadoop.realtime.HoodieParquetRealtimeInputFormat',
    OutputFormat: 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetOutputFormat',
    SerdeInfo: {
      SerializationLibrary: 'org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe',
      Parameters: {
        path: folderUrl(entry),
        'hoodie.query.as.ro.table': 'false',
        'serialization.format': '1',
      },
    },
  };
}

function split({ format, columns, partitionBy = [] }: CatalogueEntry) {
  const names = format === 'hudi' ? partitionBy : [];
  return {
    data: columns.filter(({ name }) => !names.includes(name)),
    partition: names.flatMap((wanted) => columns.filter(({ name }) => name === wanted)),
  };
}

function hiveColumn({ name, type }: CatalogueColumn): { Name: string; Type: string } {
  return { Name: name.toLowerCase(), Type: typeName(type, INTEGERS) };
}

function typeName(type: LakeType, integers: Readonly<Record<8 | 16 | 32 | 64, string>>): string {
  if (type.kind === 'integer') return integers[type.bits];
  if (type.kind === 'float') return type.bits === 32 ? 'float' : 'double';
  return type.kind === 'decimal' ? `decimal(${type.precision},${type.scale})` : type.kind;
}

/** Spark takes a table's provider and schema from these, and not from its columns. */
function sparkParameters(
  data: readonly CatalogueColumn[],
  partition: readonly CatalogueColumn[],
): Record<string, string> {
  const fields = [...data, ...partition].map(({ name, type }) => ({
    name,
    type: type.kind === 'timestamp' && !type.utc ? 'timestamp_ntz' : typeName(type, SPARK_INTEGERS),
    nullable: true,
    metadata: {},
  }));
  const parts = JSON.stringify({ type: 'struct', fields }).match(
    new RegExp(`.{1,${SPARK_PART_CHARS}}`, 'gsu'),
  );
  const numbered = (count: string, each: string, values: readonly string[]) =>
    values.length === 0
      ? []
      : [
          [SPARK_SCHEMA + count, String(values.length)],
          ...values.map((value, at) => [`${SPARK_SCHEMA}${each}.${at}`, value]),
        ];
  return Object.fromEntries([
    ['spark.sql.sources.provider', 'hudi'],
    ...numbered('numParts', 'part', parts ?? []),
    ...numbered(
      'numPartCols',
      'partCol',
      partition.map(({ name }) => name),
    ),
  ]);
}

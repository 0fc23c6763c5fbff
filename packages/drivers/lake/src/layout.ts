import type { RouteOptions, Table, TableName } from '@tailrace/core';
import { keylessRefusal, refusal } from '@tailrace/driver-stores';
import { type LayoutOptions, layoutOptions } from './options.ts';
import { lakeTypeOf } from './values/types.ts';

const FOLDER_NAME = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_$. -]*$/u;
const MOST_FOLDER_BYTES = 255;
/** Leaves room within S3's 1024 for the table's folder and a file's name. */
const MOST_PARTITION_BYTES = 512;

export interface Layout {
  readonly partitionBy: readonly string[];
  readonly buckets: number | undefined;
  readonly tableOptions: Readonly<Record<string, string>>;
}

/** A route's keys win. The sink's `partitionBy` is for the tables that have all its columns; a route's must fit. */
export function layoutOf(table: Table, sink: LayoutOptions, options: RouteOptions = {}): Layout {
  const route = layoutOptions.parse(options);
  const has = (name: string): boolean => table.columns.some((column) => column.name === name);
  const missing = route.partitionBy?.find((name) => !has(name));
  if (missing !== undefined)
    throw refusal(table, `has no column ${missing} to partition by`, "Correct the route's `partitionBy`.");
  const written = Object.entries({ ...sink.tableOptions, ...route.tableOptions });
  return {
    partitionBy: route.partitionBy ?? (sink.partitionBy?.every(has) ? sink.partitionBy : []),
    buckets: route.buckets ?? sink.buckets,
    tableOptions: Object.fromEntries(written.map(([name, value]) => [name, String(value)])),
  };
}

export function hasFolderName({ database, name }: TableName): boolean {
  return [database, name].every((part) => FOLDER_NAME.test(part) && fits(part, MOST_FOLDER_BYTES));
}

/** Throws unless the table has a key, and names that can be those of folders. */
export function checkLakeTable(table: Table): void {
  const keyless = keylessRefusal(table);
  if (keyless) throw keyless;
  if (hasFolderName(table)) return;
  const fix = "Give it a name of letters, digits, spaces and `_.-` with a route's `to`.";
  throw refusal(table, 'has a name that engines would misread in a path', fix);
}

/** Throws unless a row's partition follows from its key, and can be written in a path. */
export function checkPartitioning(table: Table, partitionBy: readonly string[]): void {
  for (const name of partitionBy) {
    const column = table.key.map((part) => table.columns[part.column]).find((one) => one?.name === name);
    if (!column) {
      throw refusal(
        table,
        `cannot be partitioned by ${name}, which is not in its key: a row that changed partition would stay in the old one too`,
        `Partition by key columns, or add ${name} to the source's primary key. A table without a key of its own takes one from \`key\` in the source's \`rules\`.`,
      );
    }
    if (!['integer', 'date', 'string'].includes(lakeTypeOf(column.type).kind))
      throw refusal(table, `cannot be partitioned by ${name}`, 'Partition by integers, dates or text.');
  }
}

export function fitsInPath(partition: string): boolean {
  return (
    fits(partition, MOST_PARTITION_BYTES) &&
    partition.split('/').every((folder) => fits(folder, MOST_FOLDER_BYTES))
  );
}

export function keyNames({ key, columns }: Table): string[] {
  return key.map(({ column }) => columns[column]?.name ?? '');
}

function fits(text: string, mostBytes: number): boolean {
  return Buffer.byteLength(text) <= mostBytes;
}

import { keyOf, type Row, type Table } from '@tailrace/core';
import { fromLake, toLake } from '@tailrace/driver-lake';
import { type Definition, fieldOf } from './definition.ts';
import { bucketOf, partitionFolder, recordKeyOf } from './format/keys.ts';
import { fileIdFor, type Group, groupOf } from './format/names.ts';

export interface Placement {
  readonly key: string;
  readonly group: Group;
}

/** Where a row is stored, which follows from its key alone. */
export function placing(
  table: Table,
  { partitionBy, buckets, truncated }: Definition,
): (row: Row) => Placement {
  const parts = partitionBy.flatMap((name) =>
    table.columns.flatMap((column, at) =>
      column.name === name ? [{ column, at, type: fieldOf(column).type }] : [],
    ),
  );
  const fileIds = Array.from({ length: buckets }, (_, bucket) => fileIdFor(bucket, truncated));
  return (row) => {
    const key = recordKeyOf(keyOf(table, row));
    const folders = parts.map(({ column, at, type }) => {
      const value = fromLake(
        toLake(row[at], type, () => {}),
        type,
        column.type,
      );
      return partitionFolder(column.name, value === null ? null : String(value));
    });
    return { key, group: groupOf(folders.join('/'), fileIds[bucketOf(key, buckets)] as string) };
  };
}

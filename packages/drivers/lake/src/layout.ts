import type { RouteOptions, Table } from '@tailrace/core';
import { refusal } from '@tailrace/driver-stores';
import { type LayoutOptions, layoutOptions } from './options.ts';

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

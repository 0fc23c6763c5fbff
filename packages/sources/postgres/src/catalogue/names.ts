import type { TableName } from '@tailrace/core';
import { quoteName } from '@tailrace/driver-postgres';

export function quoteTable({ database: schema, name }: TableName): string {
  return `${quoteName(schema)}.${quoteName(name)}`;
}

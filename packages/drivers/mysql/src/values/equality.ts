import type { Column, Table } from '@tailrace/core';
import type { ServerInfo } from '../connection/session.ts';
import { quoteName } from '../names.ts';

export function isFixedFloat({ type, nativeType }: Column): boolean {
  return type.kind === 'float' && nativeType.includes('(');
}

/** SQL that holds where the column equals the value of `sql`, and that an index can serve. */
export function columnEquals(column: Column, sql: string): string {
  const name = quoteName(column.name);
  // A DOUBLE(M,D) holds its limit exactly, and MySQL can refuse a range that reaches past it.
  const isDouble = column.type.kind === 'float' && column.type.bits === 64;
  if (isDouble || !isFixedFloat(column)) return `${name} = ${sql}`;
  // FLOAT(M,D) can round a value to just beyond its limit, and MySQL then takes `=` to be impossible.
  const lastDigit = `1e-${/,(\d+)\)/.exec(column.nativeType)?.[1] ?? 0}`;
  const margin = `(ABS(${sql}) * 1e-6 + ${lastDigit} / 2)`;
  return `${name} BETWEEN ${sql} - ${margin} AND ${sql} + ${margin} AND ${name} * 1e0 = ${sql}`;
}

/**
 * Whether a list of keys would scan the table. MySQL 8.4 plans no range for a VARCHAR that is longer than its
 * indexed prefix, though it finds a single key by the index.
 */
export function findsKeysOnlySingly({ key, columns }: Table, flavour: ServerInfo['flavour']): boolean {
  return (
    flavour === 'mysql' &&
    key.some(
      ({ column, prefix }) => prefix && /^(?:var)?(?:char|binary)/.test(columns[column]?.nativeType ?? ''),
    )
  );
}

import type { Column, Table, TableName } from '@tailrace/core';

export type DatePart = 'YEAR' | 'MONTH' | 'DAY' | 'HOUR' | 'MINUTE';

/** How an engine spells the few things that a view is made of. Each must have the meaning that it has in MySQL. */
export interface ViewDialect {
  readonly product: string;
  name(name: string): string;
  table(table: TableName): string;
  /** Follows a table's alias in FROM. */
  readonly tableModifier?: string;
  column(alias: string, column: Column, table: Table): string;
  text(value: string): string;
  /** Only for an engine with MySQL's collations: its own spelling of one that it has. */
  collation?(name: string, table: Table): string | undefined;
  /** Goes with `collation`: 64 characters that differ whenever the text's bytes do. */
  spelling?(sql: string): string;
  /** A number in a type whose arithmetic neither wraps nor rounds. */
  exact(sql: string, scale: number): string;
  /** Only for an engine that holds NaN: fails on it, as it could never be taken out of a sum again. */
  finite?(sql: string): string;
  /** Right to at least `scale` digits after the point, and cut or rounded only far beyond them. Null for a zero divisor. */
  divide(dividend: string, divisor: string, scale: number): string;
  truncate(sql: string, scale: number): string;
  date(sql: string): string;
  datetime(sql: string): string;
  datePart(part: DatePart, sql: string): string;
  /** The pattern has only %Y, %m, %d, %H, %i, %s, digits, spaces and punctuation. */
  dateFormat(sql: string, pattern: string): string;
  /** The start of the window that holds a datetime. Windows of this many seconds follow each other from 1970. */
  windowStart(sql: string, seconds: number): string;
  addSeconds(sql: string, seconds: string): string;
}

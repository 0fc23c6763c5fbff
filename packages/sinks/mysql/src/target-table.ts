import {
  type Column,
  type Index,
  qualifiedName,
  type Table,
  TableRefusedError,
  tableId,
} from '@tailrace/core';
import { type Connection, describeTables, type TableDescription } from '@tailrace/driver-mysql';
import { missingTable } from './refusals.ts';
import type { TargetServer } from './server.ts';

/** A table as it is sent, beside what the target has. */
export interface TargetTable {
  readonly table: Table;
  readonly found: TableDescription;
  /** The target's column for each of the table's. */
  readonly columns: readonly Column[];
  readonly flavour: TargetServer['flavour'];
}

export async function findTargets(connection: Connection, tables: readonly Table[]): Promise<TargetTable[]> {
  const described = new Map(
    (await describeTables(connection, tables)).map((found) => [tableId(found), found]),
  );
  return tables.map((table) => {
    const found = described.get(tableId(table));
    if (!found) throw missingTable(table);
    const columns = table.columns.map(({ name }) => {
      const column = columnNamed(found, name);
      if (column) return column;
      throw new TableRefusedError(
        table,
        `The target's table ${qualifiedName(table)} lacks the column ${name}.`,
        'Run `tailrace check`, which prints the SQL that adds it.',
      );
    });
    return { table, found, columns, flavour: connection.server.flavour };
  });
}

/** The servers ignore case in the names of columns and indexes. */
export function sameName(a: string, b: string): boolean {
  return a === b || a.toLowerCase() === b.toLowerCase();
}

export function columnNamed({ columns }: Pick<Table, 'columns'>, name: string): Column | undefined {
  return (
    columns.find((column) => column.name === name) ?? columns.find((column) => sameName(column.name, name))
  );
}

/** The target's unique index on the key's columns and no others. */
export function keyIndexOf(table: Table, found: TableDescription): Index | undefined {
  const key = table.key.map((part) => columnNamed(found, (table.columns[part.column] as Column).name));
  return found.indexes.find(
    ({ kind, parts }) =>
      kind === 'unique' &&
      parts.length === key.length &&
      parts.every((part) => key.includes(found.columns[part.column])),
  );
}

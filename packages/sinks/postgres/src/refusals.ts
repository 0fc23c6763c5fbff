import { qualifiedName, type Table, TableRefusedError } from '@tailrace/core';
import { isAboutRow, StatementError } from '@tailrace/driver-postgres';

/** Names, grants, types and dependent objects. */
const ABOUT_TABLE = /^(0A|2B|3F|42|55000)/;

/** Turns what the server has against the table, or against the rows that it holds, into a refusal. */
export async function blamingTable<T>(table: Table, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof StatementError && (ABOUT_TABLE.test(error.sqlState) || isAboutRow(error))))
      throw error;
    throw new TableRefusedError(
      table,
      `The table ${qualifiedName(table)} cannot be used. ${error.message}`,
      error.fix,
    );
  }
}

export function missingTable(table: Table): TableRefusedError {
  return new TableRefusedError(
    table,
    `The table ${qualifiedName(table)} is missing from the target.`,
    'Run `tailrace resync` to create and copy it again.',
  );
}

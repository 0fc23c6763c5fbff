import type { TableName } from '@tailrace/core';
import type { Database, Transaction } from '@tailrace/driver-postgres';
import { StatementError } from '@tailrace/driver-postgres';
import type { ViewEngine, ViewSession } from '@tailrace/views';
import { lockCreation, MARKS_TABLE } from '../schema/create-table.ts';
import { quoteTable, schemaName, tableName } from '../schema/names.ts';
import { POSTGRES_DIALECT } from './dialect.ts';

export function viewSession(transaction: Transaction): ViewSession {
  const query: ViewSession['query'] = async (sql) => (await transaction.query(sql)).rows;
  const has = async (table: TableName, condition = 'TRUE'): Promise<boolean> => {
    const sql = `SELECT FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
      WHERE n.nspname = $1 AND c.relname = $2 AND ${condition}`;
    return (await transaction.query(sql, [schemaName(table), tableName(table)])).count > 0;
  };
  return {
    dialect: POSTGRES_DIALECT,
    query,
    queryIfPresent: async (table, sql) =>
      (await has(table, "has_table_privilege(c.oid, 'SELECT')")) ? query(sql) : [],
    exists: (table) => has(table),
    async hasDatabase(table) {
      const find = async (): Promise<boolean> =>
        (await transaction.query('SELECT FROM pg_namespace WHERE nspname = $1', [schemaName(table)])).count >
        0;
      // The caller creates a missing one, which fails in a race.
      return (await find()) || lockCreation(transaction).then(find);
    },
    async atomically(work) {
      await query('SAVEPOINT attempt');
      try {
        await work();
      } catch (error) {
        if (error instanceof StatementError) await query('ROLLBACK TO attempt');
        throw error;
      }
    },
  };
}

export function postgresViewEngine(database: Database): ViewEngine {
  return {
    use: (work) => database.transaction((transaction) => work(viewSession(transaction))),
    exclusively: (lock, work) =>
      database.transaction(async (transaction) => {
        await transaction.query('SELECT pg_advisory_xact_lock(hashtextextended($1, 0))', [
          `tailrace: view ${lock}`,
        ]);
        await transaction.allowLongStatements();
        await transaction.query('SET LOCAL enable_seqscan = on');
        return work(viewSession(transaction));
      }),
    // Row locks would miss a lane's first mark, which is not committed yet.
    awaitWriters: () =>
      database.transaction(async (transaction) => {
        if (!(await viewSession(transaction).exists(MARKS_TABLE))) return;
        await transaction.allowLongStatements();
        await transaction.query(`LOCK TABLE ${quoteTable(MARKS_TABLE)} IN SHARE MODE`);
      }),
  };
}

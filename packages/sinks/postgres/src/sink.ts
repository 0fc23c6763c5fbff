import {
  ALL_ABILITIES,
  type ConnectorContext,
  ReplacedValues,
  type Replacement,
  type Sink,
  type WriteBatch,
} from '@tailrace/core';
import { Database, type Transaction } from '@tailrace/driver-postgres';
import type { PostgresOptions } from '@tailrace/driver-postgres/options';
import { IncrementalViews } from '@tailrace/views';
import { inspect } from './inspect/inspect.ts';
import { expectation, lookupRows, scanRows } from './rows.ts';
import { changeTable } from './schema/change-table.ts';
import { createTable, planTable } from './schema/create-table.ts';
import { findUserTypes, userTypesIn } from './schema/user-types.ts';
import { Targets } from './target.ts';
import { postgresViewEngine, viewSession } from './views/engine.ts';
import { createMarks, holdMark, moveMarks, readMarks } from './write/marks.ts';
import { SomeRowRefused, writeTables } from './write/write-tables.ts';

export function createPostgresSink(options: PostgresOptions, context: ConnectorContext): Sink {
  const sink = context.name;
  const database = new Database(options, `sink "${sink}"`);
  const targets = new Targets();
  const replaced = new ReplacedValues(context);
  const views = new IncrementalViews(postgresViewEngine(database), context);
  let marksCreated: Promise<void> | undefined;

  async function withMarks(work: (transaction: Transaction) => Promise<Replacement[]>): Promise<void> {
    try {
      marksCreated ??= database.transaction(createMarks);
      await marksCreated;
      replaced.record(await database.transaction(work));
    } catch (error) {
      // The target may have been changed or replaced.
      marksCreated = undefined;
      targets.forget();
      throw error;
    }
  }

  const write = (batch: WriteBatch, way: 'quick' | 'careful'): Promise<void> =>
    views.mending(batch, () =>
      withMarks(async (transaction) => {
        await moveMarks(transaction, { instance: batch.instance, sink }, batch.marks);
        const upkeep = await views.begin(viewSession(transaction), batch);
        return writeTables(transaction, targets, batch.tables, way, upkeep);
      }),
    );

  return {
    abilities: ALL_ABILITIES,
    inspect: (tables) => database.transaction((transaction) => inspect(transaction, tables)),
    plan: async (table) =>
      userTypesIn(table).length === 0
        ? planTable(table)
        : planTable(table, await database.transaction((transaction) => findUserTypes(transaction, table))),
    createTable: (table) =>
      database.transaction((transaction) => createTable(transaction, table)).finally(() => targets.forget()),
    changeTable: (change, guard) =>
      withMarks(async (transaction) => {
        await holdMark(transaction, sink, guard);
        return changeTable(transaction, change);
      }).finally(() => targets.forget()),
    // Savepoints cost round trips, so only a second attempt has them.
    write: (batch) =>
      write(batch, 'quick').catch((error: unknown) =>
        error instanceof SomeRowRefused ? write(batch, 'careful') : Promise.reject(error),
      ),
    readMarks: (instance, lanes) =>
      database.transaction((transaction) => readMarks(transaction, { instance, sink }, lanes)),
    rows: {
      scan: (table, page) => database.transaction((transaction) => scanRows(transaction, table, page)),
      lookup: (table, keys) => database.transaction((transaction) => lookupRows(transaction, table, keys)),
      expectation,
    },
    views,
    close(): Promise<void> {
      replaced.flush();
      return database.close();
    },
  };
}

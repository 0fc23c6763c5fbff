import { ALL_ABILITIES, type ConnectorContext, type Sink } from '@tailrace/core';
import { type Connection, type ConnectionOptions, Pool } from '@tailrace/driver-mysql';
import { IncrementalViews } from '@tailrace/views';
import { changeTable, tableOf } from './change/change-table.ts';
import { guarded } from './change/guard.ts';
import { type MysqlSink, takingPostgresTables } from './from-postgres/sink.ts';
import { inspect } from './inspect/inspect.ts';
import { lookupRows, scanRows } from './rows.ts';
import { createTable, planTable } from './schema/create-table.ts';
import { prepareSession, type TargetServer } from './server.ts';
import { mysqlViewEngine } from './views/engine.ts';
import { readMarks } from './write/marks.ts';
import { Writer } from './write/writer.ts';

const TABLE_CHANGES_AT_ONCE = 2;

export function createMysqlSink(options: ConnectionOptions, context: ConnectorContext): Sink {
  const sink = context.name;
  const label = `sink "${sink}"`;
  const pool = new Pool(options, label);
  // A change takes two connections. From one pool, many changes could each hold one and wait for another.
  const workers = new Pool(options, label, TABLE_CHANGES_AT_ONCE);
  const views = new IncrementalViews(mysqlViewEngine(pool, sink), context);
  const writer = new Writer(pool, sink, views);
  const session = <T>(
    work: (connection: Connection, server: TargetServer) => Promise<T>,
    from = pool,
  ): Promise<T> => from.use(async (connection) => work(connection, await prepareSession(connection)));

  const plain: MysqlSink = {
    abilities: ALL_ABILITIES,
    inspect: (tables) => session((connection, server) => inspect(connection, tables, server)),
    plan: (table) => session(async (_, server) => planTable(table, server)),
    createTable: (table) =>
      session((connection, server) => createTable(connection, table, server)).finally(() =>
        writer.forgetTables(),
      ),
    changeTable: (change, guard) =>
      session(
        (worker, server) =>
          session((keeper) =>
            guarded({ worker, keeper }, tableOf(change), { ...guard, sink }, (run) =>
              changeTable({ connection: worker, server, run }, change),
            ),
          ),
        workers,
      ).finally(() => writer.forgetTables()),
    write: (batch) => views.mending(batch, () => writer.write(batch)),
    views,
    readMarks: (instance, lanes) => session((connection) => readMarks(connection, { instance, sink }, lanes)),
    rows: {
      scan: (table, page) => session((connection) => scanRows(connection, table, page)),
      lookup: (table, keys) => session((connection) => lookupRows(connection, table, keys)),
    },
    async close(): Promise<void> {
      await Promise.all([pool.close(), workers.close()]);
    },
  };
  return takingPostgresTables(plain, context);
}

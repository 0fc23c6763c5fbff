import type { Row, Table } from '@tailrace/core';
import { loadCharset, Pool, readPage } from '@tailrace/driver-mysql';
import { type Server, uniqueName } from '../../../../../../test/support/mysql.ts';
import { Dump } from '../../binlog/dump.ts';
import { EventType } from '../../binlog/event.ts';
import { inspectSource } from '../../inspect/index.ts';
import { logStatus } from '../../test-support/servers.ts';
import { settingsFor } from '../../test-support/settings.ts';
import { createRowDecoder, isRowsEvent, parseTableMap, type RowChange, type RowDecoder } from '../index.ts';

/** Writes to a table `t` in a database of its own, and reads it back by both paths. */
export async function openLab(server: Server) {
  const database = uniqueName('rows');
  await server.query(`CREATE DATABASE ${database}`);
  const writer = await server.connect(database);
  await writer.query("SET sql_mode = 'ALLOW_INVALID_DATES'");
  const options = { url: server.url };
  const pool = new Pool(options, 'source');
  const { signal } = new AbortController();
  const inspect = () =>
    pool.use((connection) => inspectSource(connection, 'main', settingsFor([`${database}.t`])));

  return {
    run: (sql: string) => writer.query(sql),
    inspect,

    async create(definition: string): Promise<Table> {
      await writer.query(`DROP TABLE IF EXISTS t; CREATE TABLE t ${definition}`);
      const { tables, findings } = await inspect();
      if (!tables[0]) throw new Error(JSON.stringify(findings));
      return tables[0];
    },

    async snapshot(table: Table): Promise<readonly Row[]> {
      return (await pool.use((connection) => readPage(connection, table, { limit: 10_000 }))).rows;
    },

    /** What the binlog has for these statements, decoded as rows of `table`. */
    async logged(table: Table, sql: string): Promise<RowChange[]> {
      const from = await logStatus(server);
      await writer.query(sql);
      const dump = new Dump({ options, label: 'source', pool, closed: signal }, signal);
      const changes: RowChange[] = [];
      let decoder: RowDecoder | undefined;
      try {
        for await (const events of dump.read({ from, finite: true })) {
          for (const { type, body } of events) {
            if (type === EventType.tableMap) {
              decoder = await createRowDecoder(parseTableMap(body, server.flavour), table, (name) =>
                pool.use((connection) => loadCharset(connection, name)),
              );
            } else if (isRowsEvent(type)) changes.push(...decoder!.decode(type, body));
          }
        }
      } finally {
        dump.close();
      }
      return changes;
    },

    async close(): Promise<void> {
      await pool.close();
      await writer.end();
    },
  };
}

export type Lab = Awaited<ReturnType<typeof openLab>>;

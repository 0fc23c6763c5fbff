import { isRawText, type Rule, type Table, type TableEvent, type Value } from '@tailrace/core';
import { describeTables, listTables, Pool, readPage } from '@tailrace/driver-mysql';
import { expect, onTestFinished } from 'vitest';
import { type Server, uniqueName } from '../../../../../../test/support/mysql.ts';
import { Dump } from '../../binlog/dump.ts';
import { EventType } from '../../binlog/event.ts';
import { querySql } from '../../binlog/query-event.ts';
import { defineTables } from '../../inspect/tables.ts';
import { Statements } from '../../statements/statements.ts';
import { logStatus } from '../../test-support/servers.ts';
import { Schema } from '../schema.ts';
import { readTraits, traitsOf } from '../traits.ts';

/** Each row's values by column id. Every table has a column `rid` that tells its rows apart, or no rows. */
type Rows = Map<Value, Map<number, Value>>;

/** Runs DDL in a database of its own, and holds the events against what the server then shows. Tables named `other…` are not captured. */
export async function openLab(server: Server, rules: (database: string) => Rule[] = () => []) {
  const database = uniqueName('ddl');
  const options = { url: server.url };
  const pool = new Pool(options, 'lab', 1);
  const session = await server.connect();
  const signal = new AbortController().signal;
  const source = { options, label: 'lab', pool, closed: signal };
  const dump = new Dump(source, signal);
  onTestFinished(async () => {
    dump.close();
    await Promise.all([session.end(), pool.close()]);
  });
  const log = dump.read({ from: await logStatus(server), finite: false });
  const scope = {
    source: 'main',
    tables: [`${database}.*`],
    exclude: [`${database}.other*`],
    rules: rules(database),
    lowerCaseNames: 0,
  };
  const schema = new Schema([], scope);
  const statements = new Statements(source, server.flavour, schema);
  let reached = (await logStatus(server)).position;

  const describe = (): Promise<Table[]> =>
    pool.use(async (connection) => {
      const listed = (await listTables(connection)).filter(
        (table) => table.type === 'table' && schema.wants(table),
      );
      const descriptions = await describeTables(connection, listed);
      const { tables } = defineTables(descriptions, { source: 'main', dialect: server.flavour }, scope.rules);
      return readTraits(connection, tables, descriptions);
    });

  async function rowsOf(table: Table): Promise<Rows> {
    const rows: Rows = new Map();
    const rid = table.columns.findIndex((column) => column.name === 'rid');
    const byRid = { ...table, key: rid < 0 ? [] : [{ column: rid }], keyIndex: undefined };
    await pool.use(async (connection) => {
      let after;
      do {
        const page = await readPage(connection, byRid, { limit: 1000, after });
        for (const row of page.rows)
          rows.set(row[rid]!, new Map(table.columns.map(({ id }, at) => [id, row[at]!])));
        after = page.next;
      } while (after !== undefined);
    });
    return rows;
  }

  async function loggedEvents(): Promise<TableEvent[]> {
    const end = await logStatus(server);
    const events: TableEvent[] = [];
    while (reached < end.position) {
      for (const event of (await log.next()).value ?? []) {
        reached = Math.max(reached, event.end);
        if (event.type !== EventType.query || /^(?:BEGIN|COMMIT)$/.test(querySql(event).toString())) continue;
        for (const one of (await statements.read(event)).events) {
          schema.apply(one);
          events.push(one);
        }
      }
    }
    return events;
  }

  /** Gives nothing if the server refuses the statement. */
  async function attempt(sql: string, writes = false): Promise<TableEvent[] | undefined> {
    const expected = new Map<string, Rows | undefined>();
    for (const table of schema.all()) expected.set(table.name, await rowsOf(table));
    const refused = await session.query(sql).then(
      () => false,
      (error) => (error.fatal ? Promise.reject(new Error(`The server died of: ${sql}`)) : true),
    );
    const events = await loggedEvents();
    if (refused && events.length === 0) return undefined;
    const doubted = new Set<string>();
    for (const event of events) {
      if (event.kind === 'unknown') {
        expect(event.reason, sql).not.toMatch(/failed to read/);
        if (!event.gone) doubted.add(event.table.name);
      } else carryRows(expected, event);
    }

    const actual = await describe();
    const undoubted = actual.filter(({ name }) => !doubted.has(name));
    const followed = schema.all().toSorted((a, b) => (a.name < b.name ? -1 : 1));
    expect(followed.map(comparable), sql).toEqual(undoubted.map(comparable));
    for (const table of followed) {
      const rows = expected.get(table.name);
      if (rows && !writes) expectRows(table, await rowsOf(table), rows, events, sql);
    }
    for (const after of actual) if (doubted.has(after.name)) schema.apply({ kind: 'known', after });
    return refused ? undefined : events;
  }

  await attempt(`CREATE DATABASE ${database}; USE ${database}`);
  return {
    database,
    schema,
    session,
    attempt,
    /** For statements that write rows. */
    prepare: async (sql: string) => expect(await attempt(sql, true), sql).toBeDefined(),
    async run(sql: string): Promise<TableEvent[]> {
      const events = await attempt(sql);
      if (!events) await session.query(sql);
      return events!;
    },
  };
}

export type Lab = Awaited<ReturnType<typeof openLab>>;

/** Two traits say only what may be so, and column ids are not positions. */
function comparable(table: Table) {
  return {
    ...table,
    schemaId: '',
    columns: table.columns.map((column) => ({ ...column, id: 0 })),
    traits: { ...traitsOf(table), implicitIndexes: [], expressionDefaults: false },
  };
}

function carryRows(
  expected: Map<string, Rows | undefined>,
  event: Extract<TableEvent, { kind: 'known' }>,
): void {
  const { before, after, fills = {}, resync, truncated } = event;
  const rows = before && !truncated ? expected.get(before.name) : new Map();
  if (before) expected.delete(before.name);
  for (const row of rows?.values() ?? [])
    for (const [id, fill] of Object.entries(fills)) row.set(Number(id), fill);
  if (after) expected.set(after.name, resync ? undefined : rows);
}

/** A fill must have the exact form. A widened value may have more zeros, or be digits where it was a number. */
function expectRows(table: Table, actual: Rows, expected: Rows, events: TableEvent[], sql: string): void {
  const filled = events
    .flatMap((event) => Object.keys((event.kind === 'known' && event.fills) || {}))
    .map(Number);
  const shown = (rows: Rows) =>
    Object.fromEntries(
      [...rows].map(([rid, row]) => [
        rid,
        table.columns.map(({ id, name, type }) => {
          const value = row.get(id);
          if (filled.includes(id) || value === null || isRawText(value)) return [name, value];
          return [
            name,
            'precision' in type
              ? String(value)
                  .replace(/(\.\d*?)0*$/, '$1')
                  .replace(/\.$/, '')
              : String(value),
          ];
        }),
      ]),
    );
  expect(shown(actual), sql).toEqual(shown(expected));
}

/** As `alter t`, `create t`, `rename t u`, `unknown t` and so on, with `+resync` where it applies. */
export function summary(events: readonly TableEvent[]): string[] {
  return events.map((event) => {
    if (event.kind === 'unknown') return `${event.gone ? 'gone' : 'unknown'} ${event.table.name}`;
    const { before, after, truncated, resync } = event;
    const mark = resync ? ' +resync' : '';
    if (!before || !after) return `${after ? 'create' : 'drop'} ${(after ?? before)!.name}${mark}`;
    if (before.name !== after.name) return `rename ${before.name} ${after.name}${mark}`;
    return `${truncated ? 'truncate' : 'alter'} ${after.name}${mark}`;
  });
}

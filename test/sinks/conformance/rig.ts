import { Applier } from '@tailrace/applier';
import { openSink } from '@tailrace/connectors';
import {
  type Change,
  type Frame,
  type LogFields,
  NO_FRAME,
  type Notice,
  nameOf,
  type Row,
  type Sink,
  type SinkSettings,
  Store,
  type Table,
} from '@tailrace/core';
import { openEmbeddedState } from '@tailrace/embedded';
import { expect, onTestFinished } from 'vitest';
import { uniqueName } from '../../support/mysql.ts';
import { createScratch } from '../../support/scratch.ts';
import type { Harness, SinkEntry, TestStore } from './harness.ts';
import { buildTable, type Columns, ID_AND_TEXT } from './tables.ts';

export const SINK = 'target';
export const LANE = 'main/default/0';

const ROUTING = { tables: ['*.*'], database: '{db}', table: '{table}' };

export type Rig = Awaited<ReturnType<typeof createRig>>;

/** Registers a test that gets a new rig. */
export type Scenario = (
  title: string,
  run: (rig: Rig, skip: (why: string) => never) => Promise<void>,
) => void;

export const sorted = <T>(rows: readonly T[]): T[] =>
  rows
    .map((row) => [JSON.stringify(row), row] as const)
    .sort(([a], [b]) => (a < b ? -1 : Number(a > b)))
    .map(([, row]) => row);

/** A state, a sink and an applier for the length of one test, with what a reader would put in the state and the stream. */
export async function createRig(harness: Harness, store: TestStore) {
  const scratch = createScratch('conformance');
  const state = await openEmbeddedState(scratch.path);
  onTestFinished(() => state.close().finally(() => scratch.remove()));
  const stored = new Store(state);
  const instance = await stored.ensureInstance();
  await stored.manifests('main').set('1', { sinks: { [SINK]: { since: 1, routing: ROUTING } } });

  const database = uniqueName('conf');
  const logs: (LogFields & { message: string })[] = [];
  const log = (message: string, fields?: LogFields) => void logs.push({ ...fields, message });
  const logger = { info: log, warn: log, error: log };
  const heads = new Map<number, Frame['previous']>();
  const counters = { version: Math.floor(Date.now() / 1000) * 2 ** 20, transaction: 0, notice: 0 };

  async function open({ type, ...options }: SinkEntry = store.entry): Promise<Sink> {
    const settings = { type, options, routing: ROUTING, schemaChanges: 'follow', onBadRow: 'stop' } as const;
    const opened = await openSink(SINK, settings, logger);
    onTestFinished(() => opened.close());
    return opened;
  }

  const sink = await open();
  const newApplier = (
    to: Sink = sink,
    onBadRow: SinkSettings['onBadRow'] = 'stop',
    more: Partial<SinkSettings> = {},
  ) =>
    new Applier({
      name: SINK,
      settings: { schemaChanges: 'follow', onBadRow, ...more },
      sink: to,
      state,
      logger,
    });
  const applier = newApplier();

  /** The lane's next frame. */
  function frame(changes: readonly Change[], rest: Partial<Frame> = {}): Frame {
    const lane = rest.lane ?? 0;
    const previous = heads.get(lane) ?? NO_FRAME;
    const id = { epoch: 1, sequence: previous.sequence + 1 };
    heads.set(lane, id);
    const place = { instance, source: 'main', group: 'default', lane, previous };
    return { ...place, ...id, time: Date.now(), version: ++counters.version, changes, ...rest };
  }

  function change(op: Change['op'], table: Table, row: Row, rest: object = {}): Change {
    const base = { schemaId: table.schemaId, row, time: Date.now(), ...rest };
    return op === 'copy' || op === 'erase'
      ? { ...base, op, sinks: [SINK] }
      : { ...base, op, transaction: ++counters.transaction, step: 0 };
  }

  const register = (...tables: Table[]) =>
    Promise.all(tables.map((table) => stored.schemas.set(table.schemaId, table)));

  async function apply(frames: readonly Frame[], by = applier): Promise<void> {
    expect(await by.apply(frames), 'frames that wait').toEqual([]);
  }

  /** What `read` must show for a row. */
  const textOf = (table: Table, row: Row) =>
    row.map((value, at) => (value === null ? null : harness.expected(value, table.columns[at]!)));

  const asides = async () => [...(await stored.asides(SINK).list()).values()].map(({ value }) => value);

  return {
    harness,
    store,
    stored,
    instance,
    database,
    logs,
    sink,
    open,
    newApplier,
    frame,
    change,
    apply,
    textOf,
    asides,
    table: (name = 't', columns: Columns = ID_AND_TEXT, key = ['id'], dialect?: Table['dialect']) =>
      buildTable(database, name, columns, key, dialect),
    insert: (table: Table, ...rows: Row[]) => rows.map((row) => change('insert', table, row)),
    copy: (table: Table, ...rows: Row[]) => rows.map((row) => change('copy', table, row)),
    update: (table: Table, before: Row, row: Row) => [change('update', table, row, { before })],
    remove: (table: Table, ...rows: Row[]) => rows.map((row) => change('delete', table, row)),
    /** Applies these changes as one frame. */
    send: (...changes: Change[][]) => apply([frame(changes.flat())]),
    async create(...tables: Table[]): Promise<void> {
      await register(...tables);
      const declarations = tables.map(({ schemaId }) => ({ schemaId, sinks: [SINK] }));
      await apply([frame([], { declarations })]);
      expect(await asides()).toEqual([]);
    },
    /** Stores a notice, and gives its marker. */
    async notice(before: Table, after: Table | undefined, rest: Partial<Notice> = {}): Promise<Frame> {
      await register(before, after ?? before);
      const notice = ++counters.notice;
      const versions = { before: before.schemaId, after: after?.schemaId };
      await stored.notices('main').set(String(notice), {
        epoch: 1,
        time: Date.now(),
        table: nameOf(before),
        records: [],
        ...versions,
        ...rest,
      });
      return frame([], { notice });
    },
    async expectRows(table: Table, rows: readonly Row[]): Promise<void> {
      const found = await store.read(table);
      expect(found && sorted(found)).toEqual(sorted(rows.map((row) => textOf(table, row))));
    },
    /** Whether the sink is meant to refuse one of the tables, in which case it checks that it does. */
    async refused(...tables: Table[]): Promise<boolean> {
      const refused = tables.filter(
        (table) => harness.refuses?.(table) || (harness.guarantee === 'versioned' && table.key.length === 0),
      );
      for (const table of refused) {
        const { findings } = await sink.inspect([table]);
        expect(findings.map(({ severity }) => severity)).toContain('error');
        await expect(sink.createTable(table)).rejects.toMatchObject({ code: 'table-refused' });
      }
      return refused.length > 0;
    },
  };
}

/** The sink with some of its methods replaced. */
export function withMethods(sink: Sink, methods: Partial<Sink>): Sink {
  return new Proxy({} as Sink, {
    get(_, name: keyof Sink) {
      const member = methods[name] ?? sink[name];
      return typeof member === 'function' ? member.bind(sink) : member;
    },
  });
}

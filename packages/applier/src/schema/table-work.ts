import {
  asideName,
  type Fills,
  type Frame,
  type MarkGuard,
  NO_FRAME,
  nameOf,
  qualifiedName,
  type Table,
  type TableChange,
  TailraceError,
  tableId,
} from '@tailrace/core';
import { removals, routeOptionsOf, type SourceTableName } from '@tailrace/shaping';
import { NO_POSITION } from '../admission.ts';
import type { Asides } from '../asides.ts';
import type { Context } from '../context.ts';
import type { Target } from '../directory.ts';
import { abilitiesFor } from './abilities.ts';

/** A notice or a declaration, in one sink's names. A table that leaves the sink has no `after`. */
export interface Alteration {
  readonly before?: Target;
  readonly after?: Target;
  /** The sink's table may be missing, and column ids say nothing. The rows are copied or emptied anyway. */
  readonly byName?: boolean;
  readonly fills?: Fills;
  readonly truncated?: boolean;
  /** The reader copies the table afterwards. */
  readonly copied?: boolean;
}

/** The steps that the policies for schema changes are made of. Each may be repeated after a crash. */
export class TableWork {
  readonly #context: Context;
  readonly #asides: Asides;
  readonly #marker: Frame;
  #guard: MarkGuard;

  constructor(context: Context, asides: Asides, marker: Frame, guard: MarkGuard) {
    this.#context = context;
    this.#asides = asides;
    this.#marker = marker;
    this.#guard = guard;
  }

  get lane(): string {
    return this.#guard.lane;
  }

  get canFill(): boolean {
    return this.#context.sink.abilities.includes('fill-column');
  }

  get canRename(): boolean {
    return this.#context.sink.abilities.includes('rename-table');
  }

  canAlter(before: Table, after: Table): boolean {
    return abilitiesFor(before, after).every((ability) => this.#context.sink.abilities.includes(ability));
  }

  create(target: Target, table = target.table): Promise<void> {
    return this.#context.sink.createTable(table, routeOptionsOf(this.#context.settings, target.origin));
  }

  rename({ origin }: Target, before: Table, after: Table): Promise<void> {
    const options = routeOptionsOf(this.#context.settings, origin);
    return this.change({ kind: 'rename', before, after, ...(options && { options }) });
  }

  change(change: TableChange): Promise<void> {
    return this.#context.sink.changeTable(change, this.#guard);
  }

  async alter(before: Table, after: Table, fills: Fills = {}): Promise<void> {
    const describe = ({ columns, key, indexes }: Table): string => JSON.stringify([columns, key, indexes]);
    if (describe(before) === describe(after)) return;
    await this.change({ kind: 'alter', before, after, fills: this.canFill ? fills : {} });
  }

  /** Removes one route's rows from a table, or marks them as deleted, where the table itself must stay. */
  async removeRows({ origin, route }: Target, table: Table): Promise<void> {
    const { sink, name, logger } = this.#context;
    if (route.deletes === 'ignore') return;
    if (!sink.rows) {
      const fields = { code: 'removal-not-sent', sink: name, table: qualifiedName(origin) };
      logger.warn(`Sink "${name}" sends no event for the rows that ${fields.table} lost by DDL.`, fields);
      return;
    }
    const when = { time: this.#marker.time, version: sink.readMarks ? undefined : this.#marker.version };
    for await (const changes of removals(sink.rows, table, route, when)) {
      // The mark stays where it is, and keeps an applier that has been replaced from removing later rows.
      const { instance, lane, mark } = this.#guard;
      const to = mark ?? { ...NO_FRAME, ...NO_POSITION };
      await sink.write({ instance, tables: [{ table, origin, changes }], marks: [{ lane, from: mark, to }] });
      this.#guard = { ...this.#guard, mark: to };
    }
  }

  /** What the sink has under this table's name, where that is known to differ from the source. */
  async shapeOf(table: Table): Promise<Table | undefined> {
    return (await this.#context.store.shapes(this.#context.name).get(tableId(table)))?.value;
  }

  keepShape(shape: Table): Promise<void> {
    return this.#context.store.shapes(this.#context.name).set(tableId(shape), shape);
  }

  forgetShape(table: Table): Promise<void> {
    return this.#context.store.shapes(this.#context.name).delete(tableId(table));
  }

  /** Comes before the change that calls for it. The copy waits behind this marker. */
  requestCopy(
    { origin }: { readonly origin: SourceTableName },
    reason: string,
    keepRows = false,
  ): Promise<void> {
    const { store, name } = this.#context;
    const id = `${keepRows ? 'fill' : 'rebuild'}/${name}/${asideName(origin.source, origin)}`;
    return store
      .resyncs(origin.source)
      .set(id, { tables: [nameOf(origin)], sinks: [name], reason, keepRows });
  }

  readHolds(): Promise<(origin: Table) => boolean> {
    return this.#asides.readHolds();
  }

  /** `what` completes "because …". */
  hold({ origin, route }: Target, what: string): Promise<void> {
    const { name, settings } = this.#context;
    const own = route.merge
      ? `It merges the table into ${qualifiedName(route.to)}`
      : `It has "deletes: ${route.deletes}"`;
    const policy =
      settings.schemaChanges === 'follow' ? own : `It has "schemaChanges: ${settings.schemaChanges}"`;
    const cause = new TailraceError(
      'schema-change-held',
      `${policy}, and ${what}.`,
      `Make the sink's table match the source's, or drop it, and then run "tailrace resync --sink ${name}" with --table for this table.`,
    );
    return this.#asides.put(origin, cause, true);
  }
}

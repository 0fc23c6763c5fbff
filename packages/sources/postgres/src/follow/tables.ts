import { nameOf, type TableEvent, type TableName, tableId } from '@tailrace/core';
import type { Member } from '../catalogue/facts.ts';
import type { Entry } from '../catalogue/index.ts';
import type { DescribedTable } from '../catalogue/traits.ts';
import type { Server } from '../server.ts';
import { type Alteration, alterationAt, alterationTo } from './alteration.ts';
import { doubtOf, doubtOfNewPartitions, UNCLEAR_COLUMNS } from './doubts.ts';
import type { Relation } from './pgoutput.ts';
import type { Survey } from './watch.ts';

/**
 * By table id, the captured tables that are not followed and that the reader has been told of. It outlives a stream,
 * since the reader starts a new one without the tables that it has yet to adopt.
 */
export type Announced = Map<string, { readonly table: TableName; readonly state: string }>;

interface Followed {
  readonly table: DescribedTable;
  /** The number of the survey that the definition rests on. Earlier ones are out of date. */
  readonly basis: number;
}

/** The tables as of the stream's place. What is not certain about one makes it unknown. */
export class FollowedTables {
  readonly #server: Server;
  readonly #announced: Announced;
  /** By oid. */
  readonly #followed = new Map<string, Followed>();

  constructor(server: Server, tables: readonly DescribedTable[], announced: Announced) {
    this.#server = server;
    this.#announced = announced;
    for (const table of tables) this.#follow(table, 0);
  }

  get(oid: number): DescribedTable | undefined {
    return this.#followed.get(String(oid))?.table;
  }

  /** For a row that does not fit the table. The survey shows the DDL behind that, and perhaps later DDL too. */
  async meet(relation: Relation, nulls: ReadonlySet<string>, survey: Survey): Promise<TableEvent[]> {
    const before = this.get(relation.oid) as DescribedTable;
    if (!this.#server.captures(relation)) return [this.#drop(before)];
    const alteration = await this.#judge(
      before,
      survey.catalogue.entries.get(before.traits.oid),
      (now, { facts }) => alterationAt(before, now, facts, relation, nulls),
    );
    if (typeof alteration === 'string') return this.#doubt(before, alteration, relation);
    if (alteration.after.schemaId === before.schemaId)
      return this.#doubt(before, 'its replica identity or its partitions changed');
    if (this.#holderOf(relation, before))
      return this.#doubt(before, 'it changed places with another table', relation);
    return [this.#alter(before, alteration, survey)];
  }

  /** For when the stream has passed the survey's mark. */
  async catchUp(survey: Survey): Promise<TableEvent[]> {
    const { entries } = survey.catalogue;
    const names = new Set([...entries.values()].map(tableId));
    const events: TableEvent[] = [];
    const altered = new Map<DescribedTable, Alteration>();
    for (const { table: before, basis } of [...this.#followed.values()]) {
      const entry = entries.get(before.traits.oid);
      if (basis > survey.number || this.#followed.get(before.traits.oid)?.table !== before) continue;
      if (entry?.table?.schemaId === before.schemaId && before.traits.published !== undefined) continue;
      if (!entry && !names.has(tableId(before))) {
        events.push(this.#drop(before));
        continue;
      }
      const alteration = await this.#judge(before, entry, (now, { facts }) =>
        alterationTo(before, now, facts),
      );
      if (typeof alteration === 'string') events.push(...this.#doubt(before, alteration));
      else altered.set(before, alteration);
    }
    // A rename waits for the table that has the name to give it up.
    for (let left = Number.POSITIVE_INFINITY; altered.size < left; ) {
      left = altered.size;
      for (const [before, alteration] of altered) {
        if (this.#holderOf(alteration.after, before)) continue;
        events.push(this.#alter(before, alteration, survey));
        altered.delete(before);
      }
    }
    for (const before of altered.keys())
      events.push(...this.#doubt(before, 'it changed places with another table'));
    return [...events, ...this.#announce(survey, names, events)];
  }

  /** Stops following the table. If it has taken the name of another, that one is in doubt too. */
  #doubt(table: DescribedTable, reason: string, newName: TableName = table): TableEvent[] {
    const displaced = this.#holderOf(newName, table);
    return [table, ...(displaced ? [displaced] : [])].map((one) => {
      this.#followed.delete(one.traits.oid);
      this.#announced.set(tableId(one), { table: nameOf(one), state: '' });
      return { kind: 'unknown', table: nameOf(one), reason };
    });
  }

  async #judge(
    before: DescribedTable,
    entry: Entry | undefined,
    alteration: (now: DescribedTable, entry: Entry) => Alteration | undefined,
  ): Promise<Alteration | string> {
    if (!entry) return 'it was dropped or replaced';
    if (!entry.table) return `the log no longer gives its changes (${entry.refusal?.code})`;
    const doubt =
      doubtOf(before, entry.table) ??
      (await doubtOfNewPartitions(before, entry, (some) => this.#areEmpty(some)));
    return doubt ?? alteration(entry.table, entry) ?? UNCLEAR_COLUMNS;
  }

  /** Tells of tables that have come, gone or become fit to sync since the reader last heard of them. */
  #announce(
    { catalogue, number }: Survey,
    names: ReadonlySet<string>,
    earlier: readonly TableEvent[],
  ): TableEvent[] {
    const events: TableEvent[] = [];
    for (const [id, { table }] of this.#announced) {
      if (names.has(id)) continue;
      this.#announced.delete(id);
      events.push({ kind: 'unknown', table, gone: true, reason: 'it was dropped' });
    }
    const followed = new Set([...this.#followed.values()].map(({ table }) => tableId(table)));
    const doubted = new Set(
      earlier.flatMap((event) => (event.kind === 'unknown' ? tableId(event.table) : [])),
    );
    for (const entry of catalogue.entries.values()) {
      const id = tableId(entry);
      if (followed.has(id) || (this.#followed.get(entry.oid)?.basis ?? 0) > number) continue;
      const state = [entry.oid, entry.refusal?.code, entry.table?.traits.published].join();
      if (this.#announced.get(id)?.state === state) continue;
      this.#announced.set(id, { table: nameOf(entry), state });
      if (!doubted.has(id))
        events.push({ kind: 'unknown', table: nameOf(entry), reason: 'it is newly captured' });
    }
    return events;
  }

  #alter(before: DescribedTable, { after, fills }: Alteration, { number }: Survey): TableEvent {
    this.#follow(after, number);
    return { kind: 'known', before, after, fills };
  }

  #drop(before: DescribedTable): TableEvent {
    this.#followed.delete(before.traits.oid);
    return { kind: 'known', before };
  }

  #follow(table: DescribedTable, basis: number): void {
    this.#followed.set(table.traits.oid, { table, basis });
    this.#announced.delete(tableId(table));
  }

  #holderOf(name: TableName, other: DescribedTable): DescribedTable | undefined {
    if (tableId(name) === tableId(other)) return undefined;
    return [...this.#followed.values()].find(({ table }) => tableId(table) === tableId(name))?.table;
  }

  async #areEmpty(partitions: readonly Member[]): Promise<boolean> {
    const { rows } = await this.#server.database.transaction(async (session) => {
      await session.query("SET LOCAL lock_timeout = '1s'");
      const sql = 'SELECT bool_and(coalesce(pg_relation_size(one) = 0, false)) FROM unnest($1::oid[]) one';
      return session.query(sql, [partitions.map(({ oid }) => oid)]);
    });
    return rows[0]?.[0] === 't';
  }
}

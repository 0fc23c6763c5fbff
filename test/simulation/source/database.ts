import { type Column, defineTable, type Row, type Table } from '@tailrace/core';
import { SOURCE } from '../scenario.ts';
import type { World } from '../world.ts';
import type { Ddl } from './ddl.ts';

/** A table at one moment. Its first column is `id`, and its second, `v`, is a number that rises with every write. */
export interface Contents {
  /** Stays the same when the table is renamed. */
  readonly identity: number;
  readonly columns: readonly string[];
  readonly rows: readonly Row[];
}

export type Tables = ReadonlyMap<string, Contents>;

export interface RowEvent {
  readonly table: string;
  readonly before?: Row;
  readonly after?: Row;
}

export interface Transaction {
  readonly rows: readonly RowEvent[];
  readonly ddl?: Ddl;
  readonly time: number;
}

export const isKeyless = (table: string) => table.startsWith('log');

/** The source's collation ignores case. */
export function foldedKey(table: string, row: Row): string {
  return isKeyless(table) ? JSON.stringify(row) : String(row[0]).toLowerCase();
}

/** Whether a sparse log leaves a value out of this event's new row. */
export function isPartial({ table, before, after }: RowEvent): boolean {
  return !isKeyless(table) && before !== undefined && after !== undefined && Number(after[1]) % 3 > 0;
}

export function columnOf(name: string, id: number): Column {
  if (name === 'v') {
    return {
      id,
      name,
      type: { kind: 'integer', bits: 32, unsigned: false },
      nativeType: 'int',
      nullable: false,
    };
  }
  return {
    id,
    name,
    type: { kind: 'text', length: 9, fixed: false },
    nativeType: 'text',
    nullable: name !== 'id',
  };
}

export function tableOf(name: string, columns: readonly Column[]): Table {
  const key = isKeyless(name) ? [] : [{ column: 0 }];
  return defineTable({ source: SOURCE, dialect: 'mysql', database: 'db', name, columns, key, indexes: [] });
}

/** As the catalogue gives it, with columns numbered from the left. */
export function describe(name: string, columns: readonly string[]): Table {
  const numbered = columns.map((column, at) => columnOf(column, at + 1));
  return tableOf(name, numbered);
}

/** The source's log, and its tables after each transaction. An offset is a number of transactions. */
export class Database {
  readonly log: Transaction[] = [];
  /** By offset. */
  readonly history: Tables[] = [new Map()];
  /** The identity of the table that each value of `v` was written to. */
  readonly origins = new Map<number, number>();
  /** When the transactions to come will be committed, so that an idle connection need not poll. */
  planned: number[] = [];
  purgedBefore = 0;
  /** By offset: the log runs ahead of what a read sees. */
  readonly #visibleAt = [0];
  readonly #world: World;

  constructor(world: World) {
    this.#world = world;
  }

  get tables(): Tables {
    return this.history.at(-1)!;
  }

  get visibleTables(): Tables {
    return this.history[this.#visibleAt.findLastIndex((time) => time <= this.#world.scheduler.now)]!;
  }

  msUntilVisible(offset: number): number {
    return this.#visibleAt[offset]! - this.#world.scheduler.now;
  }

  nextVersion(identity: number): number {
    const version = this.origins.size + 1;
    this.origins.set(version, identity);
    return version;
  }

  commit(tables: Tables, rows: readonly RowEvent[], ddl?: Ddl): void {
    const world = this.#world;
    const { now } = world.scheduler;
    this.log.push({ rows, ddl, time: now });
    this.history.push(tables);
    world.trace?.(`* commit ${this.log.length}`, ddl ?? rows);
    // DDL waits for the transactions before it.
    if (ddl) for (const [at, time] of this.#visibleAt.entries()) this.#visibleAt[at] = Math.min(time, now);
    const lag = !ddl && world.strikes('late commit') ? world.random.int(10, 700) : 0;
    this.#visibleAt.push(Math.max(this.#visibleAt.at(-1)!, now + lag));
  }
}

import { type ConnectorContext, defineTable, problemOf, qualifiedName, type Table } from '@tailrace/core';
import type { ObjectStore } from '@tailrace/driver-lake';
import { eachFew } from '@tailrace/driver-stores';
import type { Committer } from './committer.ts';
import { canPlan, planning } from './compaction.ts';
import { isLive, type LiveState, readHead, UNPLANNED } from './state.ts';

const COMMITS_PER_PLAN = 5;
const TEND_MS = 300_000;
const TABLES_PER_ROUND = 32;
const NOTHING = Buffer.alloc(0);

/**
 * Decides when to plan a table's compaction. A table that has fallen quiet gets no write that could do it, so each
 * table with unplanned commits has an empty file in one folder, which any process looks through now and then.
 */
export class Planner {
  readonly #store: ObjectStore;
  readonly #committer: Committer;
  readonly #context: ConnectorContext;
  #nextRound = Date.now() + TEND_MS * (0.5 + Math.random() / 2);

  constructor(store: ObjectStore, committer: Committer, context: ConnectorContext) {
    this.#store = store;
    this.#committer = committer;
    this.#context = context;
  }

  async afterCommit(table: Table, state: LiveState): Promise<void> {
    const due = state.unplanned % COMMITS_PER_PLAN;
    if (due === 1) await this.#store.put(reminderOf(table), NOTHING);
    if (due === 0 && (await canPlan(this.#store, table, state))) await this.#plan(table);
  }

  /** Never fails the write that it follows. */
  async tend(): Promise<void> {
    if (Date.now() < this.#nextRound) return;
    this.#nextRound = Date.now() + TEND_MS;
    const reminders = await this.#store.list(UNPLANNED).catch((error: unknown) => this.#warn(error));
    const some = (reminders ?? [])
      .map(({ path }) => ({ path, turn: Math.random() }))
      .sort((a, b) => a.turn - b.turn)
      .slice(0, TABLES_PER_ROUND);
    await eachFew(some, ({ path }) => {
      const [database = '', name = ''] = path.slice(UNPLANNED.length).split('/');
      const table = defineTable({
        source: '',
        dialect: 'mysql',
        database,
        name,
        columns: [],
        key: [],
        indexes: [],
      });
      return this.#visit(table).catch((error: unknown) => this.#warn(error, table));
    });
  }

  async #visit(table: Table): Promise<void> {
    const isUnplanned = async (): Promise<boolean> => {
      const state = (await readHead(this.#store, table))?.state;
      return isLive(state) && state.unplanned > 0;
    };
    if ((await isUnplanned()) && (await this.#plan(table)).unplanned > 0) return;
    await this.#store.delete([reminderOf(table)]);
    // A commit may have come in between.
    if (await isUnplanned()) await this.#store.put(reminderOf(table), NOTHING);
  }

  #plan(table: Table): Promise<LiveState> {
    const stage = (bytes: Buffer): Promise<string> => this.#committer.stage(table, bytes);
    return this.#committer.advance(table, async (state) =>
      (await canPlan(this.#store, table, state)) ? planning(this.#store, table, state, stage) : undefined,
    );
  }

  #warn(error: unknown, table?: Table): undefined {
    const { name: sink, logger } = this.#context;
    logger.warn(`Sink "${sink}" could not plan a compaction. ${problemOf(error).message}`, {
      code: 'compaction-not-planned',
      sink,
      ...(table && { table: qualifiedName(table) }),
    });
  }
}

function reminderOf({ database, name }: Table): string {
  return `${UNPLANNED}${database}/${name}`;
}

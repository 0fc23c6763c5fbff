import { type ConnectorContext, defineTable, problemOf, qualifiedName, type Table } from '@tailrace/core';
import type { ObjectStore } from '@tailrace/driver-lake';
import { eachFew } from '@tailrace/driver-stores';
import { clean } from './cleaning.ts';
import type { Committer } from './committer.ts';
import { canPlan, planning } from './compaction.ts';
import { isLive, type LiveState, REMINDERS, readHead } from './state.ts';

const COMMITS_PER_PLAN = 5;
const ROUND_MS = 300_000;
const QUIET_MS = 900_000;
const TABLES_PER_ROUND = 32;
const NOTHING = Buffer.alloc(0);

/**
 * Decides when to plan a table's compaction and to clean it. A table that has fallen quiet gets no write that could
 * do so. It has an empty file among the reminders while work is left, and any process looks at those now and then.
 */
export class Upkeep {
  readonly #store: ObjectStore;
  readonly #committer: Committer;
  readonly #context: ConnectorContext;
  #nextRound = Date.now() + ROUND_MS * (0.5 + Math.random() / 2);

  constructor(store: ObjectStore, committer: Committer, context: ConnectorContext) {
    this.#store = store;
    this.#committer = committer;
    this.#context = context;
  }

  remind(table: Table): Promise<void> {
    return this.#store.put(reminderOf(table), NOTHING);
  }

  async afterCommit(table: Table, state: LiveState): Promise<void> {
    if (state.unplanned % COMMITS_PER_PLAN === 1) await this.remind(table);
    if (state.unplanned < COMMITS_PER_PLAN || !canPlan(state)) return;
    await this.#keepUp(table, state);
  }

  /** Never fails the write that it follows. */
  async visitQuietTables(): Promise<void> {
    if (Date.now() < this.#nextRound) return;
    this.#nextRound = Date.now() + ROUND_MS;
    const reminders = await this.#store.list(REMINDERS).catch((error: unknown) => this.#warn(error));
    const due = (reminders ?? [])
      .filter(({ modified }) => modified < Date.now() - QUIET_MS)
      .sort((a, b) => a.modified - b.modified);
    await eachFew(due.slice(0, TABLES_PER_ROUND), ({ path }) => {
      const [database = '', name = ''] = path.slice(REMINDERS.length).split('/');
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
    await this.remind(table);
    const head = await readHead(this.#store, table);
    if (isLive(head?.state)) {
      const state = await this.#committer.advance(table, async () => undefined);
      const cleaned = await this.#keepUp(table, state);
      if (state.unplanned > 0 || cleaned !== state.horizons.at(-1)) return;
    }
    await this.#store.delete([reminderOf(table)]);
    if ((await readHead(this.#store, table))?.tag !== head?.tag) await this.remind(table);
  }

  /** Gives the horizon up to which the table is clean. */
  async #keepUp(table: Table, seen: LiveState): Promise<string | undefined> {
    const cleaned = await clean(this.#store, table, seen).catch((error: unknown) => this.#warn(error, table));
    const stage = (bytes: Buffer): Promise<string> => this.#committer.stage(table, bytes);
    await this.#committer.advance(table, async (state) => {
      if (!canPlan(state)) return undefined;
      const horizons = state.horizons.filter((horizon) => horizon > (cleaned ?? ''));
      return planning(this.#store, table, { ...state, horizons }, stage);
    });
    return cleaned;
  }

  #warn(error: unknown, table?: Table): undefined {
    const { name: sink, logger } = this.#context;
    logger.warn(
      `Sink "${sink}" could not clean a table or plan its compaction. ${problemOf(error).message}`,
      {
        code: 'upkeep-failed',
        sink,
        ...(table && { table: qualifiedName(table) }),
      },
    );
  }
}

function reminderOf({ database, name }: Table): string {
  return `${REMINDERS}${database}/${name}`;
}

import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Table, TableRefusedError } from '@tailrace/core';
import { busy } from '@tailrace/driver-lake';
import { missingTable } from '@tailrace/driver-stores';
import { checksumOf, folderOf, instantAfter, PROPERTIES } from '../format/names.ts';
import { alterationOf, restored } from '../format/properties.ts';
import { type Lake, listTimeline, tamperedWith } from '../lake.ts';
import { lookbackOf, withHudisWork } from './compaction.ts';
import { actionOf } from './files.ts';
import { publish } from './publish.ts';
import { type Head, isLive, type LiveState, readHead, type State, stagingOf, swapHead } from './state.ts';

const DEADLINE_MS = 120_000;
/** How long a commit is left to the process that decided it. */
const PATIENCE_MS = 2000;
const POLL_MS = 100;
const STEPS_PER_SWEEP = 100;
const ORPHAN_MS = 86_400_000;
const NOTHING = Buffer.alloc(0);

export interface Step {
  readonly changes: Partial<Omit<LiveState, 'step'>>;
  /** What its work names. */
  readonly staged?: Buffer;
}

type Settled = Head & { readonly state: LiveState };

/**
 * Makes a table's commits one after another, without a lock. A conditional write of the table's state decides a
 * commit, and only then do its files enter the table. Whoever finds it unfinished finishes it, from the staged copy.
 */
export class Committer {
  readonly #lake: Lake;

  constructor(lake: Lake) {
    this.#lake = lake;
  }

  async stage(table: Table, bytes: Buffer): Promise<string> {
    const name = randomUUID();
    await this.#lake.store.put(stagingOf(table) + name, bytes);
    return name;
  }

  /** Commits the step that `draft` gives, if any, and asks again when another process gets in first. */
  async advance(table: Table, draft: (state: LiveState) => Promise<Step | undefined>): Promise<LiveState> {
    for (
      const deadline = Date.now() + DEADLINE_MS;
      Date.now() < deadline;
      await sleep(Math.random() * POLL_MS)
    ) {
      const head = await this.#settle(table, deadline);
      try {
        const step = await draft(head.state);
        if (!step) return head.state;
        const { instant, step: count } = head.state;
        const next = {
          ...head.state,
          step: count + 1,
          instant: instantAfter(instant),
          work: {},
          ...step.changes,
        };
        if (await this.decide(table, head, next, step.staged)) return next;
      } catch (error) {
        if (!(await this.#isOutdated(table, head, error))) throw error;
      }
    }
    throw busy(table);
  }

  /** False if the head has moved. */
  async decide(
    table: Table,
    head: Head | undefined,
    next: LiveState,
    staged: Buffer = NOTHING,
  ): Promise<boolean> {
    const { store } = this.#lake;
    if (!(await swapHead(store, table, head, next))) return false;
    await publish(this.#lake, table, next, staged);
    const own = stagedPath(table, next);
    const all = next.step % STEPS_PER_SWEEP === 0 ? await store.list(stagingOf(table)) : [];
    const orphans = all.filter(({ modified }) => modified < Date.now() - ORPHAN_MS).map(({ path }) => path);
    await store.delete(own ? [own, ...orphans] : orphans);
    return true;
  }

  /** The head once its commit is complete, with what Hudi has done since. */
  async #settle(table: Table, deadline: number): Promise<Settled> {
    const { store } = this.#lake;
    for (let seen = { tag: '', at: 0 }; Date.now() < deadline; await sleep(POLL_MS)) {
      const head = await readHead(store, table);
      if (!head || !isLive(head.state)) throw missingTable(table);
      const { state, tag } = head;
      if (tag !== seen.tag) seen = { tag, at: Date.now() };
      try {
        const [properties, timeline] = await Promise.all([
          store.get(folderOf(table) + PROPERTIES),
          listTimeline(store, table, undefined, lookbackOf(state)),
        ]);
        if (properties || !state.work.creates) checkProperties(table, state, properties?.bytes);
        const whole = properties && restored(properties.bytes, state.table);
        if (whole) {
          await store.delete([checksumOf(folderOf(table) + PROPERTIES)]);
          await store.replace(folderOf(table) + PROPERTIES, whole, properties.tag);
        }
        if (timeline.some(({ instant, action }) => instant === state.instant && action === actionOf(state)))
          return { tag, state: await withHudisWork(store, table, state, timeline) };
        if (Date.now() - seen.at >= PATIENCE_MS) await this.#finish(table, state);
      } catch (error) {
        if (!(await this.#isOutdated(table, head, error))) throw error;
      }
    }
    throw busy(table);
  }

  /** Leaves the staged copy, as its process may not know that it has won, and may offer it again. */
  async #finish(table: Table, state: LiveState): Promise<void> {
    const { store } = this.#lake;
    const path = stagedPath(table, state);
    const staged = path ? (await store.get(path))?.bytes : NOTHING;
    if (staged) return publish(this.#lake, table, state, staged);
    if ((await listTimeline(store, table, state.instant)).length === 0)
      throw tamperedWith(table, `has lost its commit ${state.instant}`);
  }

  /** Files that are newer than the head can look like another program's. */
  async #isOutdated(table: Table, head: Head, error: unknown): Promise<boolean> {
    return error instanceof TableRefusedError && (await readHead(this.#lake.store, table))?.tag !== head.tag;
  }
}

export function checkProperties(table: Table, state: LiveState, properties: Buffer | undefined): void {
  if (!properties) throw missingTable(table);
  const alteration = alterationOf(properties, state.table);
  if (alteration) throw tamperedWith(table, alteration);
}

function stagedPath(table: Table, { work }: State): string | undefined {
  const name = work.rows ?? work.plan?.staged;
  return name && stagingOf(table) + name;
}

import { diffTables, type MarkGuard, type Table, type TableChange } from '@tailrace/core';
import {
  afterEmptying,
  busy,
  hasFolderName,
  type Layout,
  NOTHING_TAKEN,
  type Taken,
  withoutPositions,
} from '@tailrace/driver-lake';
import { cannotChange, changesKeyText, inRuns, refusal } from '@tailrace/driver-stores';
import { type Committer, checkProperties } from './commit/committer.ts';
import { partitionsOf } from './commit/files.ts';
import {
  type Head,
  isLive,
  type LiveState,
  readHead,
  type State,
  stagingOf,
  swapHead,
} from './commit/state.ts';
import type { Upkeep } from './commit/upkeep.ts';
import { checkTable, type Definition, define, fieldOf, isStoredAlike, placesOf } from './definition.ts';
import { fileIdFor, folderOf, type Group, groupOf, instantAfter, PROPERTIES } from './format/names.ts';
import { isFromSink } from './format/properties.ts';
import { type Lake, placeOf, register } from './lake.ts';

const TRIES = 20;
const DELETES_AT_ONCE = 1000;
const EMPTY = { work: {}, groups: {}, known: [], pending: [], horizons: [], unplanned: 0 } as const;

interface Found {
  readonly head: Head | undefined;
  /** Absent unless the table exists, or its first commit is under way. */
  readonly live?: { readonly state: LiveState; readonly properties: Buffer | undefined };
}

/** Creates, changes and drops tables. Each call finishes what a crash left of an earlier one. */
export class Tables {
  readonly #lake: Lake;
  readonly #committer: Committer;
  readonly #upkeep: Upkeep;

  constructor(lake: Lake, committer: Committer, upkeep: Upkeep) {
    this.#lake = lake;
    this.#committer = committer;
    this.#upkeep = upkeep;
  }

  /** Throws unless the table can be written, or created. */
  async check(table: Table, layout: () => Layout): Promise<void> {
    checkTable(table);
    await this.#lake.catalogue?.check(placeOf(this.#lake, table));
    const { live } = await this.#find(table);
    if (!live) return void define(table, layout());
    if (live.properties) checkProperties(table, live.state, live.properties);
    placesOf(table, live.state.table);
  }

  async create(table: Table, layout: () => Layout): Promise<void> {
    checkTable(table);
    await this.#lake.catalogue?.check(placeOf(this.#lake, table));
    for (let tries = 0; tries < TRIES; tries++) {
      const { head, live } = await this.#find(table);
      if (live) {
        const state = await this.#committer.advance(table, async () => undefined);
        return register(this.#lake, table, state.table, partitionsOf(Object.keys(state.groups)));
      }
      const instant = instantAfter(head?.state.instant);
      const definition = define(table, layout(), instant);
      if (head && !(await this.#remove(table, head, withoutPositions(head.state.taken)))) continue;
      const emptied = firstGroups(definition);
      await this.#committer.decide(table, head, {
        ...EMPTY,
        step: (head?.state.step ?? 0) + 1,
        instant,
        table: definition,
        work: { creates: true, succeeds: head !== undefined, emptied },
        groups: emptySlices(emptied, instant),
        taken: head?.state.taken ?? NOTHING_TAKEN,
      });
    }
    throw busy(table);
  }

  async change(change: TableChange, guard: MarkGuard): Promise<void> {
    if (change.kind === 'alter') return this.#alter(change.before, change.after);
    if (change.kind === 'rename') throw cannotChange(change.before, 'its name is that of its folder');
    if (!hasFolderName(change.table)) return;
    return change.kind === 'drop' ? this.#drop(change.table, guard) : this.#truncate(change.table, guard);
  }

  async #alter(before: Table, after: Table): Promise<void> {
    checkTable(after);
    const diff = diffTables(before, after);
    const added = diff.added.map(fieldOf);
    const rewritten = diff.changed.find((pair) => !isStoredAlike(pair.before, pair.after));
    if (rewritten || changesKeyText(before, after))
      throw cannotChange(after, `its files hold ${rewritten?.after.name ?? 'the key'} in another form`);
    const state = await this.#committer.advance(after, async ({ table }) => {
      const has = (name: string): boolean =>
        table.fields.some((field) => field.name.toLowerCase() === name.toLowerCase());
      const fields = [...table.fields, ...added.filter(({ name }) => !has(name))];
      const changed = { ...table, fields, revision: Math.max(Date.now(), table.revision + 1) };
      placesOf(after, changed);
      return fields.length > table.fields.length ? { changes: { table: changed } } : undefined;
    });
    await register(this.#lake, after, state.table, []);
  }

  /** Replaces every file group in one commit, whatever compaction is under way. */
  async #truncate(table: Table, guard: MarkGuard): Promise<void> {
    if (!(await this.#find(table)).live) return;
    await this.#committer.advance(table, async (state) => {
      const instant = instantAfter(state.instant);
      const definition = { ...state.table, truncated: instant };
      const emptied = firstGroups(definition);
      const taken = afterEmptying(state.taken, guard);
      return {
        changes: {
          instant,
          table: definition,
          work: { emptied, replaced: Object.keys(state.groups) },
          known: [...state.known, instant],
          groups: emptySlices(emptied, instant),
          taken,
          horizons: [...state.horizons, instant],
          unplanned: 0,
        },
      };
    });
    await this.#upkeep.remind(table);
  }

  async #drop(table: Table, guard: MarkGuard): Promise<void> {
    for (let tries = 0; tries < TRIES; tries++) {
      const { head } = await this.#find(table);
      if (!head || (await this.#remove(table, head, afterEmptying(head.state.taken, guard)))) return;
    }
    throw busy(table);
  }

  /** True if the head already said that the table is dropped, still does, and nothing of the table is left. */
  async #remove(table: Table, head: Head, taken: Taken): Promise<boolean> {
    const { store, catalogue } = this.#lake;
    if (isLive(head.state)) {
      const { step, instant } = head.state;
      const dropped: State = { ...EMPTY, step: step + 1, instant, taken };
      await swapHead(store, table, head, dropped);
      return false;
    }
    const isStillDropped = async (): Promise<boolean> => (await readHead(store, table))?.tag === head.tag;
    const files = [...(await store.list(folderOf(table))), ...(await store.list(stagingOf(table)))];
    const paths = files.map(({ path }) => path);
    if (!(await isStillDropped())) return false;
    await catalogue?.drop(placeOf(this.#lake, table));
    // Without its properties, no engine takes what is left for a table.
    const properties = paths.filter((path) => path === folderOf(table) + PROPERTIES);
    for (const run of [properties, ...inRuns(paths, DELETES_AT_ONCE, () => 1)]) {
      if (!(await isStillDropped())) return false;
      await store.delete(run);
    }
    return true;
  }

  /** Throws if the folder holds something else. */
  async #find(table: Table): Promise<Found> {
    const { store } = this.#lake;
    const head = await readHead(store, table);
    const properties = (await store.get(folderOf(table) + PROPERTIES))?.bytes;
    const isForeign = head
      ? properties && !isFromSink(properties)
      : (await store.list(folderOf(table))).length > 0;
    if (isForeign) {
      if (!head && (await readHead(store, table))) return this.#find(table);
      const fix = 'Empty that folder, or give the table another name in a route.';
      throw refusal(
        table,
        `cannot go to ${store.urlOf(folderOf(table))}, which holds files that this sink does not keep`,
        fix,
      );
    }
    const state = head?.state;
    return isLive(state) && (properties || state.work.creates)
      ? { head, live: { state, properties } }
      : { head };
  }
}

/** A partition's groups are made by its first rows. */
function firstGroups({ partitionBy, buckets, truncated }: Definition): Group[] {
  const length = partitionBy.length > 0 ? 0 : buckets;
  return Array.from({ length }, (_, bucket) => groupOf('', fileIdFor(bucket, truncated)));
}

function emptySlices(groups: readonly Group[], base: string): State['groups'] {
  return Object.fromEntries(groups.map((group) => [group, { base }]));
}

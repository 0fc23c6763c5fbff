import { type Key, keyIdentity, keyOf, nameOf, type Row, tableId } from '@tailrace/core';
import type { Context } from '../context.ts';
import type { Entry } from '../tables/catalogue.ts';

/** Of more keys than this, a checkpoint leaves only the stored requests. */
const MOST_KEPT = 1000;
/** Past this many keys in stored requests, a table is copied instead. */
const MOST_WAITING = 200_000;

type Keys = Map<string | number, Key>;

export interface Notes {
  readonly unread: Keys;
  /** Neither read nor stored. */
  readonly unsaved: Keys;
  /** All of them were committed after the reader's start. */
  late: boolean;
}

/**
 * The keys of rows that the log gave only in part. Such a change is never sent: its row is read instead. What has
 * not been read by a checkpoint is stored as repair requests.
 */
export class PartialRows {
  readonly notes = new Map<Entry, Notes>();
  /** The keys in all repair requests that are not done. */
  waiting = 0;
  readonly #context: Context;
  readonly #epoch: number;

  constructor(context: Context, epoch: number) {
    this.#context = context;
    this.#epoch = epoch;
  }

  get hasUnsaved(): boolean {
    return [...this.notes.values()].some(({ unsaved }) => unsaved.size > 0);
  }

  note(entry: Entry, row: Row, late: boolean): void {
    const notes = this.notes.get(entry) ?? { unread: new Map(), unsaved: new Map(), late };
    this.notes.set(entry, notes);
    const [identity, key] = [keyIdentity(entry.table, row), keyOf(entry.table, row)];
    notes.unread.set(identity, key);
    notes.unsaved.set(identity, key);
  }

  /** Forgets the keys of a read whose rows are queued, unless they have been noted again since it began. */
  forget(entry: Entry, read: readonly (readonly [string | number, Key])[]): void {
    const notes = this.notes.get(entry);
    if (!notes) return;
    for (const [identity, key] of read) {
      if (notes.unread.get(identity) !== key) continue;
      notes.unread.delete(identity);
      notes.unsaved.delete(identity);
    }
    if (notes.unread.size === 0) this.notes.delete(entry);
  }

  /** Stores what has been noted up to the call. */
  async save(): Promise<void> {
    await Promise.all([...this.notes].map(([entry, notes]) => this.#store(entry, notes)));
  }

  async #store(entry: Entry, { unread, unsaved, late }: Notes): Promise<void> {
    const { store, name } = this.#context;
    const { table, record } = entry;
    const keys = [...unsaved.values()];
    unsaved.clear();
    const areMany = unread.size > MOST_KEPT;
    if (areMany || entry.replaced) this.notes.delete(entry);
    if (areMany && this.waiting + keys.length > MOST_WAITING) {
      const reason = 'the log holds too many of its rows only in part';
      await store
        .resyncs(name)
        .set(`partial/${tableId(table)}`, { tables: [nameOf(table)], reason, keepRows: true });
      return;
    }
    if (keys.length === 0) return;
    this.waiting += keys.length;
    await store.requestRepair(name, {
      schemaId: table.schemaId,
      notice: record.notice ?? 0,
      sinks: Object.keys(record.targets),
      keys,
      partial: true,
      lateIn: late ? this.#epoch : undefined,
    });
  }
}

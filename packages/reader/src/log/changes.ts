import {
  comparePositions,
  isUnchanged,
  keyIdentity,
  type LoggedChange,
  type Position,
  type Row,
  type SourceChange,
  sameValue,
  type Table,
} from '@tailrace/core';
import type { Run } from '../run.ts';
import type { Entry, KeyFolder } from '../tables/catalogue.ts';

/** Turns the log's row events into changes on lanes, each once. */
export class ChangeRouter {
  readonly #run: Run;
  #last: Position = { transaction: 0, step: 0 };

  constructor(run: Run) {
    this.#run = run;
  }

  /** Loads what `route` needs, so that a batch is queued in one tick. */
  async prepare(changes: readonly SourceChange[]): Promise<void> {
    let previous: Table | undefined;
    for (const { table } of changes) {
      if (table === previous) continue;
      previous = table;
      while (!this.#entryOf(table).folder) await this.#run.catalogue.folderOf(this.#entryOf(table));
    }
  }

  /** `base` is the number of transactions before the one that the source counts as 1. */
  route(changes: readonly SourceChange[], base: number): void {
    const { cascades, partialRows, position } = this.#run;
    for (const {
      table,
      before,
      after,
      keyOnly,
      transaction: relative,
      row: number,
      time,
      commit,
    } of changes) {
      const entry = this.#entryOf(table);
      const { schemaId } = table;
      const transaction = base + relative;
      const step = 2 * number;
      cascades.note(table, before, after);
      // No window learns of it, since a read may leave out only the keys whose changes were sent.
      const isPartial = keyOnly && after?.some(isUnchanged);
      if (after && isPartial) partialRows.note(entry, after, position.settled);
      if (before && after && hasSameKey(table, before, after)) {
        if (isPartial) continue;
        const old = keyOnly ? undefined : before;
        this.#queue(entry, {
          op: 'update',
          schemaId,
          time,
          row: after,
          transaction,
          step,
          commit,
          before: old,
        });
        continue;
      }
      if (before) {
        const deletion: LoggedChange = {
          op: 'delete',
          schemaId,
          time,
          row: before,
          transaction,
          step,
          commit,
        };
        this.#queue(entry, keyOnly ? { ...deletion, keyOnly } : deletion);
      }
      if (after && !isPartial) {
        this.#queue(entry, {
          op: 'insert',
          schemaId,
          time,
          row: after,
          transaction,
          step: before ? step + 1 : step,
          commit,
        });
      }
    }
  }

  #queue(entry: Entry, change: LoggedChange): void {
    // A reconnection inside a transaction reads it from its start.
    if (comparePositions(change, this.#last) <= 0) return;
    this.#last = change;
    const { table, folder, window } = entry;
    const folded = (folder as KeyFolder)(change.row);
    window?.note(keyIdentity(table, change.row), folded);
    this.#run.publisher.add(this.#run.lanes.pickerOf(table)(folded), change);
  }

  #entryOf({ schemaId }: Table): Entry {
    const entry = this.#run.catalogue.entry(schemaId);
    if (!entry) throw new Error(`The source sent a row of the schema ${schemaId}, which is not followed.`);
    return entry;
  }
}

function hasSameKey({ key }: Table, before: Row, after: Row): boolean {
  return key.length > 0 && key.every(({ column }) => sameValue(before[column], after[column]));
}

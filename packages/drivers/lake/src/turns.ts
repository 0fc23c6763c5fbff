import { qualifiedName, type TableName, TransientError, tableId } from '@tailrace/core';

/** Spares the calls of one process from competing for a table. */
export class Turns {
  readonly #queues = new Map<string, Promise<unknown>>();

  take<T>(table: TableName, work: () => Promise<T>): Promise<T> {
    const id = tableId(table);
    const done = (this.#queues.get(id) ?? Promise.resolve()).then(work);
    const tail: Promise<unknown> = done
      .catch(() => {})
      .then(() => this.#queues.get(id) === tail && this.#queues.delete(id));
    this.#queues.set(id, tail);
    return done;
  }
}

export function busy(table: TableName): TransientError {
  return new TransientError(
    'table-busy',
    `Other commits to ${qualifiedName(table)} kept getting in first.`,
    'If it lasts, give its group fewer lanes or a longer batchWindow.',
  );
}

import { setTimeout as sleep } from 'node:timers/promises';
import { qualifiedName, TransientError } from '@tailrace/core';
import type { DescribedTable } from '../catalogue/traits.ts';
import { type Server, select } from '../server.ts';

const PATIENCE_MS = 3000;
const POLL_MS = 50;

interface Writer {
  readonly transaction: string;
  /** Null for a prepared transaction. */
  readonly pid: number | null;
}

/**
 * A transaction that was open when a table entered the publication is logged only in part, and one that committed
 * just before the slot began may not be visible yet. So a copy begins only once the table's writers have ended.
 */
export class EarlierWriters {
  readonly #server: Server;
  /** By the table's membership in the publication, the transactions that were writing when it was first asked for. */
  readonly #awaited = new Map<string, readonly Writer[]>();

  constructor(server: Server) {
    this.#server = server;
  }

  /** For when the slot has been made anew. */
  forget(): void {
    this.#awaited.clear();
  }

  async outlast(table: DescribedTable): Promise<void> {
    const { oid, published, partitions = {} } = table.traits;
    const id = `${oid}/${published}`;
    for (const deadline = Date.now() + PATIENCE_MS; this.#awaited.get(id)?.length !== 0; ) {
      const earlier = this.#awaited.get(id);
      if (earlier && Date.now() > deadline) throw stillOpen(table, earlier);
      if (earlier) await sleep(POLL_MS);
      const present = await this.#writers([oid, ...Object.keys(partitions)]);
      const open = new Set(present.map(({ transaction }) => transaction));
      // One that is prepared meanwhile goes on under another name.
      const awaited = earlier?.filter(({ transaction }) => open.has(transaction)) ?? present;
      const prepared =
        awaited.length < (earlier?.length ?? 0) ? present.filter(({ pid }) => pid === null) : [];
      this.#awaited.set(id, [
        ...new Map([...awaited, ...prepared].map((one) => [one.transaction, one])).values(),
      ]);
    }
  }

  #writers(oids: readonly string[]): Promise<Writer[]> {
    return this.#server.database.session((session) =>
      select<Writer>(
        session,
        `SELECT DISTINCT virtualtransaction AS transaction, pid FROM pg_locks
        WHERE locktype = 'relation' AND mode = 'RowExclusiveLock' AND granted AND relation = ANY ($1::oid[])
          AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`,
        [oids],
      ),
    );
  }
}

function stillOpen(table: DescribedTable, writers: readonly Writer[]): TransientError {
  const names = writers.map(({ pid }) => (pid === null ? 'a prepared one' : `process ${pid}`)).join(', ');
  return new TransientError(
    'open-transaction',
    `The copy of ${qualifiedName(table)} waits for transactions that have written to it to end: ${names}.`,
    'If it lasts, look them up in pg_stat_activity or pg_prepared_xacts, and end them.',
  );
}

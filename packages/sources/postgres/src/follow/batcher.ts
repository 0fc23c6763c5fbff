import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Commit,
  type LogBatch,
  type SourceChange,
  type Table,
  type TableEvent,
  TransientError,
} from '@tailrace/core';
import { type Lsn, offsetAt, transactionsBetween, type WalOffset } from '../offset.ts';
import type { Server } from '../server.ts';
import { Visibility } from '../visibility.ts';
import type { Begin } from './pgoutput.ts';
import type { Rows } from './rows.ts';

const BATCH_BYTES = 1024 * 1024;
const QUIET_MS = 1000;
const LONGEST_PAUSE_MS = 100;

interface Open extends Begin {
  readonly number: number;
  readonly commit: Commit;
  /** Its rows and truncations so far. */
  steps: number;
}

/** Collects changes, and keeps the place that goes out with them. */
export class Batcher {
  /** The transaction that is being read. */
  open: Open | undefined;
  /** Every commit that begins before this is complete. */
  lsn: Lsn;
  readonly #server: Server;
  readonly #from: WalOffset;
  #changes: SourceChange[] = [];
  #bytes = 0;
  #time = 0;
  #taken: { readonly lsn: Lsn; readonly at: number };
  #visibility: Visibility | undefined;
  #unseen: number[] = [];

  constructor(server: Server, from: WalOffset) {
    this.#server = server;
    this.#from = from;
    this.lsn = from.lsn;
    this.#taken = { lsn: from.lsn, at: 0 };
  }

  get isFull(): boolean {
    return this.#bytes >= BATCH_BYTES;
  }

  get isDue(): boolean {
    return this.#changes.length > 0 || this.lsn > this.#taken.lsn || Date.now() - this.#taken.at >= QUIET_MS;
  }

  /** Whether the open transaction's next step lies before the offset that the stream began at. */
  get isRepeating(): boolean {
    return (this.open?.steps ?? 0) < this.#stepsGiven;
  }

  get #stepsGiven(): number {
    return this.lsn === this.#from.lsn ? (this.#from.steps ?? 0) : 0;
  }

  begin(begin: Begin): void {
    const { lsn, xid } = begin;
    this.lsn = lsn;
    const commit = { file: '', position: lsn, server: 0, id: String(xid) };
    this.open = { ...begin, number: transactionsBetween(this.#from.lsn, lsn) + 1, commit, steps: 0 };
    if (!this.#visibility?.sees(xid)) this.#unseen.push(xid);
  }

  add(table: Table, { before, after, keyOnly }: Rows, bytes: number): void {
    const { number, steps, time, commit } = this.open as Open;
    this.#changes.push({ table, before, after, keyOnly, transaction: number, row: steps, time, commit });
    this.#bytes += bytes;
  }

  step(): void {
    (this.open as Open).steps++;
  }

  commit(end: Lsn): void {
    this.passTime(this.open?.time ?? 0);
    this.open = undefined;
    this.lsn = end;
  }

  /** The server has read its WAL up to here. */
  pass(lsn: Lsn): void {
    if (!this.open) this.lsn = Math.max(this.lsn, lsn);
  }

  passTime(time: number): void {
    // A server's clock that runs ahead must not hide lag.
    if (time > this.#time) this.#time = Math.max(this.#time, Math.min(time, Date.now()));
  }

  /** No offset goes out before all commits behind it are visible, so any later read is sure to see them. */
  async take(events?: readonly TableEvent[]): Promise<LogBatch> {
    await this.untilVisible();
    const steps = Math.max(this.open?.steps ?? 0, this.#stepsGiven);
    const offset = offsetAt(this.#from, this.lsn, steps);
    const batch = {
      changes: this.#changes,
      events,
      transactions: transactionsBetween(this.#from.lsn, this.lsn),
      offset,
      horizon: steps > 0 ? offsetAt(this.#from, this.lsn + 1) : offset,
      time: this.#time,
    };
    this.#changes = [];
    this.#bytes = 0;
    this.#taken = { lsn: this.lsn, at: Date.now() };
    return batch;
  }

  async untilVisible(): Promise<void> {
    const { database } = this.#server;
    const deadline = Date.now() + database.timeoutMs;
    for (let pause = 0; this.#unseen.length > 0; pause = Math.min(2 * pause + 1, LONGEST_PAUSE_MS)) {
      if (Date.now() > deadline) {
        throw new TransientError(
          'commit-unconfirmed',
          `Transaction ${this.#unseen[0]} is in the WAL, but the server does not show it yet.`,
          'Look at the synchronous standbys, which it is probably waiting for.',
        );
      }
      if (pause > 0) await sleep(pause);
      const visibility = await database.session(Visibility.read);
      this.#visibility = visibility;
      this.#unseen = this.#unseen.filter((xid) => !visibility.sees(xid));
    }
  }
}

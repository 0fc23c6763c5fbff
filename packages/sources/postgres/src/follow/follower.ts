import type { LogBatch } from '@tailrace/core';
import type { WalOffset } from '../offset.ts';
import type { Server } from '../server.ts';
import { Batcher } from './batcher.ts';
import type { Begin, Message, RowMessage } from './pgoutput.ts';
import { Relations } from './relations.ts';
import type { FollowedTables } from './tables.ts';
import type { WalConnection } from './wal-connection.ts';
import type { Watch } from './watch.ts';

/** Turns a started stream's messages, and the surveys of the catalogue, into batches. */
export class Follower {
  readonly #connection: WalConnection;
  readonly #watch: Watch;
  readonly #tables: FollowedTables;
  readonly #batcher: Batcher;
  readonly #relations = new Relations();

  constructor(
    server: Server,
    connection: WalConnection,
    watch: Watch,
    tables: FollowedTables,
    from: WalOffset,
  ) {
    this.#connection = connection;
    this.#watch = watch;
    this.#tables = tables;
    this.#batcher = new Batcher(server, from);
  }

  /** It ends only by failing, as it does once the connection is closed. */
  async *batches(): AsyncGenerator<LogBatch> {
    const batcher = this.#batcher;
    for (;;) {
      for (const message of await this.#connection.take()) {
        if (!this.#takeAtOnce(message)) yield* this.#takeSlowly(message);
        if (this.#hasSurvey) yield* this.#surveyed();
        if (batcher.isFull) yield await batcher.take();
      }
      if (this.#hasSurvey) yield* this.#surveyed();
      batcher.passTime(this.#watch.timeAt(batcher.lsn));
      if (batcher.isDue) yield await batcher.take();
    }
  }

  /** A survey's events go between transactions, in the first batch that reaches its mark. */
  get #hasSurvey(): boolean {
    return !this.#batcher.open?.steps && this.#watch.isDue(this.#batcher.lsn);
  }

  async *#surveyed(): AsyncGenerator<LogBatch> {
    // What is worked out must go out, or the reader would not hear of it again.
    await this.#batcher.untilVisible();
    const survey = this.#watch.takeDue(this.#batcher.lsn);
    const events = survey ? await this.#tables.catchUp(survey) : [];
    if (events.length > 0) yield await this.#batcher.take(events);
  }

  /** Returns false for a message that leads to an event. */
  #takeAtOnce(message: Message): boolean {
    switch (message.kind) {
      case 'begin':
        this.#batcher.begin(message);
        return true;
      case 'commit':
        this.#batcher.commit(message.lsn);
        return true;
      case 'keepalive':
        this.#batcher.pass(message.lsn);
        return true;
      case 'relation':
        this.#relations.note(message);
        return true;
      case 'truncate':
        this.#relations.pass();
        return false;
      default:
        this.#relations.pass(message.oid);
        return this.#takeRow(message);
    }
  }

  #takeRow(message: RowMessage): boolean {
    const table = this.#batcher.isRepeating ? undefined : this.#tables.get(message.oid);
    if (table) {
      const rows = this.#relations.decode(table, message);
      if (!rows) return false;
      this.#batcher.add(table, rows, message.bytes);
    }
    this.#batcher.step();
    return true;
  }

  /** The offset counts a transaction's steps, so an event stands exactly between the rows before and after it. */
  async *#takeSlowly(message: Message): AsyncGenerator<LogBatch> {
    const batcher = this.#batcher;
    if (message.kind === 'truncate') {
      const tables = batcher.isRepeating ? [] : message.oids.flatMap((oid) => this.#tables.get(oid) ?? []);
      batcher.step();
      if (tables.length > 0)
        yield await batcher.take(
          tables.map((table) => ({ kind: 'known', before: table, after: table, truncated: true })),
        );
      return;
    }
    const row = message as RowMessage;
    const { xid, lsn } = batcher.open as Begin;
    await batcher.untilVisible();
    const survey = await this.#watch.surveyAfter(xid, lsn);
    // A second attempt changes nothing in the definition, and so ends in doubt.
    do {
      const events = await this.#tables.meet(
        this.#relations.relationOf(row),
        this.#relations.nullsOf(row),
        survey,
      );
      yield await batcher.take(events);
    } while (!this.#takeRow(row));
  }
}

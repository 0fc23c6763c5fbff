import { type Commit, type LogBatch, rowBytes, type Table } from '@tailrace/core';
import { Assembler, type Transaction } from '../binlog/assembler.ts';
import { type EventBody, EventType, type LogEvent } from '../binlog/event.ts';
import { readEarlierGtids } from '../binlog/gtid-events.ts';
import { Pacer } from '../binlog/pacer.ts';
import type { Schema } from '../ddl/schema.ts';
import { type Gtids, parseGtids } from '../offsets/gtids.ts';
import type { LogOffset } from '../offsets/offset.ts';
import { type Tracker, track } from '../offsets/tracker.ts';
import { countRows, type RowDecoder } from '../rows/index.ts';
import type { Server } from '../server.ts';
import { Statements } from '../statements/statements.ts';
import { Batcher } from './batcher.ts';
import { type Gaps, isGap } from './gaps.ts';
import { type MappedTable, MappedTables } from './mapped-tables.ts';
import { PreparedTransactions } from './prepared.ts';
import { TableEvents } from './table-events.ts';

/** Turns the events of one dump into numbered changes. */
export class Follower {
  readonly tracker: Tracker;
  readonly batcher: Batcher;
  private readonly server: Server;
  private readonly from: LogOffset;
  private readonly signal: AbortSignal;
  private readonly assembler = new Assembler();
  private readonly prepared = new PreparedTransactions();
  private readonly mapped: MappedTables;
  private readonly schema: Schema;
  private readonly tableEvents: TableEvents;
  /** What the server says it has passed over on its way to `from`. */
  private readonly skipped: Gtids;
  private latest: { readonly transaction: number; readonly commit: Commit } | undefined;

  constructor(server: Server, from: LogOffset, schema: Schema, gaps: Gaps, signal: AbortSignal) {
    this.server = server;
    this.from = from;
    this.signal = signal;
    this.tracker = track(from, server.label);
    this.batcher = new Batcher(this.tracker);
    this.mapped = new MappedTables(server, from.flavour);
    this.schema = schema;
    this.tableEvents = new TableEvents(schema, new Statements(server, from.flavour, schema), gaps);
    this.skipped = parseGtids(from.flavour, '');
  }

  /** Yields the batches that fill up or end with table events, and leaves the rest in the batcher. Small transactions await nothing. */
  async *consume(events: readonly LogEvent[]): AsyncGenerator<LogBatch> {
    const { batcher, mapped, tableEvents } = this;
    const pacer = new Pacer();
    for (const event of events) {
      const transaction = this.assemble(event);
      if (!transaction) continue;
      try {
        const committed = transaction.xa || transaction.others ? await this.vet(transaction) : transaction;
        let row = 0;
        for (const part of committed?.rows.events() ?? []) {
          if (part.type === EventType.tableMap) {
            if (!mapped.known(part.body)) await this.learn(part.body, transaction);
            continue;
          }
          if (row > 0 && pacer.due()) {
            await pacer.pause();
            this.signal.throwIfAborted();
          }
          if (batcher.full) yield row === 0 ? batcher.take() : batcher.takeInside(transaction);
          row += this.read(part, mapped.forRows(part.body), transaction, row);
        }
        if (tableEvents.any) batcher.withhold((table) => tableEvents.concern(table));
        batcher.finish(transaction);
      } finally {
        this.prepared.note(transaction);
      }
      mapped.trim();
      if (!tableEvents.any) continue;
      mapped.clear();
      yield { ...batcher.take(), events: tableEvents.take() };
    }
  }

  close(): void {
    this.assembler.discard();
    this.prepared.close();
  }

  private assemble(event: LogEvent): Transaction | undefined {
    if (!this.tracker.admits(event) || this.isOldIncident(event)) return undefined;
    const transaction = this.assembler.push(event);
    if (!transaction && this.assembler.betweenTransactions) {
      this.tracker.passEvent(event);
      if (event.type === EventType.format) this.batcher.passTime(event.timestamp * 1000);
      if (event.type === EventType.gtidList) this.skipped.merge(readEarlierGtids(event) ?? '');
    }
    return transaction;
  }

  /** MariaDB's incidents have no GTID, so it also sends those that lie before the offset in the same file. */
  private isOldIncident(event: LogEvent): boolean {
    if (event.type !== EventType.incident || this.from.flavour !== 'mariadb') return false;
    return this.batcher.transactions === 0 && !this.skipped.covers(this.from.gtids ?? '');
  }

  /** Gives the transaction whose rows take effect now, once its statements are read. */
  private async vet(transaction: Transaction): Promise<Transaction | undefined> {
    const { xa } = transaction;
    if (xa && xa.step !== 'commit') return undefined;
    const committed = xa
      ? await this.prepared.find(transaction, xa.xid, this.server, this.signal)
      : transaction;
    await this.tableEvents.read(committed);
    if (this.tableEvents.any) this.mapped.clear();
    return committed;
  }

  private async learn(tableMap: Buffer, transaction: Transaction): Promise<void> {
    const { mapped, schema, tableEvents } = this;
    try {
      await mapped.learn(tableMap, (name) => (tableEvents.concern(name) ? undefined : schema.followed(name)));
    } catch (error) {
      if (!isGap(error)) throw error;
      tableEvents.gap(mapped.forRows(tableMap).map, error, transaction);
    }
  }

  /** Gives the number of rows, which is the same whether or not they are decoded. */
  private read(
    event: EventBody,
    { map, captured }: MappedTable,
    transaction: Transaction,
    firstRow: number,
  ): number {
    const { tableEvents } = this;
    if (tableEvents.any && tableEvents.concern(map)) tableEvents.omitRows(map);
    else if (captured) {
      try {
        return this.decode(event, captured, transaction, firstRow);
      } catch (error) {
        if (!isGap(error)) throw error;
        tableEvents.gap(map, error, transaction);
      }
    }
    return countRows(map, event.type, event.body);
  }

  private decode(
    event: EventBody,
    { table, decoder }: { readonly table: Table; readonly decoder: RowDecoder },
    logged: Transaction,
    firstRow: number,
  ): number {
    const { time } = logged;
    const transaction = this.batcher.transactions + 1;
    if (this.latest?.transaction !== transaction)
      this.latest = { transaction, commit: this.commitOf(logged) };
    const { commit } = this.latest;
    let row = firstRow;
    for (const { before, after } of decoder.decode(event.type, event.body)) {
      const bytes = (before ? rowBytes(before) : 0) + (after ? rowBytes(after) : 0);
      this.batcher.add({ table, before, after, transaction, row: row++, time, commit }, bytes);
    }
    return row - firstRow;
  }

  private commitOf({ file, end, serverId, gtid }: Transaction): Commit {
    const id = gtid && [gtid.origin, gtid.number].join(this.from.flavour === 'mariadb' ? '-' : ':');
    return { file, position: end, server: serverId, id };
  }
}

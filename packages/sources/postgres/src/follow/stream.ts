import { randomBytes } from 'node:crypto';
import type { LogBatch, LogTap, Offset, Table } from '@tailrace/core';
import { quoteText } from '@tailrace/driver-postgres';
import { described } from '../catalogue/traits.ts';
import { isSameHistory, parseOffset, type WalOffset } from '../offset.ts';
import type { Server } from '../server.ts';
import type { Slot } from '../slot.ts';
import { attach, explainStreamError } from './attach.ts';
import { Follower } from './follower.ts';
import { type Announced, FollowedTables } from './tables.ts';
import { WalConnection } from './wal-connection.ts';
import { Watch } from './watch.ts';

interface Reading {
  readonly connection: WalConnection;
  readonly slot: string;
  readonly watch: Watch;
  readonly announced: Announced;
  onAttached?(from: WalOffset): void;
}

/** The reader's way into the log, through the pipeline's slot. */
export class SlotStream {
  /** Present while the log is being followed. */
  watch: Watch | undefined;
  /** Where it last began. The source of a command has none. */
  from: WalOffset | undefined;
  readonly #server: Server;
  readonly #slot: Slot;
  readonly #announced: Announced = new Map();

  constructor(server: Server, slot: Slot) {
    this.#server = server;
    this.#slot = slot;
  }

  async *follow(offset: Offset, tables: readonly Table[], signal: AbortSignal): AsyncGenerator<LogBatch> {
    const [server, slot] = [this.#server, this.#slot];
    const watch = new Watch(server);
    this.from = parseOffset(offset);
    this.watch = watch;
    try {
      const connection = await WalConnection.open(server);
      const onAttached = (from: WalOffset): void => {
        watch.publishes = true;
        slot.onConfirm = () => {
          if (slot.checkpoint && isSameHistory(slot.checkpoint, from))
            connection.confirm(slot.checkpoint.lsn);
        };
        slot.onConfirm();
      };
      yield* read(
        server,
        { connection, slot: server.slot, watch, announced: this.#announced, onAttached },
        offset,
        tables,
        signal,
      );
    } finally {
      this.watch = undefined;
      slot.onConfirm = undefined;
    }
  }
}

/** A temporary copy of the slot, which the server drops when the connection ends. */
export async function openTap(server: Server): Promise<LogTap> {
  const slot = `tailrace_tap_${randomBytes(8).toString('hex')}`;
  const connection = await WalConnection.open(server);
  await connection.query(
    `SELECT pg_copy_logical_replication_slot(${quoteText(server.slot)}, '${slot}', true)`,
  );
  const reading = { connection, slot, watch: new Watch(server), announced: new Map() };
  return { follow: (...request) => read(server, reading, ...request), close: async () => connection.close() };
}

async function* read(
  server: Server,
  { connection, slot, watch, announced, onAttached }: Reading,
  offset: Offset,
  tables: readonly Table[],
  signal: AbortSignal,
): AsyncGenerator<LogBatch> {
  const over = new AbortController();
  const close = (): void => connection.close();
  signal.addEventListener('abort', close);
  let failure: unknown;
  try {
    signal.throwIfAborted();
    const from = parseOffset(offset);
    const followed = new FollowedTables(server, tables.map(described), announced);
    await attach(server, connection, slot, from);
    onAttached?.(from);
    await watch.survey();
    watch
      .run(over.signal, () => connection.wake())
      .catch((error: unknown) => {
        failure = error;
        close();
      });
    yield* new Follower(server, connection, watch, followed, from).batches();
  } catch (error) {
    if (!signal.aborted) throw failure ?? explainStreamError(error, slot);
  } finally {
    signal.removeEventListener('abort', close);
    over.abort();
    close();
  }
}

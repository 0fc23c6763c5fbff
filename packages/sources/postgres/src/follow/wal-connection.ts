import { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { TransientError } from '@tailrace/core';
import { explain, quoteName, type TextRow } from '@tailrace/driver-postgres';
import { SOURCE_SETTINGS } from '@tailrace/driver-postgres/values';
import type pg from 'pg';
import { LogicalReplicationService } from 'pg-logical-replication';
import { type Lsn, lsnText, parseLsn } from '../offset.ts';
import type { Server, Session } from '../server.ts';
import { type Message, parseMessage } from './pgoutput.ts';

const QUEUE_BYTES = 2 * 1024 * 1024;
const STATUS_MS = 500;

/**
 * A replication connection, and all that depends on pg-logical-replication. Its flow control lets keepalives
 * overtake rows, and its timer confirms whatever has arrived, so both are off.
 */
export class WalConnection implements Session {
  readonly #server: Server;
  readonly #socket = new Socket();
  readonly #service: LogicalReplicationService;
  readonly #client: Promise<pg.Client>;
  /** Rejects when the connection ends in any way. */
  readonly #ended: Promise<never>;
  readonly #close = (): void => this.close();
  #end: (error: unknown) => void = () => {};
  #failure: Error | undefined;
  #input: Duplex | undefined;
  #queue: Message[] = [];
  #queuedBytes = 0;
  #wake: (() => void) | undefined;
  #confirmed: Lsn | undefined;
  #silentMs = 0;
  #timer: NodeJS.Timeout | undefined;

  private constructor(server: Server) {
    this.#server = server;
    this.#ended = new Promise((_, reject) => {
      this.#end = reject;
    });
    this.#ended.catch(() => {});
    const config = { ...server.database.clientConfig, stream: () => this.#socket };
    this.#service = new LogicalReplicationService(config, {
      acknowledge: { auto: false, timeoutSeconds: 0 },
    });
    this.#service.on('error', (error) => this.#fail(error));
    this.#service.on('heartbeat', (lsn) => this.#push({ kind: 'keepalive', lsn: parseLsn(lsn) }, 0));
    this.#client = new Promise((resolve) => {
      const start = async (client: pg.Client): Promise<void> => resolve(client);
      const plugin = { name: 'pgoutput', options: {}, start, parse: (bytes: Buffer) => this.#receive(bytes) };
      this.#service.subscribe(plugin, server.slot).catch((error: unknown) => this.#fail(error));
    });
    server.closed.addEventListener('abort', this.#close);
  }

  static async open(server: Server): Promise<WalConnection> {
    server.closed.throwIfAborted();
    const connection = new WalConnection(server);
    const limits = {
      wal_sender_timeout: server.database.timeoutMs,
      idle_session_timeout: 0,
      statement_timeout: 0,
    };
    const settings = Object.entries({ ...SOURCE_SETTINGS, ...limits });
    await connection.query(settings.map(([name, value]) => `SET ${name} = '${value}'`).join(';'));
    return connection;
  }

  /** Only before `start`, and without parameters. A failure ends the connection. */
  async query(text: string): Promise<{ rows: TextRow[]; count: number }> {
    const { rows = [] } = await this.#within(
      this.#client.then((client) => client.query<TextRow>({ text, rowMode: 'array' })),
    );
    return { rows, count: rows.length };
  }

  /** Resolves once the server has given it the slot. */
  async start(slot: string, from: Lsn): Promise<void> {
    const client = await this.#client;
    this.#input = client.connection.stream;
    const started = new Promise<void>((resolve) => this.#service.on('start', resolve));
    // The command has a grammar of its own, in which a backslash is never special.
    const publication = quoteName(this.#server.publication).replaceAll("'", "''");
    const options = `proto_version '1', publication_names '${publication}'`;
    client.query(`START_REPLICATION SLOT ${quoteName(slot)} LOGICAL ${lsnText(from)} (${options})`).then(
      () => this.#fail(new Error('the server ended the stream')),
      (error: unknown) => this.#fail(error),
    );
    await this.#within(started);
    this.#timer = setInterval(() => this.#tick(), STATUS_MS);
  }

  /** The server may discard what lies before `lsn`. Until the first call it is told nothing. */
  confirm(lsn: Lsn): void {
    if (lsn <= (this.#confirmed ?? 0)) return;
    this.#confirmed = lsn;
    this.#report();
  }

  /** What has arrived. It waits for something, for `wake`, or half a second at most, and fails after all that came before. */
  async take(): Promise<Message[]> {
    if (this.#queue.length === 0 && !this.#failure) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    if (this.#queue.length === 0 && this.#failure) throw this.#failure;
    const messages = this.#queue;
    this.#queue = [];
    this.#queuedBytes = 0;
    this.#input?.resume();
    return messages;
  }

  wake(): void {
    this.#wake?.();
    this.#wake = undefined;
  }

  close(): void {
    this.#queue = [];
    const message = `The connection of ${this.#server.database.place} was closed.`;
    this.#fail(new TransientError('closed', message, 'None is needed.'));
  }

  #receive(bytes: Buffer): void {
    try {
      const message = parseMessage(bytes);
      if (message) this.#push(message, 'bytes' in message ? message.bytes : bytes.length);
    } catch (error) {
      this.#failure ??= error as Error;
      this.#fail(error);
    }
  }

  #push(message: Message, bytes: number): void {
    if (this.#failure) return;
    this.#silentMs = 0;
    if (message.kind === 'keepalive' && this.#queue.at(-1)?.kind === 'keepalive') this.#queue.pop();
    this.#queue.push(message);
    this.#queuedBytes += bytes;
    if (this.#queuedBytes >= QUEUE_BYTES) this.#input?.pause();
    this.wake();
  }

  #tick(): void {
    this.#silentMs = this.#input?.isPaused() ? 0 : this.#silentMs + STATUS_MS;
    if (this.#silentMs > this.#server.database.timeoutMs + STATUS_MS)
      this.#fail(new Error('the server has gone silent'));
    this.#report();
    this.wake();
  }

  /** Also asks for a keepalive, which tells how far the server has read. */
  #report(): void {
    if (this.#confirmed === undefined || this.#failure) return;
    // The library adds one, with which the server would skip a commit that begins right there.
    void this.#service.acknowledge(lsnText(this.#confirmed - 1), true);
  }

  async #within<T>(work: Promise<T>): Promise<T> {
    const timer = setTimeout(
      () => this.#fail(new Error('the server does not answer')),
      this.#server.database.timeoutMs,
    );
    try {
      return await Promise.race([work, this.#ended]);
    } catch (error) {
      this.#fail(error);
      throw this.#failure;
    } finally {
      clearTimeout(timer);
    }
  }

  #fail(error: unknown): void {
    this.#failure ??= explain(error, this.#server.database.place);
    this.#server.closed.removeEventListener('abort', this.#close);
    clearInterval(this.#timer);
    this.#socket.destroy();
    this.#end(this.#failure);
    this.wake();
  }
}

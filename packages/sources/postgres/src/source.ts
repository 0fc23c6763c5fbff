import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Chunk,
  type ConnectorContext,
  type Inspection,
  type Key,
  type LogBatch,
  type LogTap,
  type Offset,
  type Page,
  type PageRequest,
  type Row,
  type Source,
  type SourceSettings,
  type Table,
  TailraceError,
  TransientError,
  UsageError,
} from '@tailrace/core';
import { type DescribedTable, described } from './catalogue/traits.ts';
import { openTap, SlotStream } from './follow/stream.ts';
import { inspectSource } from './inspect/index.ts';
import { keyFolder } from './key-folder.ts';
import { readLogEnd, readMarked } from './log-end.ts';
import { parseOffset, reached } from './offset.ts';
import type { SourceOptions } from './options.ts';
import { readKeys } from './reads/keys.ts';
import { readPage } from './reads/page.ts';
import { holdTable } from './reads/select.ts';
import { EarlierWriters } from './reads/writers.ts';
import { openServer, type Server, type Session } from './server.ts';
import { Slot } from './slot.ts';

const LAST_CONFIRMATION_MS = 3000;

export class PostgresSource implements Source {
  readonly retention: Slot;
  readonly #server: Server;
  readonly #stream: SlotStream;
  readonly #writers: EarlierWriters;
  readonly #closing = new AbortController();

  constructor(options: SourceOptions, settings: SourceSettings, context: ConnectorContext) {
    if (typeof settings.start === 'object') {
      throw new UsageError(
        'bad-start',
        `Source "${context.name}" cannot start at a time, a GTID or a file: PostgreSQL keeps its log only from the creation of a slot.`,
        'Set `start` to initial, latest, snapshot-only, or earliest to go on from an existing slot.',
      );
    }
    setMaxListeners(0, this.#closing.signal);
    this.#server = openServer(options, settings, context, this.#closing.signal);
    this.#writers = new EarlierWriters(this.#server);
    this.retention = new Slot(this.#server, () => this.#writers.forget());
    this.#stream = new SlotStream(this.#server, this.retention);
  }

  inspect(): Promise<Inspection> {
    return inspectSource(this.#server);
  }

  async startOffset(): Promise<Offset> {
    // A pipeline that cannot start must not leave a slot behind.
    const error = (await this.inspect()).findings.find(({ severity }) => severity === 'error');
    if (error) throw new TailraceError(error.code, error.message, error.fix);
    return this.#server.settings.start === 'earliest' ? this.retention.earliest() : this.retention.renew();
  }

  async logEnd(): Promise<Offset> {
    const { watch, from } = this.#stream;
    const end = watch
      ? await watch.logEnd()
      : await this.#server.database.session((session) => readLogEnd(this.#server, session));
    // The reader would take itself for caught up, before the stream has told it of the restore.
    if (from && reached(from, end) && !reached(end, from)) throw astray();
    return end;
  }

  reached(offset: Offset, mark: Offset): boolean {
    return reached(parseOffset(offset), parseOffset(mark));
  }

  follow(from: Offset, tables: readonly Table[], signal: AbortSignal): AsyncIterable<LogBatch> {
    return this.#stream.follow(from, tables, signal);
  }

  tap(): Promise<LogTap> {
    return openTap(this.#server);
  }

  async readChunk(table: Table, page: PageRequest, lowMark: Offset): Promise<Chunk> {
    const own = described(table);
    if (this.#stream.from && page.after === undefined) await this.#writers.outlast(own);
    return this.#read(own, lowMark, (session) => readPage(session, own, page));
  }

  readKeys(table: Table, keys: readonly Key[], lowMark: Offset): Promise<Chunk> {
    const own = described(table);
    return this.#read(own, lowMark, async (session) => ({ rows: await readKeys(session, own, keys) }));
  }

  async keyFolder(table: Table): Promise<(row: Row) => string> {
    return keyFolder(table);
  }

  async estimateRows(table: Table): Promise<number> {
    const { oid, partitions } = described(table).traits;
    const { rows } = await this.#server.database.session((session) =>
      session.query(
        `SELECT sum(CASE WHEN reltuples < 0 THEN pg_stat_get_live_tuples(oid) ELSE reltuples::bigint END)
        FROM pg_class WHERE oid = ANY ($1::oid[])`,
        [partitions ? Object.keys(partitions) : [oid]],
      ),
    );
    return Number(rows[0]?.[0] ?? 0);
  }

  async close(): Promise<void> {
    if (this.#closing.signal.aborted) return;
    this.#closing.abort();
    // The next reader makes up for a failure.
    const confirmed = this.retention.confirmLast().catch(() => {});
    await Promise.race([confirmed, sleep(LAST_CONFIRMATION_MS, undefined, { ref: false })]);
    await this.#server.database.close();
  }

  /** It need not wait for the low mark: the stream gives out no offset until all commits before it are visible. */
  async #read(
    table: DescribedTable,
    lowMark: Offset,
    page: (session: Session) => Promise<Page>,
  ): Promise<Chunk> {
    const { result, mark } = await readMarked(this.#server, async (session) => {
      await holdTable(session, table);
      return page(session);
    });
    if (!reached(mark, parseOffset(lowMark))) throw astray();
    return { ...result, highMark: mark };
  }
}

function astray(): TransientError {
  const message = "The server's WAL does not lead to the reader's place.";
  return new TransientError('other-history', message, 'Check that `url` names the right server.');
}

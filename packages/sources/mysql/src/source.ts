import { setMaxListeners } from 'node:events';
import {
  type Cascade,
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
  systemClock,
  type Table,
  type TableName,
} from '@tailrace/core';
import { type Connection, Pool, readKeys, readPage } from '@tailrace/driver-mysql';
import { readCascades } from './cascades.ts';
import { follow } from './follow/follow.ts';
import { Gaps } from './follow/gaps.ts';
import { inspectSource } from './inspect/index.ts';
import { createKeyFolder } from './key-folder.ts';
import { readLogEnd } from './offsets/log-end.ts';
import { parseOffset, reached } from './offsets/offset.ts';
import { findStart } from './offsets/start.ts';
import { readPast } from './reads/low-mark.ts';
import type { Server } from './server.ts';

/** Beside those of the snapshot, so that reading chunks never holds up the log. */
const CONTROL_CONNECTIONS = 3;

export class MysqlSource implements Source {
  private readonly name: string;
  private readonly settings: SourceSettings;
  private readonly server: Server;
  private readonly gaps = new Gaps(systemClock);
  private readonly closing = new AbortController();

  constructor(options: Server['options'], settings: SourceSettings, { name }: ConnectorContext) {
    const label = `source "${name}"`;
    const pool = new Pool(options, label, settings.snapshot.parallel + CONTROL_CONNECTIONS);
    this.name = name;
    this.settings = settings;
    this.server = { options, label, pool, closed: this.closing.signal };
    setMaxListeners(0, this.closing.signal);
  }

  inspect(): Promise<Inspection> {
    return this.server.pool.use((connection) => inspectSource(connection, this.name, this.settings));
  }

  startOffset(): Promise<Offset> {
    return findStart(this.server, this.settings.start);
  }

  logEnd(): Promise<Offset> {
    return this.server.pool.use((connection) => readLogEnd(connection, connection.server.version));
  }

  reached(offset: Offset, mark: Offset): boolean {
    return reached(parseOffset(offset), parseOffset(mark));
  }

  follow(from: Offset, tables: readonly Table[], signal: AbortSignal): AsyncIterable<LogBatch> {
    const scope = { ...this.settings, source: this.name };
    return follow(this.server, scope, this.gaps, parseOffset(from), tables, signal);
  }

  /** Any number of clients may read a binlog. */
  async tap(): Promise<LogTap> {
    return { follow: (...reading) => this.follow(...reading), close: async () => {} };
  }

  readChunk(table: Table, page: PageRequest, lowMark: Offset): Promise<Chunk> {
    return this.read(lowMark, (connection) => readPage(connection, table, page));
  }

  readKeys(table: Table, keys: readonly Key[], lowMark: Offset): Promise<Chunk> {
    return this.read(lowMark, async (connection) => ({ rows: await readKeys(connection, table, keys) }));
  }

  keyFolder(table: Table): Promise<(row: Row) => string> {
    return this.server.pool.use((connection) => createKeyFolder(connection, table));
  }

  cascades(tables: readonly TableName[]): Promise<readonly Cascade[]> {
    return this.server.pool.use((connection) => readCascades(connection, tables));
  }

  async estimateRows(table: Table): Promise<number> {
    const [row] = await this.server.pool.use((connection) =>
      connection.query<{ estimate: unknown }>(
        'SELECT TABLE_ROWS AS estimate FROM information_schema.TABLES WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ?',
        [table.database, table.name],
      ),
    );
    return Number(row?.estimate ?? 0);
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.server.pool.close();
  }

  private read(lowMark: Offset, page: (connection: Connection) => Promise<Page>): Promise<Chunk> {
    return this.server.pool.use(async (connection) => {
      const { result, highMark } = await readPast(connection, parseOffset(lowMark), () => page(connection));
      return { ...result, highMark };
    });
  }
}

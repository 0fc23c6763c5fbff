import { setTimeout as sleep } from 'node:timers/promises';
import { TransientError } from '@tailrace/core';
import { type History, type Lsn, offsetAt, type WalOffset } from './offset.ts';
import { type Server, type Session, selectOne } from './server.ts';

const PAGE_HEADER_BYTES = 24;
const SEGMENT_HEADER_BYTES = 40;
const LONGEST_PAUSE_MS = 25;

export interface WalState extends History {
  /** The end of the last record. */
  readonly inserted: Lsn;
  /** How far a stream can come. */
  readonly flushed: Lsn;
}

/** On a standby it fails with a transient error. */
export async function readWalState(session: Session): Promise<WalState> {
  const { next, page, segment, file, ...state } = await selectOne<
    Pick<WalState, 'system' | 'flushed'> & { next: Lsn; page: number; segment: number; file: string | null }
  >(
    session,
    `SELECT concat(system_identifier, '/', (SELECT oid FROM pg_database WHERE datname = current_database())) AS system,
      CASE WHEN NOT standby THEN pg_current_wal_insert_lsn() - '0/0' END AS next,
      CASE WHEN NOT standby THEN pg_current_wal_flush_lsn() - '0/0' END AS flushed,
      CASE WHEN NOT standby THEN pg_walfile_name(pg_current_wal_flush_lsn()) END AS file,
      wal_block_size AS page, bytes_per_wal_segment AS segment
    FROM pg_control_system(), pg_control_init(), pg_is_in_recovery() standby`,
  );
  if (file === null)
    throw new TransientError('standby', 'The server is a standby.', 'Put the primary in `url`.');
  // When a record ends a page, the server names the place after the next page's header, to which no stream comes.
  const header =
    next % segment === SEGMENT_HEADER_BYTES
      ? SEGMENT_HEADER_BYTES
      : next % page === PAGE_HEADER_BYTES
        ? PAGE_HEADER_BYTES
        : 0;
  return { ...state, timeline: Number.parseInt(file.slice(0, 8), 16), inserted: next - header };
}

/** Outside a transaction, it writes a commit record and nothing else. */
export async function commitNothing(session: Session): Promise<void> {
  await session.query('SELECT pg_current_xact_id()');
}

/**
 * A place past every commit that is visible, outside a transaction. An asynchronous commit is visible before it is
 * flushed, and a crash would undo it, so this waits for the flush on the same connection.
 */
export async function readLogEnd({ database }: Server, session: Session): Promise<WalOffset> {
  const state = await readWalState(session);
  let { flushed } = state;
  // Records of open transactions are flushed only with a later commit.
  if (flushed < state.inserted) await commitNothing(session);
  const deadline = Date.now() + database.timeoutMs;
  for (let pause = 1; flushed < state.inserted; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
    if (Date.now() > deadline) {
      const message = `The server of ${database.place} does not flush its WAL.`;
      throw new TransientError('server-unavailable', message, 'Look at its disk, and at wal_writer_delay.');
    }
    await sleep(pause);
    flushed = Number((await session.query("SELECT pg_current_wal_flush_lsn() - '0/0'")).rows[0]?.[0]);
  }
  return offsetAt(state, state.inserted);
}

/** Runs a read in a transaction, and gives the log's end after it. */
export function readMarked<T>(
  server: Server,
  read: (session: Session) => Promise<T>,
  isolation?: 'REPEATABLE READ',
): Promise<{ result: T; mark: WalOffset }> {
  return server.database.transaction(async (session) => {
    const result = await read(session);
    // Gives up the read's locks before the wait.
    await session.query('COMMIT');
    const mark = await readLogEnd(server, session);
    await session.query('BEGIN');
    return { result, mark };
  }, isolation);
}

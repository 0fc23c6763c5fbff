import { HistoryLostError, OtherHistoryError, TailraceError, TransientError } from '@tailrace/core';
import { StatementError } from '@tailrace/driver-postgres';
import { checkStandbyNames } from '../inspect/settings.ts';
import { readWalState } from '../log-end.ts';
import { parseLsn, type WalOffset } from '../offset.ts';
import type { Server } from '../server.ts';
import { foreignSlot, readReleasedSlot, readSlot } from '../slot.ts';
import type { WalConnection } from './wal-connection.ts';

const KEEP_READING = 'Raise max_slot_wal_keep_size, or keep the reader from stopping for so long.';
const KEEP_SLOT = 'Let no other client, pipeline or stage use this slot.';

/** Starts the stream, unless it would not go on exactly at `from`: the server itself would skip ahead in silence. */
export async function attach(
  server: Server,
  connection: WalConnection,
  slot: string,
  from: WalOffset,
): Promise<void> {
  const { database } = server;
  await checkHistory(connection, from);
  const [standby] = await checkStandbyNames(connection);
  if (standby) throw new TailraceError(standby.code, standby.message, standby.fix);
  // A tap's slot is held by its own connection.
  const read = slot === server.slot ? readReleasedSlot : readSlot;
  const found = await database.session((session) => read(session, slot));
  if (!found) throw lost(slot, 'is gone', KEEP_SLOT);
  if (found.isLost) throw lost(slot, 'has been invalidated by the server', KEEP_READING);
  if (!found.fits) {
    const { code, message, fix } = foreignSlot(slot);
    throw new TailraceError(code, message, fix);
  }
  await connection.start(slot, from.lsn);
  // Only now can nobody else move it.
  const confirmed = (await database.session((session) => readSlot(session, slot)))?.confirmed;
  if (!confirmed) throw new TransientError('connection-lost', `The slot ${slot} went away.`, KEEP_SLOT);
  if (confirmed > from.lsn) throw lost(slot, 'has been moved past the checkpoint, or made anew', KEEP_SLOT);
  connection.confirm(confirmed);
}

/** The server looks a publication up as it was at each change, so a gap in it can never be passed. */
export function explainStreamError(error: unknown, slot: string): unknown {
  if (error instanceof StatementError && error.sqlState === '42704')
    return lost(
      slot,
      `cannot be read: ${error.detail}`,
      'Do not drop or rename the slot or the publication.',
    );
  if (error instanceof TransientError && /WAL segment \w+ has already been removed/.test(error.message))
    return lost(slot, 'needs WAL that has been removed', KEEP_READING);
  return error;
}

function lost(slot: string, what: string, fix: string): HistoryLostError {
  return new HistoryLostError('slot-lost', `The replication slot ${slot} ${what}.`, fix);
}

async function checkHistory(connection: WalConnection, from: WalOffset): Promise<void> {
  const { system, timeline, flushed } = await readWalState(connection);
  const other = (what: string): OtherHistoryError =>
    new OtherHistoryError(
      'other-history',
      `The server's WAL does not lead to the checkpoint: ${what}.`,
      'Check that `url` names the right server.',
    );
  if (system !== from.system) throw other('this is another cluster, or another database');
  if (timeline === from.timeline) {
    if (flushed < from.lsn) throw other('it ends before it, as after a restore');
    return;
  }
  const history =
    timeline > from.timeline ? (await connection.query(`TIMELINE_HISTORY ${timeline}`)).rows[0]?.[1] : '';
  const fork = new RegExp(`^${from.timeline}\\t(\\S+)`, 'm').exec(history ?? '')?.[1];
  if (!fork || parseLsn(fork) < from.lsn)
    throw other('its timeline branched off before it, as after a restore or a failover that lost commits');
  // Changes past the checkpoint may have been sent, and then lost with the old primary.
  throw new HistoryLostError(
    'new-timeline',
    `The server is on a new timeline, ${timeline}, as after a failover.`,
    'None is needed.',
  );
}

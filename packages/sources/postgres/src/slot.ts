import { setTimeout as sleep } from 'node:timers/promises';
import { type LogRetention, type Offset, type Problem, TailraceError } from '@tailrace/core';
import { readCatalogue } from './catalogue/index.ts';
import { readWalState } from './log-end.ts';
import { isSameHistory, type Lsn, lsnText, offsetAt, parseOffset, type WalOffset } from './offset.ts';
import { dropOwnPublication, publish } from './publication.ts';
import { type Server, type Session, select, selectOne } from './server.ts';

const RELEASE_MS = 2000;
const RELEASE_POLL_MS = 50;
const FIRST_FAILOVER_VERSION = 170000;

export interface SlotState {
  /** It is a pgoutput slot of this database. */
  readonly fits: boolean;
  /** The process that is using it. */
  readonly holder: number | null;
  readonly isLost: boolean;
  /** Null while it is being created. */
  readonly confirmed: Lsn | null;
  readonly bytes: number | null;
}

export async function readSlot(session: Session, name: string): Promise<SlotState | undefined> {
  const [slot] = await select<SlotState>(
    session,
    `SELECT coalesce(plugin = 'pgoutput' AND database = current_database(), false) AS fits, active_pid AS holder,
      wal_status = 'lost' OR to_jsonb(slot) ->> 'invalidation_reason' IS NOT NULL AS "isLost",
      confirmed_flush_lsn - '0/0' AS confirmed,
      CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn() ELSE pg_current_wal_lsn() END - restart_lsn AS bytes
    FROM pg_replication_slots slot WHERE slot_name = $1`,
    [name],
  );
  return slot;
}

/** A process that has lost its client keeps the slot for a moment. */
export async function readReleasedSlot(session: Session, name: string): Promise<SlotState | undefined> {
  for (const deadline = Date.now() + RELEASE_MS; ; await sleep(RELEASE_POLL_MS)) {
    const slot = await readSlot(session, name);
    if (!slot?.holder || Date.now() > deadline) return slot;
  }
}

export function foreignSlot(name: string): Problem {
  return {
    code: 'foreign-slot',
    message: `The replication slot ${name} belongs to another database or another kind of client.`,
    fix: 'Give the source another `slot`.',
  };
}

/** The pipeline's replication slot. */
export class Slot implements LogRetention {
  /** The latest checkpoint. */
  checkpoint: WalOffset | undefined;
  /** Tells the server of the checkpoint, while a stream holds the slot. */
  onConfirm: (() => void) | undefined;
  readonly #server: Server;
  readonly #onRenewal: () => void;

  constructor(server: Server, onRenewal: () => void) {
    this.#onRenewal = onRenewal;
    this.#server = server;
  }

  confirm(offset: Offset): void {
    this.checkpoint = parseOffset(offset);
    this.onConfirm?.();
  }

  /** Where the slot stands, if it can be used. Otherwise it is made anew. */
  async earliest(): Promise<WalOffset> {
    const [slot, wal] = await this.#server.database.session(
      async (session) => [await this.#own(session), await readWalState(session)] as const,
    );
    if (!slot?.confirmed || slot.isLost) return this.renew();
    await publish(this.#server, await readCatalogue(this.#server));
    return offsetAt(wal, slot.confirmed);
  }

  /** The publication comes first, since the server looks it up as it was at each change. */
  async renew(): Promise<WalOffset> {
    const { database, slot: name, logger } = this.#server;
    await database.session((session) => this.#drop(session));
    await publish(this.#server, await readCatalogue(this.#server));
    this.#onRenewal();
    logger.info(`Creating the replication slot ${name}. The server first lets open transactions end.`);
    return database.transaction(async (session) => {
      await session.allowLongStatements();
      // A client that gives up must leave no slot behind. Not every system can watch for that.
      await session.query(`SET LOCAL lock_timeout = 0;
        SELECT set_config('client_connection_check_interval', '1s', true) WHERE version() ~ 'linux'`);
      const { version } = await selectOne<{ version: number }>(
        session,
        "SELECT current_setting('server_version_num')::integer AS version",
      );
      const failover = version >= FIRST_FAILOVER_VERSION ? ', failover => true' : '';
      const { lsn } = await selectOne<{ lsn: Lsn }>(
        session,
        `SELECT lsn - '0/0' AS lsn FROM pg_create_logical_replication_slot($1, 'pgoutput'${failover})`,
        [name],
      );
      return offsetAt(await readWalState(session), lsn);
    });
  }

  async bytes(): Promise<number | undefined> {
    const slot = await this.#server.database.session((session) => readSlot(session, this.#server.slot));
    return slot?.fits ? (slot.bytes ?? 0) : undefined;
  }

  async drop(): Promise<boolean> {
    this.checkpoint = undefined;
    const dropped = await this.#server.database.session((session) => this.#drop(session));
    await dropOwnPublication(this.#server);
    return dropped;
  }

  /** A reader's last checkpoint comes after its stream has ended. Short runs would otherwise never move the slot. */
  async confirmLast(): Promise<void> {
    const { checkpoint } = this;
    if (!checkpoint) return;
    const { database, slot: name } = this.#server;
    await database.session(async (session) => {
      const slot = await readReleasedSlot(session, name);
      if (!slot?.fits || slot.holder || (slot.confirmed ?? checkpoint.lsn) >= checkpoint.lsn) return;
      const wal = await readWalState(session);
      if (!isSameHistory(wal, checkpoint) || wal.flushed < checkpoint.lsn) return;
      await session.query('SELECT pg_replication_slot_advance($1, $2)', [name, lsnText(checkpoint.lsn)]);
    });
  }

  async #own(session: Session): Promise<SlotState | undefined> {
    const slot = await readReleasedSlot(session, this.#server.slot);
    if (!slot || slot.fits) return slot;
    const { code, message, fix } = foreignSlot(this.#server.slot);
    throw new TailraceError(code, message, fix);
  }

  async #drop(session: Session): Promise<boolean> {
    const name = this.#server.slot;
    const slot = await this.#own(session);
    if (!slot) return false;
    if (slot.holder) {
      throw new TailraceError(
        'slot-in-use',
        `The replication slot ${name} is in use by the server's process ${slot.holder}.`,
        'Stop the client that uses it. If that is another pipeline or stage, give this source another `slot`.',
      );
    }
    await session.query('SELECT pg_drop_replication_slot($1)', [name]);
    return true;
  }
}

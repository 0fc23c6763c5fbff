import type { Finding } from '@tailrace/core';
import { quoteName } from '@tailrace/driver-postgres';
import { type Server, type Session, selectOne } from '../server.ts';
import { foreignSlot, readSlot } from '../slot.ts';

const OLDEST_VERSION = 140000;
/** The reader's, and the one with which `verify` reads the log. */
const STREAMS = 2;

interface Facts {
  readonly version: number;
  readonly user: string;
  readonly isStandby: boolean;
  readonly isRds: boolean;
  readonly mayReplicate: boolean;
  readonly walLevel: string;
  readonly slots: number;
  readonly usedSlots: number;
  readonly senders: number;
  readonly usedSenders: number;
  readonly keepsWithoutLimit: boolean;
  readonly encoding: string;
}

const FACTS = `SELECT current_setting('server_version_num')::integer AS version, current_user AS user,
    pg_is_in_recovery() AS "isStandby", rds IS NOT NULL AS "isRds",
    rolsuper OR rolreplication OR coalesce(pg_has_role(rds, 'MEMBER'), false) AS "mayReplicate",
    current_setting('wal_level') AS "walLevel",
    current_setting('max_replication_slots')::integer AS slots, (SELECT count(*) FROM pg_replication_slots) AS "usedSlots",
    current_setting('max_wal_senders')::integer AS senders, (SELECT count(*) FROM pg_stat_replication) AS "usedSenders",
    current_setting('max_slot_wal_keep_size', true) = '-1' AS "keepsWithoutLimit", current_setting('server_encoding') AS encoding
  FROM pg_roles, to_regrole('rds_replication') rds WHERE rolname = current_user`;

/** `isUsable` is false where nothing more can be asked of the server. */
export async function checkSettings(
  server: Server,
  session: Session,
): Promise<{ findings: Finding[]; isUsable: boolean }> {
  const facts = await selectOne<Facts>(session, FACTS);
  const findings: Finding[] = [];
  const find = (severity: Finding['severity'], code: string, message: string, fix: string): void =>
    void findings.push({ severity, code, message, fix });
  const set = (name: string, value: string | number): string =>
    facts.isRds
      ? `Set ${name} to ${value} in the parameter group, and reboot.`
      : `Run ALTER SYSTEM SET ${name} = ${value}; and restart the server.`;

  if (facts.version < OLDEST_VERSION)
    find('error', 'old-server', 'The server is older than PostgreSQL 14.', 'Upgrade it.');
  if (facts.isStandby) find('error', 'standby', 'The server is a standby.', 'Put the primary in `url`.');
  if (findings.length > 0) return { findings, isUsable: false };

  if (facts.walLevel !== 'logical') {
    const fix = facts.isRds ? set('rds.logical_replication', 1) : set('wal_level', 'logical');
    find('error', 'wal-level', `wal_level is ${facts.walLevel}, so the WAL does not hold rows.`, fix);
  }
  if (!facts.mayReplicate) {
    const role = quoteName(facts.user);
    const sql = facts.isRds ? `GRANT rds_replication TO ${role}` : `ALTER ROLE ${role} REPLICATION`;
    find('error', 'missing-grant', `The user ${facts.user} may not use replication.`, `Run: ${sql};`);
  }
  const slot = await readSlot(session, server.slot);
  if (slot && !slot.fits) findings.push({ severity: 'error', ...foreignSlot(server.slot) });
  if (slot?.fits && slot.isLost) {
    const message = `The server has invalidated the slot ${server.slot}. The reader will make it anew, and copy every table again.`;
    find(
      'warning',
      'slot-lost',
      message,
      'Raise max_slot_wal_keep_size, or keep the reader from stopping for so long.',
    );
  }
  const rooms = [
    ['max_replication_slots', facts.slots, facts.usedSlots - (slot ? 1 : 0)],
    ['max_wal_senders', facts.senders, Math.max(0, facts.usedSenders - (slot?.holder ? 1 : 0))],
  ] as const;
  for (const [name, limit, others] of rooms.filter(([, limit, others]) => limit - others < STREAMS)) {
    const message = `${name} is ${limit}, of which others use ${others}. The reader needs one, and verify another.`;
    find(limit > others ? 'warning' : 'error', 'no-room', message, set(name, others + STREAMS));
  }
  if (facts.keepsWithoutLimit) {
    const how = facts.isRds
      ? 'Set max_slot_wal_keep_size in the parameter group.'
      : "Run ALTER SYSTEM SET max_slot_wal_keep_size = '50GB'; SELECT pg_reload_conf(); with a size that the disk can spare.";
    find(
      'warning',
      'unlimited-wal',
      'While the reader is stopped, its slot keeps WAL without limit, which can fill the disk.',
      `${how} Past the limit, every table is copied again.`,
    );
  }
  if (facts.encoding === 'SQL_ASCII') {
    const message = 'The database has the encoding SQL_ASCII. A text that is not UTF-8 stops the reader.';
    find(
      'warning',
      'unchecked-encoding',
      message,
      'None is needed if all its text is UTF-8. Otherwise convert the database.',
    );
  }
  return { findings: [...findings, ...(await checkStandbyNames(session))], isUsable: true };
}

/** The reader confirms a commit only once it is visible, so as a synchronous standby it would hold up every commit. */
export async function checkStandbyNames(session: Session): Promise<Finding[]> {
  const { names } = await selectOne<{ names: string }>(
    session,
    "SELECT current_setting('synchronous_standby_names') AS names",
  );
  // In a quorum, the real standbys answer first.
  if (/^\s*any\s/i.test(names) || !/(^|[\s,("])(\*|tailrace)($|[\s,)"])/i.test(names)) return [];
  return [
    {
      severity: 'error',
      code: 'synchronous-standby',
      message: `With synchronous_standby_names = ${names}, the server may take the reader for a synchronous standby, and all commits would hang.`,
      fix: "List the standbys by name, as in: ALTER SYSTEM SET synchronous_standby_names = 'standby1'; SELECT pg_reload_conf();",
    },
  ];
}

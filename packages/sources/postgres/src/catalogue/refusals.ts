import { type Problem, qualifiedName } from '@tailrace/core';
import { quoteName } from '@tailrace/driver-postgres';
import { creationSql, type Publication, publishesGenerated, tableList } from '../publication.ts';
import type { Member, TableFacts } from './facts.ts';
import type { KeyChoice } from './keys.ts';
import { quoteTable } from './names.ts';

const EXCLUDE = 'leave the table out with `exclude`';

export interface Circumstances {
  readonly version: number;
  readonly user: string;
  readonly publicationName: string;
  readonly publication: Publication | undefined;
}

/** Why publishing the table would fail, or would make the server refuse its UPDATEs and DELETEs. */
export function unpublishable(
  table: TableFacts,
  { version, publication }: Circumstances,
): Problem | undefined {
  const name = qualifiedName(table);
  const unlogged = table.members.find(({ kind, isLogged }) => kind === 'f' || !isLogged);
  if (unlogged) {
    return {
      code: 'unlogged-table',
      message: `${subject(table, unlogged)} is ${unlogged.kind === 'f' ? 'a foreign table' : 'unlogged'}, so the WAL does not hold its changes.`,
      fix:
        unlogged.kind === 'f'
          ? `Detach it, or ${EXCLUDE}.`
          : `Either ${EXCLUDE}, or run: ALTER TABLE ${quoteTable(unlogged)} SET LOGGED;`,
    };
  }
  const nameless = table.members
    .filter(({ kind }, at) => at === 0 || kind === 'r')
    .filter((one) => !one.isFull && !one.identity);
  if (nameless[0]) {
    return {
      code: 'no-replica-identity',
      message: `${subject(table, nameless[0])} has no replica identity, so the WAL cannot tell which row an UPDATE or DELETE changed. A deferrable primary key is none.`,
      fix: `Give ${name} a primary key and REPLICA IDENTITY DEFAULT, or ${EXCLUDE}, or run: ${fullIdentity(nameless)}`,
    };
  }
  if (!publishesGenerated(version)) return undefined;
  const unsent = table.attributes.find(
    ({ name, generated }) =>
      (generated === 'v' || (generated === 's' && publication?.hasGenerated === false)) &&
      table.members.some(({ isFull, identity }) => isFull || identity?.includes(name)),
  );
  return (
    unsent && {
      code: 'generated-identity',
      message: `The replica identity of ${name} holds the generated column ${unsent.name}, which the publication does not send.`,
      fix: `Use a primary key without it and REPLICA IDENTITY DEFAULT, or store it and set publish_generated_columns = stored, or ${EXCLUDE}.`,
    }
  );
}

/** Why the log's rows could not be matched with those of a sink. */
export function unmatchable(table: TableFacts, { names, index }: KeyChoice): Problem | undefined {
  const name = qualifiedName(table);
  if (table.attributes.every(({ generated }) => generated))
    return { code: 'no-columns', message: `${name} has no columns to sync.`, fix: `Add one, or ${EXCLUDE}.` };
  for (const [at, part] of names.entries()) {
    const attribute = table.attributes.find((one) => one.name === part);
    if (attribute?.generated) {
      return {
        code: 'generated-key',
        message: `The key of ${name} holds the generated column ${part}, which the WAL does not give for a deleted row.`,
        fix: `Use a key without it, or ${EXCLUDE}, or run: ${fullIdentity(table.members)}`,
      };
    }
    if (attribute && names.indexOf(part) === at) continue;
    return {
      code: 'bad-key',
      message: `The rule's key for ${name} names ${part}${attribute ? ' twice' : ', which is not one of its columns'}.`,
      fix: `Correct \`key\` under \`rules\`. The table has ${table.attributes.map((one) => one.name).join(', ')}.`,
    };
  }
  const lacking = table.members
    .filter(({ kind }, at) => at === 0 || kind === 'r')
    .filter(({ isFull, identity }) => !isFull && !(index && names.every((part) => identity?.includes(part))));
  return (
    lacking[0] && {
      code: 'no-replica-identity',
      message: `The replica identity of ${subject(table, lacking[0])} does not hold ${index ? 'the key' : 'the whole row, and there is no key'}.`,
      fix: `Either ${EXCLUDE}, or run: ${fullIdentity(lacking)}`,
    }
  );
}

/** Why the log does not hold all of the table's changes, and Tailrace cannot mend that. */
export function unpublished(table: TableFacts, circumstances: Circumstances): Problem | undefined {
  const { publication, publicationName, user, version } = circumstances;
  const name = qualifiedName(table);
  const alter = `ALTER PUBLICATION ${quoteName(publicationName)}`;
  const refusal = (code: string, what: string, sql: string): Problem => ({
    code,
    message: `The publication ${publicationName} ${what}.`,
    fix: `Run: ${sql};`,
  });
  if (publication && !publication.hasAllActions) {
    const sql = `${alter} SET (publish = 'insert, update, delete, truncate')`;
    return refusal('publication-actions', 'leaves out inserts, updates, deletes or truncations', sql);
  }
  if (publication && !publication.viaRoot && table.members[0].kind === 'p') {
    const sql = `${alter} SET (publish_via_partition_root = true)`;
    return refusal('publication-partitions', `does not send the partitions of ${name} under that name`, sql);
  }
  const add = `${alter} ADD TABLE ${tableList([table])}`;
  if (table.isFiltered) {
    const sql = `${alter} DROP TABLE ${tableList([table])}; ${add}`;
    return refusal('publication-filter', `has a row filter or a column list for ${name}`, sql);
  }
  if (table.membership !== null) return undefined;
  if (publication && !(publication.isOwn && publication.mayAlter))
    return refusal('not-published', `lacks ${name}`, add);
  if (table.isOwned) return undefined;
  return {
    code: 'not-published',
    message: `${name} is in no publication ${publicationName}, and only its owner may add it, which the user ${user} is not.`,
    fix: `Make the user a member of the owner's role, or run as a superuser: ${publication ? add : creationSql(publicationName, version, [table])};`,
  };
}

/** Why a SELECT would not give all of the table's rows. */
export function unreadable(table: TableFacts, { user }: Circumstances): Problem | undefined {
  const role = quoteName(user);
  if (!table.mayRead) {
    return {
      code: 'missing-grant',
      message: `The user ${user} may not read ${qualifiedName(table)}.`,
      fix: `Run: GRANT USAGE ON SCHEMA ${quoteName(table.database)} TO ${role}; GRANT SELECT ON ${quoteTable(table)} TO ${role};`,
    };
  }
  if (!table.hidesRows) return undefined;
  return {
    code: 'row-security',
    message: `Row-level security can hide rows of ${qualifiedName(table)} from the user ${user}.`,
    fix: `Either ${EXCLUDE}, or run: ALTER ROLE ${role} BYPASSRLS;`,
  };
}

function subject(table: TableFacts, member: Member): string {
  const name = qualifiedName(table);
  return member.oid === table.oid ? name : `${qualifiedName(member)}, a partition of ${name},`;
}

function fullIdentity(members: readonly Member[]): string {
  return members.map((member) => `ALTER TABLE ${quoteTable(member)} REPLICA IDENTITY FULL;`).join(' ');
}

import { nameOf, type Problem, type TableName } from '@tailrace/core';
import { readPublication } from '../publication.ts';
import { type Server, type Session, selectOne } from '../server.ts';
import { define } from './define.ts';
import { describeTables, describeTypes, type Listed, listRelations, type TableFacts } from './facts.ts';
import { chooseKey, compileKeyRules, type KeyChoice } from './keys.ts';
import { type Circumstances, unmatchable, unpublishable, unpublished, unreadable } from './refusals.ts';
import type { DescribedTable } from './traits.ts';

/** A table that the patterns match. */
export interface Entry extends TableName {
  readonly oid: string;
  readonly facts: TableFacts;
  readonly key: KeyChoice;
  /** Absent if the log cannot give its changes. */
  readonly table?: DescribedTable;
  /** Why it cannot be synced. */
  readonly refusal?: Problem;
  /** Its being in a publication does its writers no harm. */
  readonly isPublishable: boolean;
}

/** The database's tables at one moment. */
export interface Catalogue extends Circumstances {
  readonly listed: readonly Listed[];
  /** By oid. */
  readonly entries: ReadonlyMap<string, Entry>;
}

/** A partition's rows are synced under the name of its root. */
export function holdsRows({ kind, isPartition }: Listed): boolean {
  return (kind === 'r' || kind === 'p') && !isPartition;
}

export function readCatalogue(server: Server): Promise<Catalogue> {
  return server.database.transaction((session) => readCatalogueIn(server, session), 'REPEATABLE READ');
}

/** The transaction must be REPEATABLE READ. */
export async function readCatalogueIn(server: Server, session: Session): Promise<Catalogue> {
  const account = await selectOne<{ version: number; user: string }>(
    session,
    "SELECT current_setting('server_version_num')::integer AS version, current_user AS user",
  );
  const publication = await readPublication(server, session);
  const circumstances = { ...account, publication, publicationName: server.publication };
  const listed = await listRelations(session);
  const oids = listed.filter((table) => holdsRows(table) && server.captures(table)).map(({ oid }) => oid);
  const tables = await describeTables(session, oids, publication, account.version);
  const setting = { source: server.source, publication, types: await describeTypes(session, tables) };
  const rules = compileKeyRules(server.settings.rules);
  const entries = tables.map((facts): Entry => {
    const key = chooseKey(facts, rules);
    const harm = unpublishable(facts, circumstances);
    const unlogged = harm ?? unmatchable(facts, key) ?? unpublished(facts, circumstances);
    return {
      ...nameOf(facts),
      oid: facts.oid,
      facts,
      key,
      table: unlogged ? undefined : define(facts, key, setting),
      refusal: unlogged ?? unreadable(facts, circumstances),
      isPublishable: !harm,
    };
  });
  return { ...circumstances, listed, entries: new Map(entries.map((entry) => [entry.oid, entry])) };
}

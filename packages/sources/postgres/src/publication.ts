import { problemOf, qualifiedName, type TableName } from '@tailrace/core';
import { quoteName, quoteText } from '@tailrace/driver-postgres';
import type { Catalogue } from './catalogue/index.ts';
import { quoteTable } from './catalogue/names.ts';
import { type Server, type Session, select } from './server.ts';

const FIRST_GENERATED_VERSION = 180000;
/** Longer than autovacuum takes to give way. The lock does not hold up reads or writes. */
const LOCK_TIMEOUT = '3s';

export interface Publication {
  readonly oid: string;
  /** Changes with its options, so that even a change that was undone shows. */
  readonly stamp: string;
  /** Tailrace made it for this slot, and keeps it up. Any other is never altered. */
  readonly isOwn: boolean;
  readonly mayAlter: boolean;
  readonly hasAllActions: boolean;
  readonly hasAllTables: boolean;
  readonly viaRoot: boolean;
  readonly hasGenerated: boolean;
  /** The tables that it lists by name. */
  readonly listed: readonly (TableName & { readonly oid: string })[];
}

/** It is stored in the server, so it must never change. */
function ownMark({ slot }: Server): string {
  return `Kept by Tailrace for the slot ${slot}`;
}

export async function readPublication(server: Server, session: Session): Promise<Publication | undefined> {
  const [publication] = await select<Publication>(
    session,
    `SELECT oid, concat(oid, '/', xmin) AS stamp, obj_description(oid, 'pg_publication') IS NOT DISTINCT FROM $2 AS "isOwn",
      pg_has_role(pubowner, 'USAGE') AS "mayAlter", pubinsert AND pubupdate AND pubdelete AND pubtruncate AS "hasAllActions",
      puballtables AS "hasAllTables", pubviaroot AS "viaRoot",
      to_jsonb(publication) ->> 'pubgencols' IS NOT DISTINCT FROM 's' AS "hasGenerated",
      array(SELECT json_build_object('oid', class.oid, 'database', nspname, 'name', relname)
        FROM pg_publication_rel JOIN pg_class class ON class.oid = prrelid JOIN pg_namespace space ON space.oid = relnamespace
        WHERE prpubid = publication.oid) AS listed
    FROM pg_publication publication WHERE pubname = $1`,
    [server.publication, ownMark(server)],
  );
  return publication;
}

/** ONLY keeps out tables that inherit, which may have no replica identity. */
export function tableList(tables: readonly TableName[]): string {
  return tables.map((table) => `ONLY ${quoteTable(table)}`).join(', ');
}

export function creationSql(name: string, version: number, tables: readonly TableName[] = []): string {
  const list = tables.length > 0 ? ` FOR TABLE ${tableList(tables)}` : '';
  const generated = publishesGenerated(version) ? ', publish_generated_columns = stored' : '';
  return `CREATE PUBLICATION ${quoteName(name)}${list} WITH (publish_via_partition_root = true${generated})`;
}

/** Whether a publication that Tailrace makes on this server has stored generated columns. */
export function publishesGenerated(version: number): boolean {
  return version >= FIRST_GENERATED_VERSION;
}

/**
 * Creates the publication if it is missing, and makes Tailrace's own one list the captured tables. The server
 * refuses UPDATE and DELETE on a published table without a replica identity, so such a table is left or taken out.
 * Returns whether anything changed.
 */
export async function publish(
  server: Server,
  { publication, entries, version }: Catalogue,
): Promise<boolean> {
  if (publication && !(publication.isOwn && publication.mayAlter)) return false;
  const name = quoteName(server.publication);
  const run = (sql: string): Promise<unknown> =>
    server.database.transaction((session) =>
      session.query(`SET LOCAL lock_timeout = '${LOCK_TIMEOUT}'; ${sql}`),
    );
  if (!publication) {
    const comment = `COMMENT ON PUBLICATION ${name} IS ${quoteText(ownMark(server))}`;
    await run(`${creationSql(server.publication, version)}; ${comment}`);
  }
  const listed = new Set(publication?.listed.map(({ oid }) => oid));
  const added = [...entries.values()].filter(({ oid, refusal }) => !refusal && !listed.has(oid));
  const dropped = publication?.listed.filter(({ oid }) => !entries.get(oid)?.isPublishable) ?? [];
  let isChanged = !publication;
  const alter = async (action: string, table: TableName): Promise<void> => {
    try {
      await run(`ALTER PUBLICATION ${name} ${action} TABLE ${tableList([table])}`);
      isChanged = true;
    } catch (error) {
      // One busy table must not stop the others. An unpublished table is never followed, and is tried again.
      if (server.closed.aborted) throw error;
      const { code, message } = problemOf(error);
      server.logger.warn(`The publication could not be changed for ${qualifiedName(table)}. ${message}`, {
        code,
      });
    }
  };
  for (const table of dropped) await alter('DROP', table);
  for (const table of added) await alter('ADD', table);
  return isChanged;
}

export function dropOwnPublication(server: Server): Promise<void> {
  return server.database.transaction(async (session) => {
    const publication = await readPublication(server, session);
    if (publication?.isOwn && publication.mayAlter)
      await session.query(`DROP PUBLICATION ${quoteName(server.publication)}`);
  });
}

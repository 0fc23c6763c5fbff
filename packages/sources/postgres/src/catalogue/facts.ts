import type { TableName } from '@tailrace/core';
import { type TypeFacts, typeFactsSql } from '@tailrace/driver-postgres/values';
import type { Publication } from '../publication.ts';
import { type Session, select } from '../server.ts';

// None of these queries locks a table, so a long ALTER does not hold up the log.

export interface Listed extends TableName {
  readonly oid: string;
  /** `pg_class.relkind`. */
  readonly kind: string;
  readonly isPartition: boolean;
}

export interface AttributeFacts {
  /** Its number, which the server never uses again in this table. */
  readonly id: number;
  readonly name: string;
  /** The oid and the modifier, as in a relation message. */
  readonly type: string;
  readonly nullable: boolean;
  /** `s` if stored, `v` if virtual. */
  readonly generated: string;
  readonly collation: string | null;
  readonly isDeterministic: boolean;
}

export interface IndexFacts {
  readonly name: string;
  readonly columns: readonly number[];
  /** For each column, the schema of its comparison operators. */
  readonly operators: readonly string[];
  /** After every row. A deferrable constraint lets two rows share a key for a while. */
  readonly isUnique: boolean;
  readonly isPrimary: boolean;
}

/** A table or partition, of which only those that are not partitioned hold rows. */
export interface Member extends TableName {
  readonly oid: string;
  readonly kind: string;
  readonly isLogged: boolean;
  readonly file: string;
  /** The transaction that made it a partition. */
  readonly attachedBy: string | null;
  /** It was created as a partition, so all its rows were published. */
  readonly isBorn: boolean;
  readonly isFull: boolean;
  /** The columns of its replica identity's index. */
  readonly identity: readonly string[] | null;
  /** By column name, the values of rows that are older than their column. */
  readonly missing: Readonly<Record<string, string>> | null;
}

export interface TableFacts extends TableName {
  readonly oid: string;
  readonly lastId: number;
  /** Changes with any DDL on a column. */
  readonly stamp: string;
  readonly attributes: readonly AttributeFacts[];
  readonly indexes: readonly IndexFacts[];
  /** Itself first. */
  readonly members: readonly [Member, ...Member[]];
  readonly mayRead: boolean;
  readonly isOwned: boolean;
  readonly hidesRows: boolean;
  /** The catalogue's rows by which the publication has the table. */
  readonly membership: string | null;
  /** The publication has it by name, and not by its schema or as one of all. */
  readonly isListed: boolean;
  readonly isFiltered: boolean;
  /** The oid of the table that holds its large values, or 0. */
  readonly toast: string;
}

export interface TypeDescription extends TypeFacts {
  /** What the text of its values depends on: enum labels, and the fields of composite types. */
  readonly spellings: readonly string[];
}

const FIRST_SCHEMA_PUBLICATION_VERSION = 150000;

export function listRelations(session: Session): Promise<Listed[]> {
  return select<Listed>(
    session,
    `SELECT class.oid, nspname AS database, relname AS name, relkind AS kind, relispartition AS "isPartition"
    FROM pg_class class JOIN pg_namespace space ON space.oid = relnamespace
    WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND nspname !~ '^pg_' AND nspname <> 'information_schema'
    ORDER BY nspname, relname`,
  );
}

const ATTRIBUTES = `SELECT attnum AS id, attname AS name, concat(atttypid, '/', atttypmod) AS type,
    NOT attnotnull OR EXISTS (SELECT FROM pg_constraint
      WHERE conrelid = attrelid AND contype = 'n' AND conkey[1] = attnum AND NOT convalidated) AS nullable,
    attgenerated AS generated, collname AS collation, collisdeterministic IS NOT FALSE AS "isDeterministic"
  FROM pg_attribute LEFT JOIN pg_collation ON pg_collation.oid = attcollation
  WHERE attrelid = root.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum`;

const INDEXES = `SELECT relname AS name, (indkey::smallint[])[0:indnkeyatts - 1] AS columns,
    array(SELECT nspname FROM unnest(indclass::oid[]) WITH ORDINALITY part(class, at)
      JOIN pg_opclass ON pg_opclass.oid = class JOIN pg_namespace space ON space.oid = opcnamespace ORDER BY at) AS operators,
    indisunique AND indimmediate AS "isUnique", indisprimary AS "isPrimary"
  FROM pg_index JOIN pg_class ON pg_class.oid = indexrelid JOIN pg_am ON pg_am.oid = relam
  WHERE indrelid = root.oid AND amname = 'btree' AND indisvalid AND indpred IS NULL AND indexprs IS NULL ORDER BY relname`;

// ATTACH updates every column's row, so only a born partition has one that is as old as those of its system columns.
const MEMBERS = `WITH RECURSIVE tree(member, attached) AS (
    SELECT root.oid, NULL::text
    UNION ALL
    SELECT inhrelid, concat(attached, pg_inherits.xmin, '.') FROM tree JOIN pg_inherits ON inhparent = member
    WHERE root.relkind = 'p' AND NOT inhdetachpending)
  SELECT class.oid, nspname AS database, relname AS name, relkind AS kind, relpersistence = 'p' AS "isLogged",
    relfilenode AS file, attached AS "attachedBy", relreplident = 'f' AS "isFull",
    relispartition AND EXISTS (SELECT FROM pg_attribute own JOIN pg_attribute system USING (attrelid)
      WHERE attrelid = class.oid AND own.attnum > 0 AND system.attnum = -1 AND own.attinhcount > 0
        AND own.xmin = system.xmin AND own.cmin = system.cmin) AS "isBorn",
    (SELECT array_agg(attname) FROM pg_index
      JOIN pg_attribute ON attrelid = indrelid AND attnum = ANY ((indkey::smallint[])[0:indnkeyatts - 1])
      WHERE indrelid = class.oid AND indisvalid AND indimmediate
        AND CASE relreplident WHEN 'd' THEN indisprimary WHEN 'i' THEN indisreplident END) AS identity,
    (SELECT json_object_agg(attname, array_to_string(attmissingval, '')) FROM pg_attribute
      WHERE attrelid = class.oid AND atthasmissing AND NOT attisdropped) AS missing
  FROM tree JOIN pg_class class ON class.oid = member JOIN pg_namespace space ON space.oid = relnamespace
  ORDER BY class.oid <> root.oid, class.oid`;

export function describeTables(
  session: Session,
  oids: readonly string[],
  publication: Publication | undefined,
  version: number,
): Promise<TableFacts[]> {
  const bySchema =
    version >= FIRST_SCHEMA_PUBLICATION_VERSION
      ? `(SELECT concat(oid, '/', placement.xmin) FROM pg_publication_namespace, pg_depend placement
        WHERE pnpubid = $2 AND pnnspid = root.relnamespace
          AND (classid, objid, refclassid) = ('pg_class'::regclass, root.oid, 'pg_namespace'::regclass))`
      : 'NULL';
  return select<TableFacts>(
    session,
    `SELECT root.oid, nspname AS database, root.relname AS name, root.relnatts AS "lastId",
      (SELECT hashtextextended(string_agg(xmin::text, ',' ORDER BY attnum), 0)::text FROM pg_attribute WHERE attrelid = root.oid) AS stamp,
      array(SELECT to_json(one) FROM (${ATTRIBUTES}) one) AS attributes,
      array(SELECT to_json(one) FROM (${INDEXES}) one) AS indexes,
      array(SELECT to_json(one) FROM (${MEMBERS}) one) AS members,
      has_schema_privilege(root.relnamespace, 'USAGE') AND has_table_privilege(root.oid, 'SELECT') AS "mayRead",
      pg_has_role(root.relowner, 'USAGE') AS "isOwned", row_security_active(root.oid) AS "hidesRows",
      CASE WHEN $3 THEN 'all' ELSE coalesce(listing.oid::text, ${bySchema}) END AS membership,
      listing.oid IS NOT NULL AS "isListed", root.reltoastrelid AS toast,
      coalesce(to_jsonb(listing) ->> 'prqual', to_jsonb(listing) ->> 'prattrs') IS NOT NULL AS "isFiltered"
    FROM pg_class root JOIN pg_namespace space ON space.oid = root.relnamespace
    LEFT JOIN pg_publication_rel listing ON prpubid = $2 AND prrelid = root.oid
    WHERE root.oid = ANY ($1::oid[]) ORDER BY nspname, root.relname`,
    [oids, publication?.oid ?? 0, publication?.hasAllTables ?? false],
  );
}

/** By the `type` of an attribute. */
export async function describeTypes(
  session: Session,
  tables: readonly TableFacts[],
): Promise<Map<string, TypeDescription>> {
  const types = new Set(tables.flatMap(({ attributes }) => attributes.map(({ type }) => type)));
  const rows = await select<{ name: string; facts: TypeFacts; spellings: string[] }>(
    session,
    `SELECT wanted AS name, ${typeFactsSql("split_part(wanted, '/', 1)", "split_part(wanted, '/', 2)")} AS facts, array(
      WITH RECURSIVE part(type) AS (
        SELECT split_part(wanted, '/', 1)::oid
        UNION
        SELECT inside FROM part JOIN pg_type whole ON whole.oid = part.type, LATERAL (
          SELECT typbasetype UNION ALL SELECT typelem
          UNION ALL SELECT atttypid FROM pg_attribute WHERE attrelid = typrelid AND attnum > 0
          UNION ALL SELECT rngsubtype FROM pg_range WHERE whole.oid IN (rngtypid, rngmultitypid)) parts(inside)
        WHERE inside <> 0)
      SELECT concat(pg_enum.oid, '=', enumlabel) FROM part JOIN pg_enum ON enumtypid = type
      UNION ALL
      SELECT concat(type, ':', string_agg(attnum::text, ',' ORDER BY attnum))
      FROM part JOIN pg_type whole ON whole.oid = type JOIN pg_attribute ON attrelid = typrelid
      WHERE attnum > 0 AND NOT attisdropped GROUP BY type) AS spellings
    FROM unnest($1::text[]) wanted`,
    [[...types]],
  );
  return new Map(rows.map(({ name, facts, spellings }) => [name, { ...facts, spellings }]));
}

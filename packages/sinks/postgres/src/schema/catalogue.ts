import type { TableName } from '@tailrace/core';
import type { Transaction } from '@tailrace/driver-postgres';
import { typeFactsSql } from '@tailrace/driver-postgres/values';
import { schemaName, tableName } from './names.ts';

export interface FoundColumn {
  readonly name: string;
  /** For a domain, its base type. */
  readonly type: string;
  readonly notNull: boolean;
  readonly hasDefault: boolean;
  /** It takes no values from outside. */
  readonly generated: boolean;
  /** Its collation holds some different texts equal. */
  readonly folds: boolean;
}

export interface FoundIndex {
  /** Quoted, with its schema. */
  readonly name: string;
  /** The quoted name of the constraint that owns it. */
  readonly constraint: string | null;
  /** Also for an exclusion constraint. */
  readonly unique: boolean;
  /** ON CONFLICT can use it. */
  readonly arbitrates: boolean;
  /** Null stands for an expression. */
  readonly columns: readonly (string | null)[];
  readonly expression: string | null;
}

/** What the target has under a table's name. */
export interface FoundTable {
  readonly isTable: boolean;
  readonly logged: boolean;
  readonly owned: boolean;
  readonly hidesRows: boolean;
  readonly lackedGrants: readonly string[];
  readonly comment: string | null;
  readonly columns: readonly FoundColumn[];
  readonly indexes: readonly FoundIndex[];
  /** From it or to it. These names and the following are quoted. */
  readonly foreignKeys: readonly { readonly name: string; readonly table: string }[];
  readonly triggers: readonly { readonly name: string; readonly before: boolean }[];
  readonly rules: readonly string[];
}

export interface Place {
  /** The user can use the schema, or else create it. */
  readonly canUse: boolean;
  readonly canCreate: boolean;
  readonly hasSchema: boolean;
  readonly found: FoundTable | null;
}

const COLUMNS = `
  SELECT attname AS name, ${typeFactsSql('atttypid', 'atttypmod')} ->> 'spelling' AS type, attnotnull AS "notNull",
    atthasdef OR attidentity <> '' AS "hasDefault", attgenerated <> '' OR attidentity = 'a' AS generated,
    EXISTS (SELECT FROM pg_collation WHERE oid = attcollation AND NOT collisdeterministic) AS folds
  FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum`;

const INDEXES = `
  SELECT indexrelid::regclass::text AS name, indisunique OR indisexclusion AS "unique",
    (SELECT quote_ident(conname) FROM pg_constraint WHERE conindid = indexrelid AND contype IN ('p', 'u', 'x')) AS "constraint",
    indisunique AND indimmediate AND indisvalid AND indpred IS NULL AND NOT EXISTS (
      SELECT FROM pg_collation WHERE oid = ANY (indcollation::oid[]) AND NOT collisdeterministic) AS arbitrates,
    ARRAY(SELECT (SELECT attname FROM pg_attribute WHERE attrelid = c.oid AND attnum = indkey[part])
      FROM generate_series(0, indnkeyatts - 1) part) AS columns,
    pg_get_expr(indexprs, indrelid) AS expression
  FROM pg_index WHERE indrelid = c.oid`;

const FOREIGN_KEYS = `
  SELECT quote_ident(conname) AS name, conrelid::regclass::text AS "table"
  FROM pg_constraint WHERE contype = 'f' AND c.oid IN (conrelid, confrelid)`;

const TRIGGERS = `
  SELECT quote_ident(tgname) AS name, tgtype & 3 = 3 AS before
  FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal AND tgenabled IN ('O', 'A')`;

const listOf = (query: string): string => `(SELECT coalesce(json_agg(one), '[]') FROM (${query}) one)`;

const PLACES = `
  SELECT json_build_object(
    'hasSchema', n.oid IS NOT NULL,
    'canUse', coalesce(has_schema_privilege(n.oid, 'USAGE'), true),
    'canCreate', coalesce(has_schema_privilege(n.oid, 'CREATE'), has_database_privilege(current_database(), 'CREATE')),
    'found', CASE WHEN c.oid IS NOT NULL THEN json_build_object(
      'isTable', relkind IN ('r', 'p'), 'logged', relpersistence = 'p', 'owned', pg_has_role(relowner, 'USAGE'),
      'hidesRows', row_security_active(c.oid), 'comment', obj_description(c.oid, 'pg_class'),
      'lackedGrants', ARRAY(SELECT p FROM unnest('{SELECT,INSERT,UPDATE,DELETE}'::text[]) p WHERE NOT has_table_privilege(c.oid, p)),
      'rules', ARRAY(SELECT quote_ident(rulename) FROM pg_rewrite WHERE ev_class = c.oid AND ev_enabled IN ('O', 'A')),
      'columns', ${listOf(COLUMNS)}, 'indexes', ${listOf(INDEXES)},
      'foreignKeys', ${listOf(FOREIGN_KEYS)}, 'triggers', ${listOf(TRIGGERS)}) END)
  FROM unnest($1::name[], $2::name[]) WITH ORDINALITY AS wanted(schema, name, at)
  LEFT JOIN pg_namespace n ON nspname = wanted.schema
  LEFT JOIN pg_class c ON relnamespace = n.oid AND relname = wanted.name
  ORDER BY at`;

export async function findPlaces(transaction: Transaction, tables: readonly TableName[]): Promise<Place[]> {
  const { rows } = await transaction.query(PLACES, [tables.map(schemaName), tables.map(tableName)]);
  return rows.map(([json]) => JSON.parse(json as string) as Place);
}

export async function findPlace(transaction: Transaction, table: TableName): Promise<Place> {
  return (await findPlaces(transaction, [table]))[0] as Place;
}

/** The indexes on exactly these columns that an upsert can use. */
export function keyIndexes({ indexes }: FoundTable, names: readonly string[]): FoundIndex[] {
  return indexes.filter(
    ({ arbitrates, columns }) =>
      arbitrates && columns.length === names.length && names.every((name) => columns.includes(name)),
  );
}

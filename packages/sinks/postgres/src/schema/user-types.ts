import type { Finding, Table } from '@tailrace/core';
import type { Transaction } from '@tailrace/driver-postgres';
import { userTypeOf } from '../values/native.ts';

/** A column of a table's row type would keep that table from being altered. */
const USABLE = `
  SELECT name FROM pg_type t JOIN pg_namespace n ON n.oid = typnamespace,
    LATERAL (SELECT quote_ident(nspname) || '.' || quote_ident(typname)) spelled(name)
  WHERE name = ANY ($1::text[]) AND typtype <> 'd' AND typisdefined
    AND has_schema_privilege(n.oid, 'USAGE') AND has_type_privilege(t.oid, 'USAGE')
    AND NOT EXISTS (SELECT FROM pg_class WHERE oid = typrelid AND relkind <> 'c')`;

export function userTypesIn({ columns }: Table): string[] {
  return columns.flatMap(({ type }) => userTypeOf(type.native)?.name ?? []);
}

/** Those of the tables' enums, composites and extension types that the target has too. */
export async function findUserTypes(transaction: Transaction, ...tables: Table[]): Promise<Set<string>> {
  const wanted = tables.flatMap(userTypesIn);
  const rows = wanted.length > 0 ? (await transaction.query(USABLE, [wanted])).rows : [];
  return new Set(rows.map(([name]) => name as string));
}

/** Tells of the types that a new table would store as text. */
export async function missingUserTypes(
  transaction: Transaction,
  tables: readonly Table[],
): Promise<Finding[]> {
  const usable = await findUserTypes(transaction, ...tables);
  return [...new Set(tables.flatMap(userTypesIn))]
    .filter((name) => !usable.has(name))
    .map((name) => ({
      severity: 'warning',
      code: 'missing-type',
      message: `The target has no type ${name} that the user may use, so its columns will be created as text.`,
      fix: 'To keep the type, create it or its extension in the target before the first run.',
    }));
}

import { createHash } from 'node:crypto';
import type { Key, Row } from './value.ts';

/** What a column holds, in terms that every sink can map. */
export type ColumnType = TypeKind & {
  /**
   * PostgreSQL's name of a type that the kind only carries: `boolean` as one bit, `money` as a decimal, `integer[]` or
   * an enum as its text. Any name but that of a built-in type begins with its schema.
   */
  readonly native?: string;
  /** `native` is an enum. Its labels are not listed, as the log does not tell when one is added. */
  readonly isLabel?: boolean;
};

/** Text lengths count characters, the others bytes or bits. */
type TypeKind =
  | { readonly kind: 'integer'; readonly bits: 8 | 16 | 24 | 32 | 64; readonly unsigned: boolean }
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  | { readonly kind: 'float'; readonly bits: 32 | 64 }
  | { readonly kind: 'bit'; readonly length: number }
  | { readonly kind: 'text' | 'binary'; readonly length: number; readonly fixed: boolean }
  | { readonly kind: 'enum' | 'set'; readonly labels: readonly string[] }
  | { readonly kind: 'time' | 'datetime' | 'timestamp'; readonly precision: number }
  | { readonly kind: 'inet'; readonly version: 4 | 6 }
  | { readonly kind: 'geometry'; readonly srid?: number }
  | { readonly kind: 'vector'; readonly dimensions: number }
  | { readonly kind: 'date' | 'year' | 'json' | 'uuid' };

export function isBoolean(type: ColumnType): boolean {
  return type.native === 'boolean';
}

export interface Column {
  /** Stays the same when the column is renamed or moved. */
  readonly id: number;
  readonly name: string;
  readonly type: ColumnType;
  /** The type as the source spells it, such as `int(10) unsigned zerofill`. */
  readonly nativeType: string;
  readonly nullable: boolean;
  readonly charset?: string;
  readonly collation?: string;
  readonly invisible?: boolean;
  readonly generated?: boolean;
}

/** The character set and collation by which MySQL tells texts apart as PostgreSQL does: by case and trailing spaces too. */
export const EXACT_TEXT = { charset: 'utf8mb4', collation: 'utf8mb4_nopad_bin' } as const;

export interface IndexPart {
  /** An offset into the table's columns. */
  readonly column: number;
  /** Only this many leading characters or bytes are indexed. */
  readonly prefix?: number;
  readonly descending?: boolean;
}

export interface Index {
  readonly name: string;
  readonly kind: 'unique' | 'plain' | 'fulltext' | 'spatial';
  readonly parts: readonly IndexPart[];
}

export interface TableName {
  readonly database: string;
  readonly name: string;
}

export interface TableDefinition extends TableName {
  /** The source's name in the pipeline file. */
  readonly source: string;
  /** Whose spelling `nativeType`, `charset` and `collation` use. Columns that a route adds use MySQL's. */
  readonly dialect: 'mysql' | 'mariadb' | 'postgres';
  readonly columns: readonly Column[];
  /** What identifies a row. When it is empty the whole row serves as the key, and a row may occur several times. */
  readonly key: readonly IndexPart[];
  /** The source's index on the key; absent when a rule names a key that no index has. */
  readonly keyIndex?: string;
  /** Every index but `keyIndex`. */
  readonly indexes: readonly Index[];
  /** Where rules omit or hash columns: the definition by which the source reads the table. */
  readonly unmasked?: Table;
}

/** One version of one table. */
export interface Table extends TableDefinition {
  /** A digest of the definition, by which changes refer to it. */
  readonly schemaId: string;
}

export function defineTable(definition: TableDefinition): Table {
  const schemaId = createHash('sha256').update(JSON.stringify(definition)).digest('base64url').slice(0, 22);
  return { ...definition, schemaId };
}

/** The name as people write it. Names may hold dots, so use {@link tableId} to tell tables apart. */
export function qualifiedName(table: TableName): string {
  return `${table.database}.${table.name}`;
}

export function nameOf({ database, name }: TableName): TableName {
  return { database, name };
}

export function tableId(table: TableName): string {
  return JSON.stringify([table.database, table.name]);
}

export function keyOf(table: Table, row: Row): Key {
  if (table.key.length === 0) return row;
  return table.key.map((part) => row[part.column] ?? null);
}

/** Equal for two rows of a table exactly when their keys are identical, whatever the collation says. */
export function keyIdentity(table: Table, row: Row): string | number {
  const only = table.key.length === 1 ? row[table.key[0]?.column ?? 0] : undefined;
  if (typeof only === 'number') return only;
  return typeof only === 'string' ? `'${only}` : JSON.stringify(keyOf(table, row));
}

/** A row that has only its key, for deleting what the source no longer has. */
export function rowWithKey(table: Table, key: Key): Row {
  if (table.key.length === 0) return key;
  const row: Row[number][] = table.columns.map(() => null);
  table.key.forEach((part, at) => {
    row[part.column] = key[at] ?? null;
  });
  return row;
}

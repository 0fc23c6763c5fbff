import { defineTable, qualifiedName, type Table, type TableDefinition, TailraceError } from '@tailrace/core';

/** The log shows no DDL, so it is found by comparing these. They are stored with the table; only this source reads them. */
export interface Traits {
  readonly version: 1;
  readonly oid: string;
  /** The highest column number so far, dropped columns included. */
  readonly lastId: number;
  /** By column id, its type's oid and modifier. */
  readonly types: Readonly<Record<number, string>>;
  /** Changes with any DDL on a column. */
  readonly stamp: string;
  /** Changes when the table is truncated or rewritten. */
  readonly file: string;
  /**
   * Changes at least when the table is set UNLOGGED and back. Absent where the publication lists the table by name,
   * which forbids that.
   */
  readonly persistence?: string;
  /** Only a partitioned table has this: by oid, each partition's file and how it was attached. */
  readonly partitions?: Readonly<Record<string, string>>;
  /** By column id, digests of the enum labels and composite types that its values are spelled with. */
  readonly spellings: Readonly<Record<number, readonly string[]>>;
  /** The generated columns that the table goes without. */
  readonly omitted: readonly string[];
  /** Changes whenever the table may have been out of the publication. Absent while it is. */
  readonly published?: string;
  /** For each part of a unique key, the schema of its comparison operators. */
  readonly operators: readonly string[];
  /** The ids of the key's columns that have a nondeterministic collation. */
  readonly collated: readonly number[];
}

export type DescribedTable = Table & { readonly traits: Traits };

export function described(table: Table): DescribedTable {
  if ((table as Partial<DescribedTable>).traits?.version === 1) return table as DescribedTable;
  throw new TailraceError(
    'bad-schema',
    `The saved definition of ${qualifiedName(table)} is from another type of source, or from a newer Tailrace.`,
    'Give the source another name, so that it starts afresh, or upgrade Tailrace.',
  );
}

export function withTraits(definition: TableDefinition, traits: Traits): DescribedTable {
  const { schemaId: _, ...rest } = definition as Partial<Table> & TableDefinition;
  const extended = { ...rest, traits };
  return defineTable(extended) as DescribedTable;
}

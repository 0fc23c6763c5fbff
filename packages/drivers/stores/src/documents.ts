import {
  type Column,
  isRawText,
  type Json,
  type Key,
  keyOf,
  type Replacement,
  type Row,
  type Table,
  textOrNumber,
  type Value,
} from '@tailrace/core';

/** A row by field names. A missing field is null. */
export type Document = Map<string, Json>;

/** How a store of documents names and holds a column's values. Neither function meets null. */
export interface DocumentForm {
  fieldOf(column: Column): string;
  encode(value: string | number, column: Column, replaced: (rule: string) => void): Json;
  decode(stored: NonNullable<Json>, column: Column): Value;
}

/** Turns one table's rows into documents, and back. */
export class Documents {
  readonly #form: DocumentForm;
  readonly #table: Table;
  readonly #fields: readonly string[];
  /** What has been replaced so far. */
  readonly replacements: Replacement[] = [];

  constructor(form: DocumentForm, table: Table) {
    this.#form = form;
    this.#table = table;
    this.#fields = table.columns.map((column) => form.fieldOf(column));
  }

  encodeValue(value: Value | undefined, column: Column): Json {
    if (value === null || value === undefined) return null;
    const replaced = (rule: string): void =>
      void this.replacements.push({ table: this.#table, column: column.name, rule });
    if (isRawText(value)) replaced('raw-text');
    return this.#form.encode(textOrNumber(value), column, replaced);
  }

  encode(row: Row): Document {
    return new Map(
      this.#table.columns.map((column, at) => [
        this.#fields[at] as string,
        this.encodeValue(row[at], column),
      ]),
    );
  }

  /** The key comes from the document's name, where nothing is replaced. */
  decode(document: Document, key: Key): Row {
    const row = this.#table.columns.map((column, at) => {
      const stored = document.get(this.#fields[at] as string) ?? null;
      return stored === null ? null : this.#form.decode(stored, column);
    });
    for (const [at, { column }] of this.#table.key.entries()) row[column] = key[at] ?? null;
    return row;
  }
}

export function documentExpectation(form: DocumentForm, table: Table): (row: Row) => Row {
  const documents = new Documents(form, table);
  return (row) => {
    documents.replacements.length = 0;
    return documents.decode(documents.encode(row), keyOf(table, row));
  };
}

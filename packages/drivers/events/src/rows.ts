import { keyOf, type Row, type Table } from '@tailrace/core';
import { destinationOf } from './names.ts';
import { plainValue, type Replace, type Spelling } from './values.ts';

/** Keeps the keys of several tables apart in one topic. Debezium's topic router has the same field. */
export const TABLE_FIELD = '__dbz__physicalTableIdentifier';

/** Keeps keys apart whose values were replaced. */
export const EXACT_KEY_FIELD = '__tailrace_key';

export function tableField(table: Table): string {
  return `"${TABLE_FIELD}":"${destinationOf('{db}.{table}', table)}"`;
}

export function exactKey(table: Table, row: Row): string {
  return JSON.stringify(keyOf(table, row));
}

/** Writes a table's rows as text: an object would reorder columns named like numbers, and lose `__proto__`. */
export class JsonRows {
  readonly #table: Table;
  readonly #fields: readonly ((row: Row, replace: Replace) => string)[];
  readonly #keyEnd: string;

  constructor(table: Table, spelling: Spelling, sharedTopic: boolean) {
    this.#table = table;
    this.#keyEnd = sharedTopic ? `,${tableField(table)}}` : '}';
    this.#fields = table.columns.map((column, at) => {
      const name = `${JSON.stringify(column.name)}:`;
      const spell = spelling.of(column);
      return (row, replace) => {
        const value = plainValue(row[at], column, spelling.verbatim, replace);
        return name + (value === null ? 'null' : spell(value, replace));
      };
    });
  }

  row(row: Row, replace: Replace): string {
    return `{${this.#fields.map((field) => field(row, replace))}}`;
  }

  some(row: Row, columns: readonly number[], replace: Replace): string {
    return `{${columns.map((at) => this.#fields[at]?.(row, replace))}}`;
  }

  key(row: Row): string | undefined {
    const table = this.#table;
    if (table.key.length === 0) return undefined;
    let exact = '';
    const fields = table.key.map(({ column }) =>
      this.#fields[column]?.(row, () => {
        exact = `,"${EXACT_KEY_FIELD}":${JSON.stringify(exactKey(table, row))}`;
      }),
    );
    return `{${fields}${exact}${this.#keyEnd}`;
  }
}

import { type Table, TableRefusedError, tableId } from '@tailrace/core';
import type { Transaction } from '@tailrace/driver-postgres';
import { tableFaults } from './inspect/table-faults.ts';
import { missingTable } from './refusals.ts';
import { findPlace } from './schema/catalogue.ts';
import { refusalOf, rowHash } from './schema/create-table.ts';
import { quoteTable } from './schema/names.ts';
import { type Field, fieldsOf, keyFields } from './values/fields.ts';

const TRUSTED_MS = 60_000;

export interface TargetField extends Field {
  /** The type in the target, which may be wider. */
  readonly storedType: string;
}

/** A table that was found safe to use. Statements call it `t`, and the rows that they bring `u`. */
export interface Target {
  readonly table: Table;
  readonly quoted: string;
  readonly fields: readonly TargetField[];
  readonly key: readonly TargetField[];
  /** Holds where `t` has the key of `u`. */
  readonly matches: string;
}

/** Remembers the target's tables for a minute. PostgreSQL rounds and cuts some values without a word, so they must fit. */
export class Targets {
  readonly #known = new Map<string, { target: Target; until: number }>();

  async find(transaction: Transaction, table: Table): Promise<Target> {
    const id = `${table.schemaId}${tableId(table)}`;
    const known = this.#known.get(id);
    if (known && known.until > Date.now()) return known.target;
    const target = await findTarget(transaction, table);
    this.#known.set(id, { target, until: Date.now() + TRUSTED_MS });
    return target;
  }

  forget(): void {
    this.#known.clear();
  }
}

export async function findTarget(transaction: Transaction, table: Table): Promise<Target> {
  const refusal = refusalOf(table);
  if (refusal) throw refusal;
  const { found } = await findPlace(transaction, table);
  if (!found) throw missingTable(table);
  const fault = tableFaults(table, found).find(({ severity }) => severity === 'error');
  if (fault) throw new TableRefusedError(table, fault.message, fault.fix);
  const types = new Map(found.columns.map(({ name, type }) => [name, type]));
  const fields = fieldsOf(table).map((field) => ({ ...field, storedType: types.get(field.name) as string }));
  const key = keyFields(table, fields);
  const matches =
    table.key.length > 0
      ? key.map((field) => `${stored(field)} = u.c${field.at}`).join(' AND ')
      : isIdentical(fields);
  return { table, quoted: quoteTable(table), fields, key, matches };
}

export function stored({ quoted }: Field): string {
  return `t.${quoted}`;
}

/** As text, null equals null, and zero differs from negative zero. */
function isIdentical(fields: readonly TargetField[]): string {
  const given = ({ at, storedType }: TargetField): string => `u.c${at}::${storedType}`;
  return `${rowHash(fields, stored)} = ${rowHash(fields, given)} AND ROW(${fields.map(stored)})::text = ROW(${fields.map(given)})::text`;
}

import { type Column, isRawText, type Value } from '@tailrace/core';
import { findsKeysOnlySingly, quoteName, quoteTable } from '@tailrace/driver-mysql';
import { ROW_INDEX } from '../schema/indexes.ts';
import { keyIndexOf, type TargetTable } from '../target-table.ts';
import { keyCondition, rowCondition } from './conditions.ts';
import type { Fault } from './execute.ts';
import type { Literals } from './literals.ts';
import type { Form, RowChange } from './statements.ts';

/** Few enough that the server still plans a range for each. */
const KEYS_PER_DELETE = 500;
const ROWS_PER_DELETE = 100;

/** Sets the key too, as it may differ in case from the one that it meets. */
export function insertForm(target: TargetTable): Form {
  const { table } = target;
  const names = table.columns.map((column) => quoteName(column.name));
  const updates = names.map((name) => `${name} = VALUES(${name})`).join(', ');
  return {
    head: `INSERT INTO ${quoteTable(table)} (${names.join(', ')}) VALUES `,
    separator: ',',
    tail: table.key.length > 0 ? ` ON DUPLICATE KEY UPDATE ${updates}` : '',
    mostRows: Number.POSITIVE_INFINITY,
    stores: true,
    term: tuple,
    fault: storeGuard(target),
  };
}

/** Left in pieces, which are copied once, into the statement. */
function tuple({ row }: RowChange, literal: Literals): string {
  let text = `(${literal(0, row[0] as Value)}`;
  for (let at = 1; at < row.length; at++) text += `,${literal(at, row[at] as Value)}`;
  return `${text})`;
}

/** Removes each key's row, or without a key every identical row. A scan would wait for the rows of other lanes. */
export function deleteForm(target: TargetTable): Form {
  const { table, found } = target;
  const keyed = table.key.length > 0;
  const index = keyed ? keyIndexOf(table, found) : found.indexes.find(({ name }) => name === ROW_INDEX);
  const hint = index ? ` FORCE INDEX (${quoteName(index.name)})` : '';
  const condition = keyed ? keyCondition(target) : rowCondition(target);
  const mostKeys = findsKeysOnlySingly(table, target.flavour) ? 1 : KEYS_PER_DELETE;
  return {
    head: `DELETE ${quoteTable(table)} FROM ${quoteTable(table)}${hint} WHERE `,
    separator: ' OR ',
    tail: '',
    mostRows: keyed ? mostKeys : ROWS_PER_DELETE,
    stores: false,
    term: ({ row }, literal) => condition(row, literal),
  };
}

/** Removes some of the identical rows of a table without a key. */
export function deleteSomeForm(target: TargetTable): Form {
  const { term } = deleteForm(target);
  return {
    head: `DELETE FROM ${quoteTable(target.table)} WHERE `,
    separator: '',
    tail: '',
    mostRows: 1,
    stores: false,
    term: (row, literal) => `${term(row, literal)} LIMIT ${Number(row.count)}`,
  };
}

function storeGuard(target: TargetTable): (row: RowChange) => Fault | undefined {
  // Into a TIMESTAMP or an AUTO_INCREMENT column, the server would put a value of its own.
  const notNull = target.columns.flatMap((column, at) => (column.nullable ? [] : at));
  const cut = cutKeyParts(target);
  return ({ row }) => {
    const empty = notNull.find((at) => row[at] === null);
    if (empty !== undefined)
      return { cause: `the NOT NULL column ${target.columns[empty]?.name} would be NULL` };
    const long = cut.find(({ at, column, prefix }) => lengthOf(column, row[at] ?? null) > prefix);
    return (
      long && {
        cause: `a key is longer than the ${long.prefix} that the target indexes of ${long.column.name}`,
      }
    );
  };
}

/** Where the target's key looks at less of a value than the source's, two long keys could become one row. */
function cutKeyParts({
  table,
  found,
  columns,
}: TargetTable): { at: number; column: Column; prefix: number }[] {
  const parts = keyIndexOf(table, found)?.parts ?? [];
  return table.key.flatMap(({ column: at, prefix: ours = Number.POSITIVE_INFINITY }) => {
    const column = columns[at] as Column;
    const prefix = parts.find((part) => found.columns[part.column] === column)?.prefix;
    return prefix !== undefined && prefix < ours ? { at, column, prefix } : [];
  });
}

function lengthOf({ type }: Column, value: Value): number {
  const text = isRawText(value) ? value.text : String(value);
  return type.kind === 'binary' ? Buffer.byteLength(text, 'base64') : [...text].length;
}

import { type Change, isLogged, type Row, removesRow, type Table, type Value } from '@tailrace/core';

/** Rises only when a field is removed or changes its meaning. */
const FORMAT = 1;

const OPS: Record<Change['op'], string> = {
  copy: 'snapshot',
  insert: 'insert',
  update: 'update',
  delete: 'delete',
  erase: 'delete',
};

/** Builds the JSON as text: an object would reorder columns named like numbers, and lose one named `__proto__`. */
export function lineWriter(table: Table): (change: Change) => string {
  const names = table.columns.map((column) => `${JSON.stringify(column.name)}:`);
  const laterNames = names.map((name) => `,${name}`);
  const allColumns = table.columns.map((_, at) => at);
  const keyless = table.key.length === 0;
  const keyColumns = keyless ? allColumns : table.key.map((part) => part.column);
  const origin = { format: FORMAT, source: table.source, database: table.database, table: table.name };
  const head = JSON.stringify(origin).slice(0, -1);

  function object(row: Row | undefined, columns: readonly number[]): string {
    if (!row) return 'null';
    let text = '';
    for (const at of columns) text += ((text ? laterNames : names)[at] as string) + json(row[at] ?? null);
    return `{${text}}`;
  }

  // Neighbouring changes mostly have the same time.
  let last = { time: Number.NaN, text: '' };

  return (change) => {
    const key = object(change.row, keyColumns);
    const row = object(removesRow(change) ? undefined : change.row, allColumns);
    const before = object(rowBefore(change), allColumns);
    if (change.time !== last.time) last = { time: change.time, text: new Date(change.time).toISOString() };
    const count =
      keyless && !isLogged(change) ? `,"count":${change.op === 'copy' ? (change.count ?? 1) : 0}` : '';
    return `${head},"op":"${OPS[change.op]}","key":${key},"row":${row},"before":${before}${count},"time":"${last.text}"}\n`;
  };
}

/** What JSON writes as it is: all but controls, quotes, backslashes and surrogates. */
const PLAIN = /^[ !#-[\]-\ud7ff\ue000-\uffff]*$/;
const LONGEST_TESTED = 256;

function json(value: Value): string {
  if (typeof value === 'number') return `${value}`;
  const isPlain = typeof value === 'string' && value.length <= LONGEST_TESTED && PLAIN.test(value);
  return isPlain ? `"${value}"` : JSON.stringify(value);
}

function rowBefore(change: Change): Row | undefined {
  if (change.op === 'update') return change.before;
  return change.op === 'delete' && !change.keyOnly ? change.row : undefined;
}

import type { Column, Row, Table, Value } from '@tailrace/core';
import { described } from './catalogue/traits.ts';

type Fold = (value: Value) => Value;

/** Types that travel as text, of which two values are equal only if their texts are. */
const EXACT = /^(name|"char"|inet|cidr|macaddr8?|pg_lsn|bit|time(\(\d\))? with time zone)($|[ (])/;
const LONGEST_LABEL = 63;

/** Where equality is beyond telling, all values fold to one, which costs only parallelism. */
export function keyFolder(table: Table): (row: Row) => string {
  const { collated } = described(table.unmasked ?? table).traits;
  // Without a key, rows are matched by their exact values.
  if (table.key.length === 0) return (row) => JSON.stringify(row);
  const folds = table.key.map(({ column: at }) => {
    const column = table.columns[at] as Column;
    return { at, fold: collated.includes(column.id) ? (): Value => '' : foldOf(column) };
  });
  return (row) =>
    JSON.stringify(folds.map(({ at, fold }) => (row[at] === null ? null : fold(row[at] as Value))));
}

function foldOf({ type, nativeType }: Column): Fold {
  if (type.kind === 'float') return (value) => (value === '-0' ? 0 : value);
  if (type.kind === 'json') return () => '';
  if (type.kind !== 'text' || type.native === undefined) return (value) => value;
  if (nativeType.endsWith('[]')) return () => '';
  const isEnum = type.length === LONGEST_LABEL;
  if (isEnum || EXACT.test(nativeType)) return (value) => value;
  if (nativeType === 'bpchar') return (value) => String(value).trimEnd();
  if (/^numeric\b/.test(nativeType))
    return (value) =>
      String(value)
        .replace(/(\.\d*?)0+$/, '$1')
        .replace(/\.$/, '');
  // How letters beyond ASCII change case depends on the server's locale, in which some become `i` or `k`.
  if (/(^|\.)citext$/.test(nativeType))
    return (value) =>
      String(value)
        .replace(/[^\0-\x7f]|[ik]/gi, '')
        .toLowerCase();
  return () => '';
}

import { type Column, type Fills, type IndexPart, nameOf, type Value } from '@tailrace/core';
import { decoderOf } from '@tailrace/driver-postgres/values';
import { leavesOf } from '../catalogue/define.ts';
import type { TableFacts } from '../catalogue/facts.ts';
import { type DescribedTable, withTraits } from '../catalogue/traits.ts';
import type { Relation } from './pgoutput.ts';

// Both functions are for changes that `doubtOf` has passed, and give nothing where the outcome is still unclear.

export interface Alteration {
  readonly after: DescribedTable;
  readonly fills: Fills;
}

/** From the followed definition to the catalogue's. */
export function alterationTo(
  before: DescribedTable,
  now: DescribedTable,
  facts: TableFacts,
): Alteration | undefined {
  if (now.columns.some(({ name }) => idOf(name, before, now) === undefined)) return undefined;
  return { after: now, fills: fillsOf(before, now, facts) };
}

/**
 * From the followed definition to that of a relation message, which lies between it and the catalogue's.
 * The message tells nothing of NOT NULL, so `nulls` names the columns in which its row has none.
 */
export function alterationAt(
  before: DescribedTable,
  now: DescribedTable,
  facts: TableFacts,
  relation: Relation,
  nulls: ReadonlySet<string>,
): Alteration | undefined {
  const allFills = fillsOf(before, now, facts);
  const types: Record<number, string> = {};
  const columns: Column[] = [];
  for (const { name, type } of relation.columns.filter((one) => !before.traits.omitted.includes(one.name))) {
    const id = idOf(name, before, now);
    if (id === undefined || id <= (columns.at(-1)?.id ?? 0)) return undefined;
    const [old, fresh] = [before, now].map((table) => table.columns.find((column) => column.id === id));
    const column = before.traits.types[id] === type ? old : now.traits.types[id] === type ? fresh : undefined;
    if (!column) return undefined;
    const nullable =
      (old ? old.nullable : allFills[id] === null) || (fresh?.nullable ?? false) || nulls.has(name);
    columns.push({ ...column, name, nullable });
    types[id] = type;
  }
  const lastId = Math.max(before.traits.lastId, columns.at(-1)?.id ?? 0);
  for (const { id } of now.columns.filter((column) => column.id <= lastId && !(column.id in types))) {
    const old = before.columns.find((column) => column.id === id);
    if (!old?.generated) return undefined;
    columns.push(old);
    types[id] = before.traits.types[id] as string;
  }
  columns.sort((a, b) => a.id - b.id);

  const moved = (parts: readonly IndexPart[]): IndexPart[] =>
    parts.map(({ column }) => ({ column: columns.findIndex(({ id }) => id === before.columns[column]?.id) }));
  const indexes = before.indexes
    .map((index) => ({ ...index, parts: moved(index.parts) }))
    .filter(({ parts }) => parts.every(({ column }) => column >= 0));
  const key = moved(before.key);
  if (before.keyIndex !== undefined && key.some(({ column }) => columns[column]?.nullable)) return undefined;
  const spellings = Object.fromEntries(Object.entries(now.traits.spellings).filter(([id]) => id in types));
  return {
    after: withTraits(
      { ...before, ...nameOf(relation), columns, key, indexes },
      { ...now.traits, lastId, types, spellings },
    ),
    fills: Object.fromEntries(Object.entries(allFills).filter(([id]) => id in types)),
  };
}

/** Nothing for a name that neither definition has, or that has passed from one column to another. */
function idOf(name: string, before: DescribedTable, now: DescribedTable): number | undefined {
  const [old, fresh] = [before, now].map(({ columns }) => columns.find((column) => column.name === name)?.id);
  return old === undefined || fresh === undefined || old === fresh ? (old ?? fresh) : undefined;
}

/** The server keeps the value that older rows show, whatever has become of the default. A later partition has none. */
function fillsOf(before: DescribedTable, now: DescribedTable, facts: TableFacts): Fills {
  const fill = (column: Column): Value => {
    const holder = leavesOf(facts).find(({ missing }) => missing && Object.hasOwn(missing, column.name));
    return holder ? decoderOf(column)(holder.missing?.[column.name] as string) : null;
  };
  const added = now.columns.filter(({ id }) => id > before.traits.lastId);
  return Object.fromEntries(added.map((column) => [column.id, fill(column)]));
}

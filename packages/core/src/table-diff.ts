import { type Column, type ColumnType, defineTable, type Table } from './table.ts';

export interface ColumnPair {
  readonly before: Column;
  readonly after: Column;
}

/** How two versions of a table differ. Columns are matched by id, so one may be both renamed and changed. */
export interface TableDiff {
  readonly added: readonly Column[];
  readonly dropped: readonly Column[];
  readonly renamed: readonly ColumnPair[];
  /** In type, nullability, character set or collation. */
  readonly changed: readonly ColumnPair[];
  /** The key has other columns, or another order. */
  readonly rekeyed: boolean;
}

export function diffTables(before: Table, after: Table): TableDiff {
  const earlier = new Map(before.columns.map((column) => [column.id, column]));
  const later = new Set(after.columns.map((column) => column.id));
  const pairs = after.columns.flatMap((column) => {
    const old = earlier.get(column.id);
    return old ? [{ before: old, after: column }] : [];
  });
  return {
    added: after.columns.filter((column) => !earlier.has(column.id)),
    dropped: before.columns.filter((column) => !later.has(column.id)),
    renamed: pairs.filter((pair) => pair.before.name !== pair.after.name),
    changed: pairs.filter((pair) => describeColumn(pair.before) !== describeColumn(pair.after)),
    rekeyed: describeKey(before) !== describeKey(after),
  };
}

/** Whether the key has other columns, or its values may have another form or order. */
export function changesKey(before: Table, after: Table): boolean {
  const { rekeyed, changed } = diffTables(before, after);
  if (after.key.length === 0) return before.schemaId !== after.schemaId;
  const keyIds = new Set(after.key.map((part) => after.columns[part.column]?.id));
  const directions = ({ key }: Table): string => key.map((part) => part.descending ?? false).join();
  return (
    rekeyed || directions(before) !== directions(after) || changed.some((pair) => keyIds.has(pair.after.id))
  );
}

/** Gives a freshly read definition the ids that its columns had, going by their names. */
export function withColumnIdsOf(before: Table, fresh: Table): Table {
  const ids = new Map(before.columns.map((column) => [column.name, column.id]));
  let last = Math.max(0, ...ids.values());
  const { schemaId: _, ...definition } = fresh;
  const columns = fresh.columns.map((column) => ({ ...column, id: ids.get(column.name) ?? ++last }));
  return defineTable({ ...definition, columns });
}

/** Whether a column of the type `wide` holds every value of the type `narrow`, unchanged in meaning. */
export function holdsEveryValue(wide: ColumnType, narrow: ColumnType): boolean {
  if (wide.native !== narrow.native) return false;
  if (wide.kind === 'integer' && narrow.kind === 'integer') {
    return wide.unsigned === narrow.unsigned
      ? wide.bits >= narrow.bits
      : narrow.unsigned && wide.bits > narrow.bits;
  }
  if (wide.kind === 'decimal' && narrow.kind === 'decimal') {
    return wide.scale >= narrow.scale && wide.precision - wide.scale >= narrow.precision - narrow.scale;
  }
  if (wide.kind !== narrow.kind) return false;
  if ('fixed' in wide && 'fixed' in narrow) {
    // A fixed-length column pads bytes and strips spaces.
    const pads = wide.fixed && (!narrow.fixed || (wide.kind === 'binary' && wide.length !== narrow.length));
    return wide.length >= narrow.length && !pads;
  }
  if ('labels' in wide && 'labels' in narrow)
    return narrow.labels.every((label, at) => wide.labels[at] === label);
  if ('precision' in wide && 'precision' in narrow) return wide.precision >= narrow.precision;
  if ('length' in wide && 'length' in narrow) return wide.length >= narrow.length;
  if ('bits' in wide && 'bits' in narrow) return wide.bits >= narrow.bits;
  return describeType(wide) === describeType(narrow);
}

function describeType(type: ColumnType): string {
  return JSON.stringify(type, Object.keys(type).sort());
}

function describeColumn({ type, nullable, charset, collation }: Column): string {
  return JSON.stringify([describeType(type), nullable, charset, collation]);
}

function describeKey(table: Table): string {
  return JSON.stringify(table.key.map((part) => [table.columns[part.column]?.id, part.prefix]));
}

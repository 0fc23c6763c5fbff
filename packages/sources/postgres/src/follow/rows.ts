import type { Row, SourceChange, Unchanged, Value } from '@tailrace/core';
import { type Decoder, decoderOf } from '@tailrace/driver-postgres/values';
import type { DescribedTable } from '../catalogue/traits.ts';
import type { Relation, RowMessage, Tuple } from './pgoutput.ts';

const UNCHANGED: Unchanged = { unchanged: true };

export type Rows = Pick<SourceChange, 'before' | 'after' | 'keyOnly'>;

/** Gives nothing for a row that the table's definition cannot hold. */
export type RowDecoder = (message: RowMessage) => Rows | undefined;

interface Field {
  /** Its place in a tuple, or -1 for a generated column that is not sent. */
  readonly at: number;
  readonly decode: Decoder;
  readonly nullable: boolean;
  readonly inKey: boolean;
}

/** Gives nothing unless the relation is the table as it is defined. `partitions` are those that rows have come from. */
export function rowDecoderOf(
  table: DescribedTable,
  relation: Relation,
  partitions: readonly Relation[],
): RowDecoder | undefined {
  const { types, omitted } = table.traits;
  if (relation.database !== table.database || relation.name !== table.name) return undefined;
  const sent = relation.columns.filter(({ name }) => !omitted.includes(name));
  const expected = table.columns.filter(
    ({ name, generated }) => !generated || sent.some((one) => one.name === name),
  );
  const isSame = expected.every(({ id, name }, at) => sent[at]?.name === name && sent[at].type === types[id]);
  if (!isSame || sent.length !== expected.length) return undefined;
  if (partitions.some(({ oid }) => table.traits.partitions?.[oid] === undefined)) return undefined;

  // The server calls an old row whole by the root's identity, but has logged it by the partition's.
  const identities = [relation, ...partitions];
  const isFull = identities.every((one) => one.isFull);
  const keyNames = table.key.map(({ column }) => table.columns[column]?.name);
  const hasKey = ({ columns }: Relation): boolean =>
    keyNames.every((name) => columns.some((column) => column.name === name && column.isIdentity));
  if (!isFull && (table.keyIndex === undefined || !identities.every(hasKey))) return undefined;

  const fields = table.columns.map(
    (column): Field => ({
      at: relation.columns.findIndex(({ name }) => name === column.name),
      decode: decoderOf(column),
      nullable: column.nullable,
      inKey: keyNames.includes(column.name),
    }),
  );
  const isWhole = isFull && fields.every(({ at }) => at >= 0);
  return ({ kind, old, fresh }) => {
    const after = fresh && newRow(fields, fresh, old, isFull);
    if (fresh && !after) return undefined;
    if (kind === 'insert') return { after, keyOnly: !isWhole };
    const before = isWhole
      ? old && newRow(fields, old, undefined, false)
      : keyRow(fields, old ?? (fresh as Tuple));
    if (!before || (isWhole && (before.includes(UNCHANGED) || after?.includes(UNCHANGED)))) return undefined;
    return { before, after, keyOnly: !isWhole };
  };
}

function newRow(
  fields: readonly Field[],
  tuple: Tuple,
  old: Tuple | undefined,
  isOldWhole: boolean,
): Row | undefined {
  const row: Value[] = [];
  for (const { at, decode, nullable, inKey } of fields) {
    let text = tuple[at];
    // A value that is stored out of line is never null, so a null in the old row means that it was left out.
    if (text === undefined && (inKey || isOldWhole)) text = old?.[at] ?? undefined;
    if (text === undefined ? inKey : text === null && !nullable) return undefined;
    row.push(text === undefined ? UNCHANGED : text === null ? null : decode(text));
  }
  return row;
}

function keyRow(fields: readonly Field[], tuple: Tuple): Row | undefined {
  const row: Value[] = [];
  for (const { at, decode, nullable, inKey } of fields) {
    const text = inKey ? tuple[at] : null;
    if (text === undefined || (text === null && inKey && !nullable)) return undefined;
    row.push(text === null ? null : decode(text));
  }
  return row;
}

import {
  type Change,
  type Column,
  changeBytes,
  keyOf,
  lastChangePerKey,
  qualifiedName,
  type Refusal,
  type Replacement,
  RowsRefusedError,
  removesRow,
  type Table,
  type TableBatch,
} from '@tailrace/core';
import { eachFew, hasDate, inRuns, rowsRefused } from '@tailrace/driver-stores';
import { blamingTable, type Connection, isAboutRow, StatementError } from './connection.ts';
import { DELETED, EXACT_KEY, VERSION } from './schema/definition.ts';
import { quoteName, quoteTable } from './sql.ts';
import type { Target, Targets } from './target.ts';
import { ByteWriter } from './values/bytes.ts';
import { storedKey } from './values/keys.ts';
import { type Dates, isInNarrowRange, storable } from './values/rules.ts';

const INSERT_BYTES = 64 * 2 ** 20;
const SMALL_INSERT_BYTES = 2 ** 20;

export interface Writing {
  readonly connection: Connection;
  readonly targets: Targets;
  readonly dates: Dates;
}

/** Makes one insert for each table, unless that would be very large. */
export async function writeTables(writing: Writing, batches: readonly TableBatch[]): Promise<Replacement[]> {
  const replacements: Replacement[][] = [];
  const refusals: Refusal[][] = [];
  const refusing: Table[] = [];
  await eachFew(batches, ({ table, changes: all }) =>
    blamingTable(table, async () => {
      const { deletes, upserts } = lastChangePerKey(table, all);
      const changes = [...deletes, ...upserts];
      await refuseFarDates(writing, table, changes);
      for (const run of inRuns(changes, INSERT_BYTES, changeBytes)) {
        const attempt = async (): Promise<void> => {
          const target = await writing.targets.find(table);
          try {
            replacements.push(await insert(writing, target, run, true));
          } catch (error) {
            if (!isAboutRow(error)) throw error;
            const found = await findRefused(writing, target, run);
            refusals.push(found);
            if (found.length > 0) refusing.push(table);
          }
        };
        // The table may have been changed since it was remembered.
        await attempt().catch((error: unknown) => {
          writing.targets.forget();
          return error instanceof StatementError ? attempt() : Promise.reject(error);
        });
      }
    }),
  );
  if (refusing.length > 0) throw rowsRefused('ClickHouse', refusals.flat(), refusing);
  return replacements.flat();
}

async function refuseFarDates(
  { targets, dates }: Writing,
  table: Table,
  changes: readonly Change[],
): Promise<void> {
  const columns = table.columns.flatMap(({ type }, at) => (hasDate(type) ? [at] : []));
  if (dates === 'clamp' || columns.length === 0 || (await targets.holdsAllDates())) return;
  const inKey = columns.filter((at) => table.key.some(({ column }) => column === at));
  const isFar = ({ row }: Change, at: number): boolean => {
    const date = storable(row[at], table.columns[at] as Column, dates, () => {});
    return date !== null && !isInNarrowRange(String(date));
  };
  const far = changes.filter((change) =>
    (removesRow(change) ? inKey : columns).some((at) => isFar(change, at)),
  );
  if (far.length === 0) return;
  const reason = 'This ClickHouse server holds only dates from 1900 to 2299.';
  throw new RowsRefusedError(
    far.map((change) => ({ change, reason })),
    `${qualifiedName(table)} has a date that cannot be stored. ${reason}`,
    'Upgrade ClickHouse, or set `dates: clamp` on the sink.',
  );
}

/** Halves the rows until those that the server objects to stand alone. The others are written. */
async function findRefused(writing: Writing, target: Target, changes: readonly Change[]): Promise<Refusal[]> {
  try {
    await insert(writing, target, changes, false);
    return [];
  } catch (error) {
    if (!isAboutRow(error)) throw error;
    if (changes.length === 1) return changes.map((change) => ({ change, reason: error.detail }));
    const half = changes.length >> 1;
    const first = await findRefused(writing, target, changes.slice(0, half));
    return first.concat(await findRefused(writing, target, changes.slice(half)));
  }
}

async function insert(
  { connection, dates }: Writing,
  target: Target,
  changes: readonly Change[],
  mayShare: boolean,
): Promise<Replacement[]> {
  const header = [
    ...target.fields.map(({ column, storedType }) => [column.name, storedType] as const),
    ...(target.hasExactKey ? [[EXACT_KEY, 'String'] as const] : []),
    [VERSION, 'UInt64'] as const,
    [DELETED, 'UInt8'] as const,
  ];
  const out = new ByteWriter();
  out.count(header.length);
  for (const part of [0, 1] as const) for (const column of header) out.text(column[part]);
  const replacements = writeRows(out, target, changes, dates);
  const names = header.map(([name]) => quoteName(name)).join(', ');
  await connection.run(
    `INSERT INTO ${quoteTable(target.table)} (${names}) FORMAT RowBinaryWithNamesAndTypes`,
    {
      data: out.bytes,
      settings: {
        // The server gathers the small inserts of all writers into one part, and answers once that is stored.
        async_insert: mayShare && out.bytes.length < SMALL_INSERT_BYTES ? 1 : 0,
        wait_for_async_insert: 1,
        insert_deduplicate: 0,
        input_format_with_types_use_header: 1,
        input_format_skip_unknown_fields: 0,
      },
    },
  );
  return replacements;
}

function writeRows(out: ByteWriter, target: Target, changes: readonly Change[], dates: Dates): Replacement[] {
  const { table } = target;
  const replacements: Replacement[] = [];
  const fields = target.fields.map((field) => ({
    ...field,
    inKey: target.key.includes(field),
    replaced: (rule: string): void => void replacements.push({ table, column: field.column.name, rule }),
  }));
  for (const change of changes) {
    const removes = removesRow(change);
    const counted = replacements.length;
    for (const { column, at, codec, isNullable, inKey, replaced } of fields) {
      // A deleted row keeps nothing but its key.
      const value = removes && !inKey ? null : storable(change.row[at], column, dates, replaced);
      if (inKey && change.row[at] === null) replaced('null-key');
      const isNull = value === null && isNullable && !inKey;
      if (isNullable) out.byte(Number(isNull));
      if (!isNull) codec.write(out, value ?? codec.blank);
    }
    if (removes) replacements.length = counted;
    if (target.hasExactKey) out.text(storedKey(target, keyOf(table, change.row), dates).exact);
    out.integer(change.version ?? 0, 8);
    out.byte(Number(removes));
  }
  return replacements;
}

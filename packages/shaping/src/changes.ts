import {
  type Change,
  isLogged,
  keyIdentity,
  keyOf,
  type LoggedChange,
  type Refusal,
  type Row,
  RowsRefusedError,
  removesRow,
  rowWithKey,
  type SinkRows,
  TailraceError,
} from '@tailrace/core';
import type { Stamp } from './added-columns.ts';
import { ShapedRows } from './shaped-rows.ts';
import type { Shaping } from './shaping.ts';

/**
 * Turns a source table's changes into the sink's, and notes in `sources` where each came from. A sink without
 * `rows` is a log. Throws a `RowsRefusedError` for the rows on which an expression fails.
 */
export async function shapeChanges(
  shaping: Shaping,
  changes: readonly Change[],
  rows: SinkRows | undefined,
  sources: Map<Change, Change>,
): Promise<readonly Change[]> {
  const viewed: Change[] = [];
  const refusals: Refusal[] = [];
  for (const change of changes) {
    try {
      const shaped = inView(shaping, change, rows === undefined);
      if (!shaped || (shaping.route.deletes === 'ignore' && removesRow(shaped))) continue;
      viewed.push(shaped);
      sources.set(shaped, change);
    } catch (error) {
      if (!(error instanceof TailraceError)) throw error;
      refusals.push({ change, reason: error.message });
    }
  }
  if (refusals[0]) throw new RowsRefusedError(refusals, refusals[0].reason, 'Correct the route or the row.');

  const erased =
    shaping.route.deletes === 'soft' && rows ? await erasedRows(shaping, viewed, rows) : undefined;
  return viewed.flatMap((change) => {
    const done = completed(shaping, change, erased);
    if (done) sources.set(done, sources.get(change) as Change);
    return done ?? [];
  });
}

/** A store may hold a row from before the filter, so it is told of every row outside. A log is told only of those that may have left. */
function inView(shaping: Shaping, change: Change, isLog: boolean): Change | undefined {
  const { origin, view } = shaping;
  const onlyKey = (): Row => rowWithKey(view, keyOf(origin, change.row));
  const erase = (): Change => {
    const { schemaId, time, version } = change;
    const position = isLogged(change) ? { transaction: change.transaction, step: change.step } : undefined;
    return { op: 'erase', schemaId, time, version, position, sinks: [], row: onlyKey() };
  };
  if (change.op === 'erase') return erase();
  if (change.op === 'delete' && change.keyOnly)
    return shaping.route.deletes === 'soft' ? erase() : { ...change, row: onlyKey() };
  const row = change.op === 'delete' ? undefined : shaping.shape(change.row);
  if (!isLogged(change)) return row ? { ...change, row } : isLog ? undefined : erase();

  const { before: updated, ...rest } = change;
  const old = change.op === 'delete' ? change.row : updated;
  const former = old ? formerRow(shaping, old) : change.op === 'update' ? 'unknown' : undefined;
  const before = former === 'unknown' ? undefined : former;
  if (row) return old && !before ? { ...rest, op: 'insert', row } : { ...rest, row, before };
  if (before) return { ...rest, op: 'delete', row: before };
  return (isLog && former !== 'unknown') || origin.key.length === 0 ? undefined : erase();
}

/** A row on which an expression fails must not hold up the change that mends it. The sink may have an older state of it. */
function formerRow(shaping: Shaping, row: Row): Row | 'unknown' | undefined {
  try {
    return shaping.shape(row);
  } catch (error) {
    if (error instanceof TailraceError) return 'unknown';
    throw error;
  }
}

/** An erase has only the key, so the row to mark as deleted comes from an earlier change or else from the sink. */
async function erasedRows(
  shaping: Shaping,
  changes: readonly Change[],
  rows: SinkRows,
): Promise<Map<Change, Row>> {
  const { view } = shaping;
  const erased = new Map<Change, Row>();
  const keys = changes.flatMap(({ op, row }) => (op === 'erase' ? [keyOf(view, row)] : []));
  if (keys.length === 0) return erased;
  const stored = await new ShapedRows(shaping, rows).lookup(keys);
  const live = new Map(stored.map((row) => [keyIdentity(view, row), row]));
  for (const change of changes) {
    const identity = keyIdentity(view, change.row);
    const row = live.get(identity);
    if (change.op === 'erase' && row) erased.set(change, row);
    if (removesRow(change)) live.delete(identity);
    else live.set(identity, change.row);
  }
  return erased;
}

function completed(
  { table, added, route }: Shaping,
  change: Change,
  erased: ReadonlyMap<Change, Row> | undefined,
): Change | undefined {
  const { schemaId } = table;
  const whole = (row: Row, op: Stamp['op']): Row =>
    added.length === 0 ? row : [...row, ...added.map(({ value }) => value({ op, time: change.time }))];
  if (change.op === 'erase') {
    if (!erased) return { ...change, schemaId, row: whole(change.row, 'delete') };
    const row = erased.get(change);
    return row && { ...change, schemaId, op: 'copy', row: whole(row, 'delete') };
  }
  const row = whole(change.row, change.op);
  if (!isLogged(change)) return { ...change, schemaId, row };
  const isSoft = change.op === 'delete' && route.deletes === 'soft';
  const op: LoggedChange['op'] = isSoft ? 'update' : change.op;
  const before = isSoft ? change.row : change.before;
  return { ...change, schemaId, op, row, before: before && whole(before, 'update') };
}

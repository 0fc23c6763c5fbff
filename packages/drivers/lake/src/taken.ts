import {
  type Change,
  comparePositions,
  isLogged,
  MarkConflictError,
  type MarkGuard,
  type MarkMove,
  type Position,
  parseLaneName,
  type TableBatch,
  tableId,
  type WriteBatch,
} from '@tailrace/core';

/**
 * How far a table has come, which it stores with each commit. Compaction forgets deletes, so a row's version alone
 * cannot keep a late write from bringing it back. Keys begin with `<instance>/<source>/`.
 */
export interface Taken {
  /** By lane: its last frame's version, and its place in the log, which a new reader repeats under higher versions. */
  readonly lanes: Readonly<Record<string, { readonly version: number; readonly position?: Position }>>;
  /** The highest version of each of the source's tables. */
  readonly origins: Readonly<Record<string, number>>;
}

export const NOTHING_TAKEN: Taken = { lanes: {}, origins: {} };

export interface Untaken {
  /** Without the empty ones. */
  readonly batches: readonly TableBatch[];
  /** Once they are committed. */
  readonly taken: Taken;
}

/** Of one table's batches, the changes that it lacks. Throws a `MarkConflictError` for a table change's late removals. */
export function untaken(
  taken: Taken,
  { instance, marks }: Omit<WriteBatch, 'tables'>,
  offered: readonly TableBatch[],
): Untaken {
  const [lanes, origins] = [{ ...taken.lanes }, { ...taken.origins }];
  const batches = offered.flatMap((batch) => {
    const origin = batch.origin ?? batch.table;
    const originId = `${instance}/${origin.source}/${tableId(origin)}`;
    const moves = movesByVersion(marks, origin.source);
    const changes = batch.changes.filter((change) => {
      const { version = 0 } = change;
      const move = moves.get(version);
      if (move) {
        const laneId = `${instance}/${move.lane}`;
        if (hasTaken(taken.lanes[laneId], change)) return false;
        const { transaction, step } = furthest(move.to, lanes[laneId]?.position);
        const last = Math.max(version, lanes[laneId]?.version ?? 0);
        lanes[laneId] = { version: last, position: { transaction, step } };
      } else if (marks.length > 0 && version < (taken.origins[originId] ?? 0)) throw new MarkConflictError();
      origins[originId] = Math.max(version, origins[originId] ?? 0);
      return true;
    });
    return changes.length > 0 ? [{ ...batch, changes }] : [];
  });
  return { batches, taken: { lanes, origins } };
}

/** For a truncation or a drop. Throws a `MarkConflictError` if the table has rows from after it. */
export function afterEmptying(taken: Taken, { instance, lane, version }: MarkGuard): Taken {
  const source = `${instance}/${parseLaneName(lane).source}/`;
  const isLater = ([id, last]: [string, number]): boolean =>
    id.startsWith(source) && last > (version ?? last);
  if (Object.entries(taken.origins).some(isLater)) throw new MarkConflictError();
  return withoutPositions(taken);
}

/** For a table that has lost its rows, and so needs whatever a reader sends again. */
export function withoutPositions({ lanes, origins }: Taken): Taken {
  const versions = Object.entries(lanes).map(([id, { version }]) => [id, { version }]);
  return { lanes: Object.fromEntries(versions), origins };
}

/** Two sources may use the same version. */
function movesByVersion(marks: readonly MarkMove[], source: string): Map<number, MarkMove> {
  const own = marks.filter(({ lane }) => parseLaneName(lane).source === source);
  return new Map(own.flatMap((move) => (move.versions ?? []).map((version) => [version, move] as const)));
}

function hasTaken(lane: Taken['lanes'][string] | undefined, change: Change): boolean {
  if (!lane) return false;
  if ((change.version ?? 0) <= lane.version) return true;
  const position = isLogged(change) ? change : change.position;
  return !!position && !!lane.position && comparePositions(position, lane.position) <= 0;
}

function furthest(a: Position, b: Position = a): Position {
  return comparePositions(a, b) < 0 ? b : a;
}

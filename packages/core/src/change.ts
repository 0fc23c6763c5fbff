import { keyIdentity, type Table } from './table.ts';
import { type Row, rowBytes } from './value.ts';

/** Where a change stands in the log. It repeats on replay, and owes nothing to file names or byte offsets. */
export interface Position {
  /** Transactions since the pipeline began, from 1. */
  readonly transaction: number;
  /** Twice the row's number in its transaction; plus one for the insert that ends a key update. */
  readonly step: number;
}

/** A transaction in the source's own terms, for sinks that pass them on. Delivery never depends on it. */
export interface Commit {
  /** The log's file, and the offset in it at which the transaction ends. */
  readonly file: string;
  readonly position: number;
  /** The server that first ran it. */
  readonly server: number;
  /** Its name on every server, such as a GTID. */
  readonly id?: string;
}

interface ChangeBase {
  readonly schemaId: string;
  /** The new row, or for a delete the old one. */
  readonly row: Row;
  /** When the source committed it, or when it was read, in epoch milliseconds. */
  readonly time: number;
  /** Its frame's version. Only sinks without `readMarks` are given it. */
  readonly version?: number;
}

/** A change from the log. An update never changes the key: that is a delete and an insert. */
export interface LoggedChange extends ChangeBase, Position {
  readonly op: 'insert' | 'update' | 'delete';
  /** The old row of an update, where the source logs it. */
  readonly before?: Row;
  /** A delete whose row holds only the key, and otherwise nulls. */
  readonly keyOnly?: boolean;
  /** The same for all changes of a transaction. */
  readonly commit?: Commit;
}

/** What a read of the source found: a row (`copy`), or that a key has none (`erase`, whose row holds only the key). */
export interface CopiedChange extends ChangeBase {
  readonly op: 'copy' | 'erase';
  /** The sinks that it is for. */
  readonly sinks: readonly string[];
  /** How often a table without a key has the copied row, when more than once. */
  readonly count?: number;
  /** Where a route has made this out of a change from the log: that change's. */
  readonly position?: Position;
}

export type Change = LoggedChange | CopiedChange;

export function isLogged(change: Change): change is LoggedChange {
  return change.op !== 'copy' && change.op !== 'erase';
}

export function removesRow(change: Change): boolean {
  return change.op === 'delete' || change.op === 'erase';
}

export function comparePositions(a: Position, b: Position): number {
  return a.transaction - b.transaction || a.step - b.step;
}

const CHANGE_OVERHEAD_BYTES = 96;

export function changeBytes(change: Change): number {
  const before = change.op === 'update' && change.before ? rowBytes(change.before) : 0;
  return CHANGE_OVERHEAD_BYTES + rowBytes(change.row) + before;
}

/**
 * Reduces changes to each key's last one. Write the deletes first: where the store ignores case, the
 * delete of `ab` must not follow the insert of `AB`.
 */
export function lastChangePerKey(
  table: Table,
  changes: readonly Change[],
): { deletes: Change[]; upserts: Change[] } {
  const deletes: Change[] = [];
  const upserts: Change[] = [];
  for (const change of keysRise(table, changes) ? changes : withoutSuperseded(table, changes)) {
    (removesRow(change) ? deletes : upserts).push(change);
  }
  return { deletes, upserts };
}

/** The rest stay in the order of their changes, which matters for keys that a collation holds equal. */
function withoutSuperseded(table: Table, changes: readonly Change[]): Change[] {
  const seen = new Set<string | number>();
  const last: Change[] = [];
  for (const change of changes.toReversed()) {
    if (seen.add(keyIdentity(table, change.row)).size > last.length) last.push(change);
  }
  return last.reverse();
}

/** A cheap proof that no key repeats, which holds for most copies. Texts are ordered as their digits would be. */
function keysRise({ key: [first] }: Table, changes: readonly Change[]): boolean {
  if (!first) return false;
  for (let at = 1; at < changes.length; at++) {
    const a = changes[at - 1]?.row[first.column];
    const b = changes[at]?.row[first.column];
    const rises =
      typeof a === 'string' && typeof b === 'string'
        ? a.length < b.length || (a.length === b.length && a < b)
        : typeof a === 'number' && typeof b === 'number' && a < b;
    if (!rises) return false;
  }
  return true;
}

/** What to do about one row of a table without a key: remove up to `remove` of its occurrences, then add `add`. */
export interface RowCount {
  /** The row's last change. */
  change: Change;
  /** `Infinity` for all. */
  remove: number;
  add: number;
}

/** Reduces the changes of a table without a key. Rows are the same only when every value is identical. */
export function netRowCounts(table: Table, changes: readonly Change[]): RowCount[] {
  const counts = new Map<string | number, RowCount>();
  for (const change of changes) {
    const identity = keyIdentity(table, change.row);
    const count = counts.get(identity) ?? { change, remove: 0, add: 0 };
    counts.set(identity, count);
    count.change = change;
    if (!isLogged(change)) {
      count.remove = Number.POSITIVE_INFINITY;
      count.add = change.op === 'copy' ? (change.count ?? 1) : 0;
    } else if (change.op !== 'delete') count.add++;
    else if (count.add > 0) count.add--;
    else count.remove++;
  }
  return [...counts.values()];
}

import type { Change } from '../change.ts';
import type { Finding } from '../errors.ts';
import type { LaneMark } from '../frame.ts';
import type { Table } from '../table.ts';
import type { Key, Row, Value } from '../value.ts';
import type { Page, PageRequest } from './source.ts';
import type { SinkViews } from './views.ts';

/**
 * One table's changes. Those of one key are in the source's order. The sink's table may have more columns than
 * `table`, and wider ones. A sink that stores rows takes a table without a key only if it is transactional
 * (see `netRowCounts`), and otherwise refuses it in `inspect` and `createTable`.
 */
export interface TableBatch {
  readonly table: Table;
  /** The source's table, where routing may have given `table` another name. */
  readonly origin?: Table;
  readonly changes: readonly Change[];
}

export interface MarkMove {
  readonly lane: string;
  /** Absent when the lane has no mark yet. */
  readonly from?: LaneMark;
  readonly to: LaneMark;
  /** Of the frames that it passes, for sinks without `readMarks`. A table change's removals pass none. */
  readonly versions?: readonly number[];
}

export interface WriteBatch {
  readonly instance: string;
  readonly tables: readonly TableBatch[];
  readonly marks: readonly MarkMove[];
}

/** The changes to a table that a sink may be able to make in place. For any other it is dropped, created and copied again. */
export type TableAbility =
  | 'add-column'
  /** Gives existing rows a value for an added column. */
  | 'fill-column'
  | 'drop-column'
  | 'rename-column'
  /** To a type that holds every value of the old one, or to nullable. */
  | 'widen-column'
  /** In any other way, including its character set and collation. */
  | 'change-column'
  | 'change-key'
  | 'rename-table';

/** The value that existing rows get for each added column, by column id. */
export type Fills = Readonly<Record<number, Value>>;

/** A route's `options`, which fit the connector's `routeOptions`. They may hold secrets, and apply only to what is created. */
export type RouteOptions = Readonly<Record<string, unknown>>;

export type TableChange =
  /**
   * Both have the same name; `diffTables` tells them apart. An added column without a fill may get any value, since
   * a copy follows. Column order and indexes are followed where the sink has them.
   */
  | { readonly kind: 'alter'; readonly before: Table; readonly after: Table; readonly fills: Fills }
  /** They differ only in database and name. */
  | {
      readonly kind: 'rename';
      readonly before: Table;
      readonly after: Table;
      readonly options?: RouteOptions;
    }
  | { readonly kind: 'truncate' | 'drop'; readonly table: Table; readonly origin?: Table };

/** The lane that carries a table change, and its mark before that change. */
export interface MarkGuard {
  readonly instance: string;
  readonly lane: string;
  readonly mark?: LaneMark;
  /** Of the change's frame, for sinks without `readMarks`. */
  readonly version?: number;
}

export interface SinkInspection {
  readonly findings: readonly Finding[];
  /** Equal to a source's `server` when both are the same server. */
  readonly server?: string;
}

/** Reads a sink back, in the exact form of values. */
export interface SinkRows {
  /** Pages through a table in an order of the sink's choosing. Identical rows of a table without a key share a page. */
  scan(table: Table, page: PageRequest): Promise<Page>;
  /** Reads the rows that have these keys, or keys that the sink holds equal to them. */
  lookup(table: Table, keys: readonly Key[]): Promise<readonly Row[]>;
  /**
   * For a store that cannot hold every value: gives what reading a source's row back must yield, or nothing if the
   * sink leaves the row out. Keys always come back as they were.
   */
  expectation?(table: Table): (row: Row) => Row | undefined;
}

/**
 * A store that is kept in sync. Tables come with the names that they have in the sink. It connects when first
 * used, and again after a failure. Every call has a deadline, and throws a `TransientError` where trying again can help.
 * Calls may overlap, in one process and across many.
 */
export interface Sink {
  /** Checks the connection, grants, and that these tables can be created or safely written. Changes nothing. */
  inspect(tables: readonly Table[]): Promise<SinkInspection>;

  /** The statements that `createTable` runs where nothing exists yet. They may depend on the server's version. */
  plan(table: Table, options?: RouteOptions): Promise<readonly string[]>;

  /** Creates the table unless it exists. Throws a `TableRefusedError` if it cannot. */
  createTable(table: Table, options?: RouteOptions): Promise<void>;

  /** What `changeTable` can do beside `truncate` and `drop`. */
  readonly abilities: readonly TableAbility[];

  /**
   * Changes a table while nothing writes to it, and returns once the change is complete. After a crash the same
   * change comes again, and must then finish what is left and repeat nothing: not even a swap of two column names.
   * Truncating or dropping a missing table does nothing. A change that the table does not allow, also because it is
   * missing or the new name is taken, throws a `TableRefusedError`.
   *
   * A sink with `readMarks` throws a `MarkConflictError` unless the lane still has the guard's mark, and keeps that
   * mark from moving meanwhile, so that a call from an applier that has been replaced does nothing.
   */
  changeTable(change: TableChange, guard: MarkGuard): Promise<void>;

  /**
   * Makes the changes durable. Names what it refuses for good with a `RowsRefusedError` or a `TableRefusedError`.
   *
   * A sink with `readMarks` moves the marks in the same transaction, and writes nothing when it throws. If a
   * lane's mark is not `from`, it throws a `MarkConflictError`. Other sinks do not store the marks, and may be given
   * a change again after a crash, or late. Where the store can, it keeps each key's change with the highest
   * `Change.version`. One key's changes of equal version always come in one call, in order.
   */
  write(batch: WriteBatch): Promise<void>;

  /** The committed marks of those lanes that have one. Only transactional sinks have this. */
  readMarks?(instance: string, lanes: readonly string[]): Promise<ReadonlyMap<string, LaneMark>>;

  /** Only sinks that can be read back have this. */
  readonly rows?: SinkRows;

  /** Only sinks with a SQL engine have this. */
  readonly views?: SinkViews;

  /** Also ends the calls under way. */
  close(): Promise<void>;
}

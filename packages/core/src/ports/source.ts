import type { Commit } from '../change.ts';
import type { Finding } from '../errors.ts';
import type { Table, TableName } from '../table.ts';
import type { Json, Key, Row } from '../value.ts';
import type { Fills } from './sink.ts';

/**
 * A place in a source's log: between two transactions, or inside one if the source can go on from there. Only the
 * source reads it. It is stored, so it has a version.
 */
export type Offset = Json;

/** Where a paged read goes on. Only its maker reads it. It is stored. */
export type Cursor = Json;

/** One row event: an insert has only `after`, a delete only `before`. */
export interface SourceChange {
  readonly table: Table;
  readonly before?: Row;
  readonly after?: Row;
  /**
   * The log has only the key of the old row, and the rest of `before` is null. Only then may `after` hold `Unchanged`
   * values, and never in its key: the reader gets such a row with `readKeys`. A table without a key needs whole rows.
   */
  readonly keyOnly?: boolean;
  /**
   * The transaction's number since the offset that `follow` was given, from 1. Numbers may be skipped, but the distance
   * between two transactions is the same in every reading.
   */
  readonly transaction: number;
  /** The row's number in its transaction, from 0. Rows of tables that are not captured count too. */
  readonly row: number;
  /** The commit's time in epoch milliseconds. */
  readonly time: number;
  /** The same for all changes of a transaction. */
  readonly commit?: Commit;
}

/**
 * DDL whose effect the source knows exactly, and after which it follows `after`. A new table has no `before`, and a
 * dropped one no `after`. A table that is renamed out of the patterns counts as dropped.
 */
export interface KnownTableEvent {
  readonly kind: 'known';
  readonly before?: Table;
  /** Its columns keep the ids that they have in `before`, and added ones get ids that `before` does not use. */
  readonly after?: Table;
  readonly fills?: Fills;
  /** Every row was removed. */
  readonly truncated?: boolean;
  /** Why the rows must be copied again: something changed them without row events. It completes "because …". */
  readonly resync?: string;
  /** The DDL. Never a statement that holds row values or credentials. */
  readonly statement?: string;
}

/**
 * Something may have changed the definition of a table that the patterns match, and the source cannot tell how.
 * It is also sent for DDL on such a table that is not being followed. The source does not follow the table from
 * here on; the reader has it described again, and copies it.
 */
export interface UnknownTableEvent {
  readonly kind: 'unknown';
  readonly table: TableName;
  /** No table has this name any more. */
  readonly gone?: boolean;
  /** It completes "because …". */
  readonly reason: string;
  readonly statement?: string;
}

export type TableEvent = KnownTableEvent | UnknownTableEvent;

/** The next stretch of the log, a few megabytes at most. It holds committed changes only, and may end inside a transaction. */
export interface LogBatch {
  readonly changes: readonly SourceChange[];
  /**
   * What happened to tables at `offset`, in order: after the batch's changes of those tables, and before all later
   * ones. A reading from `offset` gives neither these events nor those changes again.
   */
  readonly events?: readonly TableEvent[];
  /** No transaction up to this number is left to hand out. A reading from `offset` counts on from here. */
  readonly transactions: number;
  /** Just after the last of those, or as far into the next as has been handed out. */
  readonly offset: Offset;
  /** Just after the last transaction of which anything has been handed out. */
  readonly horizon: Offset;
  /** All that was committed before this time has been handed out. */
  readonly time: number;
}

export interface PageRequest {
  readonly after?: Cursor;
  /** A page may be shorter, to bound its bytes. */
  readonly limit: number;
  /** Only rows with one of these values in these columns are wanted. It is a hint: others may come too. */
  readonly where?: { readonly columns: readonly number[]; readonly values: readonly Key[] };
}

/** A foreign key by which a change to a parent's row changes rows of the child, and the log does not show it. */
export interface Cascade {
  readonly child: TableName;
  readonly columns: readonly string[];
  readonly parent: TableName;
  readonly parentColumns: readonly string[];
  readonly onDelete: boolean;
  readonly onUpdate: boolean;
}

export interface Page {
  readonly rows: readonly Row[];
  /** Absent after the last page. */
  readonly next?: Cursor;
}

/** Rows read without a lock. */
export interface Chunk extends Page {
  /** The log's end once the read was over: the rows show nothing beyond it. */
  readonly highMark: Offset;
}

export interface Inspection {
  readonly findings: readonly Finding[];
  /** The captured tables that can be synced, as they are now. */
  readonly tables: readonly Table[];
  /** Equal to a sink's `server` when both are the same server. */
  readonly server?: string;
}

/** A source's promise to keep its log for the pipeline, such as a replication slot. `startOffset` obtains it. */
export interface LogRetention {
  /** No reader will ask for anything before this offset again. It does not wait, and a later call makes up for a lost one. */
  confirm(offset: Offset): void;
  /** After a `HistoryLostError`: has the log kept from now on, and gives the offset at which that begins. */
  renew(): Promise<Offset>;
  /** How much log the source holds for the pipeline, or nothing if it holds none. */
  bytes(): Promise<number | undefined>;
  /** Lets the source discard its log. Returns whether it was keeping any. */
  drop(): Promise<boolean>;
}

/** A second way into a source's log. It can be followed once, and must be closed. */
export type LogTap = Pick<Source, 'follow' | 'close'>;

/**
 * A database with a log of its changes. It connects when first used, and again after a failure.
 * Every call has a deadline, and throws a `TransientError` where trying again can help.
 */
export interface Source {
  /** Checks settings, grants, patterns, keys and types, and describes the captured tables. */
  inspect(): Promise<Inspection>;

  /** Where the pipeline file's `start` says to begin. Only a reader without a checkpoint calls it. */
  startOffset(): Promise<Offset>;

  /** The log's end now. */
  logEnd(): Promise<Offset>;

  /** Only a source that keeps its log for the pipeline, until told otherwise, has this. */
  readonly retention?: LogRetention;

  /** Whether a reader at `offset` has passed everything before `mark`. */
  reached(offset: Offset, mark: Offset): boolean;

  /**
   * Reads the log until the signal aborts, no faster than batches are taken. While the log is quiet it yields an
   * empty batch about once a second. What it cannot decode exactly gives a {@link TableEvent}, or ends it with an
   * error after all that came before. `tables` are as they were at `from`; rows of other tables are left out.
   */
  follow(from: Offset, tables: readonly Table[], signal: AbortSignal): AsyncIterable<LogBatch>;

  /**
   * Lets someone other than the reader follow the log, and leaves the reader and its retention alone. The tap can
   * begin at the reader's checkpoint as of this call, or at any later offset, however far the reader goes meanwhile.
   */
  tap(): Promise<LogTap>;

  /** Reads rows in key order. Identical rows of a table without a key share a chunk. The read is sure to see every transaction before `lowMark`. */
  readChunk(table: Table, page: PageRequest, lowMark: Offset): Promise<Chunk>;

  /** Reads the rows that have these keys, or keys that the source holds equal to them. `lowMark` is as for a chunk. */
  readKeys(table: Table, keys: readonly Key[], lowMark: Offset): Promise<Chunk>;

  /** Gives a function that returns the same text for all rows whose keys the source holds equal, in every run. */
  keyFolder(table: Table): Promise<(row: Row) => string>;

  /** The cascades into these tables, as they are now. DDL that changes one gives a {@link TableEvent}. */
  cascades?(tables: readonly TableName[]): Promise<readonly Cascade[]>;

  /** The source's own estimate, for showing progress. */
  estimateRows(table: Table): Promise<number>;

  /** Also ends the calls under way. */
  close(): Promise<void>;
}

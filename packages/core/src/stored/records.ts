import type { Change } from '../change.ts';
import type { Problem } from '../errors.ts';
import type { LaneHeads } from '../frame.ts';
import type { Routing } from '../pipeline.ts';
import type { Fills } from '../ports/sink.ts';
import type { Cursor, Offset } from '../ports/source.ts';
import type { Table, TableName } from '../table.ts';
import type { Key } from '../value.ts';

export interface Group {
  readonly name: string;
  readonly tables: readonly string[];
  readonly lanes: number;
}

/** The groups in the order in which they are tried. The last is `default`, which takes what is left. */
export type Layout = readonly Group[];

/** Where the next reader goes on. Every frame that it accounts for is acknowledged. */
export interface Checkpoint {
  readonly offset: Offset;
  /** Transactions before the offset, since the pipeline began. */
  readonly transactions: number;
  /** The source's time at the offset. */
  readonly time: number;
  /** Also of lanes that are no longer used, so that their chain goes on if they return. */
  readonly heads: LaneHeads;
  /** The layout in force at the offset, which a replay must use. */
  readonly layout: Layout;
  /** The epoch of the first checkpoint. */
  readonly firstEpoch: number;
  /** The source's patterns, as of the last reader that caught up with its predecessors. */
  readonly selection: string;
  /** The log's end when the tables were first described, until the offset has passed it. */
  readonly describedAt?: Offset;
  /** The number of the last notice. One with a higher number is a draft, and may be overwritten. */
  readonly notices: number;
  /** Decided at the offset, and perhaps not sent yet. */
  readonly barrier?: Barrier;
}

export interface Barrier {
  /** By name. The first carries the notices. */
  readonly lanes: readonly string[];
  /** Its notices are those after this number. */
  readonly afterNotice: number;
}

/** What happened to a table at one place in the log. Without `before` and `after`, sinks have nothing to do. */
export interface Notice {
  /** The writer's. An earlier epoch may not overwrite it. */
  readonly epoch: number;
  readonly time: number;
  readonly table: TableName;
  /** Schema ids. A new table has no `before`, and a dropped one no `after`. */
  readonly before?: string;
  readonly after?: string;
  /** The ids of their columns are unrelated, so only names can match them. */
  readonly byName?: boolean;
  readonly fills?: Fills;
  readonly truncated?: boolean;
  /** Why the table is copied again. */
  readonly resync?: string;
  readonly statement?: string;
  /** The table records that result. */
  readonly records: readonly TableRecord[];
}

/** One source's lease and checkpoint. They share a record so that one conditional write guards both. */
export interface ReaderRecord {
  readonly epoch: number;
  readonly startedAt: number;
  readonly renewedAt: number;
  /** The versions of this epoch's frames follow this one. */
  readonly baseVersion: number;

  /** For each sink, the first epoch whose frames are meant for it. */
  readonly sinksSince: Readonly<Record<string, number>>;
  readonly checkpoint?: Checkpoint;
  /** At the checkpoint, the reader had the file's layout and a record of every captured table. */
  readonly ready?: boolean;
  readonly stopped?: boolean;
  readonly problem?: Problem;
}

/** Who takes one epoch's frames, and how. The reader writes it first, so appliers never route by an outdated file. */
export interface Manifest {
  readonly sinks: Readonly<Record<string, { readonly since: number; readonly routing: Routing }>>;
  /** All of the pipeline's sources, whose tables may meet in a sink. */
  readonly sources?: readonly string[];
}

/** Whose rows one of a sink's tables holds. */
export interface Placement {
  /** The {@link asideName} of the one table that lands on it. Absent where tables are merged. */
  readonly owner?: string;
  /** As it was last asked for, or for merged tables as the sink has it. */
  readonly shape?: Table;
  /** Of merged tables: the columns, in lower case, in which a shard that lacks them may have left values. */
  readonly abandoned?: readonly string[];
  /** Of merged tables: who is changing it. */
  readonly lock?: { readonly lane: string; readonly token: string; readonly time: number };
}

/** A copy of a table that is under way. */
export interface CopyProgress {
  readonly sinks: readonly string[];
  readonly cursor?: Cursor;
  readonly rows: number;
  readonly estimatedRows?: number;
}

export interface TableRecord extends TableName {
  /** The last writer's. An earlier epoch may not overwrite it. */
  readonly epoch: number;
  readonly schemaId: string;
  /** The rules under which it was described. */
  readonly rules: string;
  /** The number of the last notice about it. */
  readonly notice?: number;
  /** Table ids. A sink that lags may still ask for it by one of them. */
  readonly formerIds?: readonly string[];
  /** Why its definition is not known. It is not followed until it has been described again. */
  readonly doubt?: string;
  /** For each sink that has the table or is getting it, where it goes and in what shape. A different value calls for a copy. */
  readonly targets: Readonly<Record<string, string>>;
  /** Sinks that have yet to be told to create it. */
  readonly declare: readonly string[];
  readonly copy?: CopyProgress;
  /** Sinks that, after the copy, are searched for rows that the source lacks; each with how far that has come. */
  readonly sweeps: Readonly<Record<string, { readonly cursor?: Cursor }>>;
  /** Why it is being copied again. */
  readonly resyncReason?: string;
  /** The rows of the last finished copy. */
  readonly copiedRows?: number;
  /** The source no longer has it, or the pipeline file no longer captures it. */
  readonly retired?: 'dropped' | 'excluded';
}

/** Asks a source's reader to copy tables again. */
export interface ResyncRequest {
  /** All of them when absent. */
  readonly tables?: readonly TableName[];
  readonly sinks?: readonly string[];
  /** It completes "because …". */
  readonly reason: string;
  /** Rows that the source no longer has stay in the sinks. */
  readonly keepRows?: boolean;
  /** It waits until none of these is being copied. */
  readonly after?: readonly TableName[];
}

/** Rows of a table that a cascade may have changed, found by the values of its foreign key. */
export interface CascadeRequest {
  readonly table: TableName;
  readonly columns: readonly string[];
  /** The values that the rows had. */
  readonly vacated: readonly Key[];
  /** The values that an update gave them. */
  readonly taken: readonly Key[];
  /** All of them when absent. */
  readonly sinks?: readonly string[];
  /** How many cascades led to this one. */
  readonly depth: number;
  /** The name of the request that the chain began with. */
  readonly origin?: string;
  /** No cascade is known to have happened. */
  readonly precaution?: boolean;
}

/** Asks a source's reader to make some keys in a sink what they are in the source. */
export interface RepairRequest {
  /** The version of the table that the keys belong to. */
  readonly schemaId: string;
  /** The last notice about that table, or 0, where the writer knows it. */
  readonly notice?: number;
  readonly sinks: readonly string[];
  readonly keys: readonly Key[];
  /** The log gave these rows only in part, so their last changes have not been sent. */
  readonly partial?: boolean;
  /** The epoch of a reader that need not serve it to be caught up, since the keys changed after its start. */
  readonly lateIn?: number;
}

/** A source's table whose changes a sink has missed. It is copied again once the sink can take it. */
export interface Aside {
  readonly source: string;
  readonly table: TableName;
  readonly time: number;
  readonly problem: Problem;
  /** The sink is not even offered its changes, until the operator asks for a resync. */
  readonly held?: boolean;
}

/** A view of the pipeline file that its sink cannot keep. */
export interface DroppedView extends TableName {
  readonly problem: Problem;
}

/** A change that a sink refused for good. */
export interface DeadLetter {
  readonly source: string;
  readonly table: TableName;
  readonly time: number;
  readonly reason: string;
  /** The change, or the name of the blob that holds it as JSON. */
  readonly change: Change | string;
}

/** The outcome of a `verify`. It counts each table once per sink. */
export interface VerifySummary {
  readonly time: number;
  /** It was limited to some tables or sinks. */
  readonly partial: boolean;
  readonly rows: number;
  readonly equal: number;
  readonly different: number;
  readonly unverified: number;
  /** The first few that are not equal. */
  readonly tables: readonly (TableName & {
    readonly source: string;
    readonly sink: string;
    readonly result: 'equal' | 'different' | 'unverified';
    readonly missing: number;
    readonly extra: number;
    readonly changed: number;
    readonly reason?: string;
    readonly repairing: boolean;
  })[];
}

/** How much log a source was last seen to keep for the pipeline. */
export interface RetainedLog {
  readonly time: number;
  readonly bytes: number;
  /** More than this calls for help. */
  readonly limitBytes: number;
}

/** An applier's report on one lane. It serves status and alarms, and tells a late lane from a lost one. */
export interface LaneProgress {
  readonly reportedAt: number;
  /** The sink holds all of the lane that the source committed before this time. */
  readonly time: number;
  /** From source commit to sink commit, for the oldest change of the last write. */
  readonly lagMs: number;
  readonly problem?: Problem;
}

/** Since when a lane has been waiting while the marks that it waits for stood still. */
export interface LaneWait {
  readonly since: number;
  /** The waiting frame and those marks, as text to compare. */
  readonly standing: string;
}

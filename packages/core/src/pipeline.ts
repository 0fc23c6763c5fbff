import type { RouteOptions } from './ports/sink.ts';

/** A pipeline file after checking, with its defaults filled in. It survives JSON. */
export interface Pipeline {
  readonly name: string;
  readonly sources: Readonly<Record<string, SourceSettings>>;
  readonly sinks: Readonly<Record<string, SinkSettings>>;
  /** In the file's order: a table belongs to the first group that matches it, else to `default`. */
  readonly scaling: Readonly<Record<string, GroupSettings>>;
}

export type Start =
  | 'initial'
  | 'latest'
  | 'earliest'
  | 'snapshot-only'
  /** An ISO 8601 instant. */
  | { readonly time: string }
  | { readonly gtid: string }
  | { readonly file: string; readonly position: number };

export interface SnapshotSettings {
  readonly chunkRows: number;
  readonly parallel: number;
  readonly maxRowsPerSecond?: number;
}

export interface Rule {
  readonly match: string;
  readonly key?: readonly string[];
  readonly omit?: readonly string[];
  readonly hash?: readonly string[];
  /** Tells one hash key from another. Rules are stored, so the key itself is among the source's `options`. */
  readonly hashKeyId?: string;
}

export interface SourceSettings {
  readonly type: string;
  /** The pipeline's name, for what a source creates in its server. */
  readonly pipeline?: string;
  readonly tables: readonly string[];
  readonly exclude: readonly string[];
  readonly start: Start;
  readonly snapshot: SnapshotSettings;
  readonly rules: readonly Rule[];
  /** The keys that belong to this type of source, such as `url`. May hold secrets. */
  readonly options: Readonly<Record<string, unknown>>;
}

/** What a sink does to all of its tables, unless a table's route says otherwise. */
export interface ShapingSettings {
  readonly case?: 'keep' | 'lower' | 'upper';
  readonly deletes?: 'apply' | 'soft' | 'ignore';
  /** The names of the columns that Tailrace fills. */
  readonly addColumns?: {
    readonly operation?: string;
    readonly commitTime?: string;
    readonly origin?: string;
    readonly deleted?: string;
  };
  readonly timeZone?: string;
  readonly lineBreaks?: 'keep' | 'remove' | 'space';
}

export interface RouteSettings extends ShapingSettings {
  readonly match: string;
  /** A template for `db.table` or `table`, which may also use the groups of `match`. */
  readonly to?: string;
  readonly merge?: boolean;
  /** No key occurs in two of the merged tables. */
  readonly uniqueKeys?: boolean;
  readonly select?: string;
  readonly where?: string;
}

/** Which tables a sink takes, under what names, and in what shape. */
export interface Routing extends ShapingSettings {
  readonly tables: readonly string[];
  /** Templates with `{source}`, `{db}` and `{table}`. */
  readonly database: string;
  readonly table: string;
  /** A table takes the first that matches it. */
  readonly routes?: readonly RouteSettings[];
}

export interface SinkSettings {
  readonly type: string;
  readonly routing: Routing;
  readonly schemaChanges: 'follow' | 'additive' | 'stop';
  readonly onBadRow: 'stop' | 'dead-letter';
  /** A SELECT for each `database.table` of the sink. */
  readonly views?: Readonly<Record<string, string>>;
  /** Each route's `options`, in the order of the routes. They may hold secrets, and `routing` is stored. */
  readonly routeOptions?: readonly RouteOptions[];
  /** The keys that belong to this type of sink, such as `url`. May hold secrets. */
  readonly options: Readonly<Record<string, unknown>>;
}

export interface GroupSettings {
  readonly tables: readonly string[];
  /** When absent, the runtime chooses. */
  readonly lanes?: number;
}

export const DEFAULT_GROUP = 'default';

/** The names of a pipeline and its parts, which can be had without its secrets. */
export interface PipelineOutline {
  readonly name: string;
  readonly sources: Readonly<Record<string, object>>;
  readonly sinks: Readonly<Record<string, object>>;
}

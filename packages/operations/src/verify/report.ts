import type { Problem, TableName, Value } from '@tailrace/core';
import type { NamedValues } from '../named-values.ts';

export interface Difference {
  /** As seen from the source: the sink lacks the row, has one too many, or has other values. */
  readonly kind: 'missing' | 'extra' | 'changed';
  readonly key: NamedValues;
  readonly columns?: readonly { readonly name: string; readonly source: Value; readonly sink: Value }[];
}

/** One table in one sink. */
export interface TableVerdict extends TableName {
  readonly source: string;
  readonly sink: string;
  readonly result: 'equal' | 'different' | 'unverified';
  /** Read from the source. */
  readonly rows: number;
  readonly missing: number;
  readonly extra: number;
  readonly changed: number;
  /** The first few. */
  readonly differences: readonly Difference[];
  /** Why it could not be compared to the end. */
  readonly problem?: Problem;
  /** What has been asked of the reader. */
  readonly repair?: 'rows' | 'resync';
}

export interface SourceError extends Problem {
  readonly source: string;
}

export interface VerifyReport {
  /** Every table is equal, and none may have been left out. */
  readonly ok: boolean;
  readonly tables: readonly TableVerdict[];
  /** What `check` also says of the sources. A table that a source refuses is named only here. */
  readonly sourceErrors: readonly SourceError[];
  /** Those that cannot be read back. */
  readonly skippedSinks: readonly string[];
}

export interface VerifyProgress {
  readonly tablesDone: number;
  readonly tables: number;
  readonly rows: number;
}

import { type Column, type Table, UsageError } from '@tailrace/core';
import type { Expression } from '@tailrace/expressions';
import type { ViewDialect } from '../dialect.ts';

export type Shape = Pick<Column, 'type' | 'nativeType' | 'charset' | 'collation'>;

/** An expression in the engine's SQL, with what it yields. */
export interface Term extends Shape {
  readonly sql: string;
  /** The value of a text literal. */
  readonly literal?: string;
  readonly isNull?: boolean;
  /** Its collation was named with COLLATE, and so prevails. */
  readonly collated?: boolean;
  /** A quotient before rounding. MySQL carries its hidden digits into further arithmetic, which no other engine does alike. */
  readonly unrounded?: string;
  /** The table that its collation comes from. */
  readonly table?: Table;
}

export interface Scope {
  readonly dialect: ViewDialect;
  readonly readsPostgres: boolean;
  /** Answers for columns, and after grouping for aggregates and the expressions of GROUP BY. */
  resolve(expression: Expression): Term | undefined;
}

export type Family = 'number' | 'text' | 'moment' | 'binary' | 'uuid' | 'other';

const FAMILIES: Partial<Record<Shape['type']['kind'], Family>> = {
  integer: 'number',
  decimal: 'number',
  text: 'text',
  enum: 'text',
  date: 'moment',
  datetime: 'moment',
  timestamp: 'moment',
  binary: 'binary',
  uuid: 'uuid',
};
const MOST_DIGITS = 65;
const LARGEST_SCALE = 30;
const LONGEST_VARCHAR = 255;

export const INTEGER: Shape = { type: { kind: 'integer', bits: 64, unsigned: false }, nativeType: 'bigint' };
export const DATE: Shape = { type: { kind: 'date' }, nativeType: 'date' };

export function datetime(precision: number): Shape {
  return { type: { kind: 'datetime', precision }, nativeType: `datetime(${precision})` };
}

export function decimal(scale: number): Shape {
  if (scale > LARGEST_SCALE)
    refuse(`a result has over ${LARGEST_SCALE} digits after the point`, 'ROUND its parts.');
  return {
    type: { kind: 'decimal', precision: MOST_DIGITS, scale },
    nativeType: `decimal(${MOST_DIGITS},${scale})`,
  };
}

export function text(length: number): Shape {
  const nativeType = length > LONGEST_VARCHAR ? 'longtext' : `varchar(${Math.max(length, 1)})`;
  return { type: { kind: 'text', length: Math.max(length, 1), fixed: false }, nativeType };
}

export function shapeOf({ type, nativeType, charset, collation }: Shape): Shape {
  return { type, nativeType, charset, collation };
}

export function familyOf({ type }: Shape): Family {
  return type.native ? 'other' : (FAMILIES[type.kind] ?? 'other');
}

export function scaleOf({ type }: Shape): number {
  return type.kind === 'decimal' ? type.scale : 0;
}

export function lengthOf({ type }: Shape): number {
  if (type.kind === 'enum') return Math.max(...type.labels.map((label) => label.length));
  return type.kind === 'text' ? type.length : 0;
}

/** `reason` completes "The view … cannot be kept: ". */
export function refuse(reason: string, fix: string): never {
  throw new UsageError('view-refused', reason, fix);
}

export function unsupported({ text }: Expression): never {
  return refuse(`views do not support ${text}`, 'Use only what docs/views.md lists.');
}

export function expect(family: Family, term: Term, within: Expression): Term {
  if (term.isNull || familyOf(term) === family) return term;
  const wanted = family === 'number' ? 'an integer or a DECIMAL' : family === 'moment' ? 'a date' : family;
  return refuse(
    `${within.text} needs ${wanted}, and is given ${term.nativeType}`,
    term.type.kind === 'float'
      ? 'Use a DECIMAL column: floating-point results depend on the engine and on the order of the rows.'
      : term.type.native === 'numeric'
        ? 'Give the column a precision and a scale in the source.'
        : 'Views do not convert between types. Use values of the same kind.',
  );
}

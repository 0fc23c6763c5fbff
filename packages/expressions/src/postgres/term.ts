import { EvaluationError, refuse } from '../errors.ts';
import type { Evaluate } from '../typed.ts';
import type { Decimal } from '../values/decimal.ts';
import type { JsonNode } from '../values/json.ts';

export type Numeric = Decimal | 'NaN' | 'Infinity' | '-Infinity';

/** What each of PostgreSQL's types is while an expression runs. Dates and timestamps are in their exact form. */
interface Data {
  /** A quoted literal or NULL, which takes its type from its surroundings. */
  unknown: string;
  boolean: boolean;
  integer: Numeric;
  numeric: Numeric;
  real: number;
  'double precision': number;
  text: string;
  /** Without its padding. */
  character: string;
  enum: string;
  uuid: string;
  date: string;
  timestamp: string;
  timestamptz: string;
  json: string | JsonNode;
  jsonb: string | JsonNode;
  /** A value that can only be tested for NULL. */
  other: unknown;
}

export type Kind = keyof Data;

/** The most digits that a number has before and after the point. Either may be `Infinity`. */
export interface Digits {
  readonly whole: number;
  readonly scale: number;
}

export interface Of<K extends Kind> extends Partial<Digits> {
  readonly kind: K;
  readonly evaluate: Evaluate<Data[K]>;
  readonly bits?: 16 | 32 | 64;
  /** The type as the source spells it, where the kind does not tell. */
  readonly name?: string;
}

export type Term = { [K in Kind]: Of<K> }[Kind];

export function isOneOf<K extends Kind>(term: Term, ...kinds: K[]): term is Extract<Term, { kind: K }> {
  return kinds.includes(term.kind as K);
}

export function cannotUse({ kind, name }: Term, as: string): never {
  return refuse(
    `A value of type ${name ?? kind} cannot be used ${as}.`,
    'See docs/expressions.md for what can, or CAST it first.',
  );
}

/** For a row on which PostgreSQL fails too. */
export function invalid(what: string): never {
  throw new EvaluationError(
    'expression-invalid',
    `The row gives ${what}.`,
    'Guard it with CASE, or correct the row.',
  );
}

import { inexact, overflow, refuse } from '../errors.ts';
import type { CastTarget } from '../syntax/tree.ts';
import { type Evaluate, map } from '../typed.ts';
import { formatDecimal, rescale } from '../values/decimal.ts';
import { MOMENTS, momentAs, parseMoment } from './moments.ts';
import { digitsOf, type Exact, fitted, integer, parseNumeric, widest } from './numbers.ts';
import { cannotUse, isOneOf, type Kind, type Numeric, type Term } from './term.ts';

type Type = Omit<Term, 'evaluate'>;

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const TRUTHS = new Map([
  ['true', true],
  ['t', true],
  ['false', false],
  ['f', false],
]);
/** Each converts by itself to those after it. */
const LADDERS: readonly (readonly Kind[])[] = [['integer', 'numeric', 'real', 'double precision'], MOMENTS];
const LARGEST_PRECISION = 1000;

const TYPES: Readonly<Record<string, Type>> = {
  ...Object.fromEntries(
    (
      [
        ['SMALLINT', 16],
        ['INT2', 16],
        ['INTEGER', 32],
        ['INT', 32],
        ['INT4', 32],
        ['BIGINT', 64],
        ['INT8', 64],
      ] as const
    ).map(([name, bits]) => [name, { kind: 'integer', bits }]),
  ),
  NUMERIC: { kind: 'numeric' },
  DECIMAL: { kind: 'numeric' },
  TEXT: { kind: 'text' },
  BOOLEAN: { kind: 'boolean' },
  UUID: { kind: 'uuid' },
  DATE: { kind: 'date' },
  TIMESTAMP: { kind: 'timestamp' },
  TIMESTAMPTZ: { kind: 'timestamptz' },
};

export function formatNumeric(value: Numeric): string {
  return typeof value === 'object' ? formatDecimal(value) : value;
}

function toFloat(kind: Kind, value: Numeric): number {
  const wide = Number(formatNumeric(value));
  const float = kind === 'real' ? Math.fround(wide) : wide;
  const isLost =
    typeof value === 'object' && (!Number.isFinite(float) || (float === 0 && value.units !== 0n));
  return isLost ? overflow(kind) : float;
}

function parse(type: Type, text: string): unknown {
  switch (type.kind) {
    case 'integer':
      return /^[-+]?\d+$/.test(text) ? parseNumeric(text) : inexact('text that is not a plain integer');
    case 'numeric':
      return parseNumeric(text);
    case 'real':
    case 'double precision':
      return toFloat(type.kind, parseNumeric(text));
    case 'boolean':
      return TRUTHS.get(text.toLowerCase()) ?? inexact('text that is not true or false');
    case 'uuid':
      return UUID.test(text) ? text.toLowerCase() : inexact('text that is not a plain UUID');
    case 'character':
      return text.replace(/(?<! ) +$/, '');
    case 'date':
    case 'timestamp':
    case 'timestamptz':
      return momentAs(type.kind, parseMoment(text));
    default:
      return text;
  }
}

/** A literal is read at once, so that a bad one is refused before any row. */
function fromText({ kind, bits, name }: Type, input: Extract<Term, { kind: 'unknown' | 'text' }>): Term {
  const read = map(input.evaluate, (text) => parse({ kind }, text));
  const term = (
    kind === 'integer' ? integer(bits ?? 32, read as Evaluate<Numeric>) : { kind, name, evaluate: read }
  ) as Term;
  if (input.kind === 'text') return term;
  const value = term.evaluate([]);
  // Neither NULL nor NaN has digits.
  const digits = kind === 'numeric' && (value === null || value === 'NaN') ? { whole: 0, scale: 0 } : {};
  return { ...term, ...digits, evaluate: () => value } as Term;
}

/** Converts all to the one type in which PostgreSQL has them meet. */
export function unified(terms: readonly Term[]): [Term, ...Term[]] {
  const known = terms.filter(({ kind }) => kind !== 'unknown');
  const first: Type = known[0] ?? { kind: 'text' };
  const ladder = LADDERS.find((kinds) => kinds.includes(first.kind)) ?? [first.kind];
  const odd = known.find(({ kind, name }) => !ladder.includes(kind) || name !== first.name);
  if (odd) cannotUse(odd, `together with one of type ${first.name ?? first.kind}`);
  const kind = ladder.findLast((one) => known.some((term) => term.kind === one)) ?? first.kind;
  const type = { kind, name: first.name, bits: widest(known) };
  return terms.map((term) => (term.kind === kind ? term : converted(term, type))) as [Term, ...Term[]];
}

export function converted(input: Term, type: Type): Term {
  const { kind } = type;
  if (isOneOf(input, 'unknown', 'text')) return fromText(type, input);
  if (kind === 'text') return { kind, evaluate: printed(input) };
  if (isOneOf(input, 'integer', 'numeric')) {
    const { evaluate } = input;
    if (kind === 'numeric') return { kind, ...digitsOf(input), evaluate };
    if (kind === 'real' || kind === 'double precision')
      return { kind, evaluate: map(evaluate, (value) => toFloat(kind, value)) };
    if (kind === 'integer')
      return integer(
        type.bits ?? 32,
        map(evaluate, (value) => (typeof value === 'object' ? rescale(value, 0) : value)),
      );
  }
  if (input.kind === 'real' && kind === 'double precision') return { kind, evaluate: input.evaluate };
  const moment = MOMENTS.find((one) => one === kind);
  if (moment && isOneOf(input, ...MOMENTS))
    return { kind: moment, evaluate: map(input.evaluate, (value) => momentAs(moment, value)) };
  return input.kind === kind ? input : cannotUse(input, `as ${kind}`);
}

export function cast(input: Term, { name, sizes }: CastTarget): Term {
  // This is how the parser names TIMESTAMP '…'.
  if (name === 'DATETIME' && input.kind === 'unknown') return converted(input, { kind: 'timestamp' });
  const type = TYPES[name];
  const [precision, scale = 0] = sizes;
  if (type && precision === undefined) return converted(input, type);
  if (type?.kind !== 'numeric' || !precision || precision > LARGEST_PRECISION || scale > precision)
    refuse('This CAST is not supported.', 'See docs/expressions.md for those that are.');
  const digits = { whole: precision - scale, scale };
  return { kind: 'numeric', ...digits, evaluate: fitted((converted(input, type) as Exact).evaluate, digits) };
}

export function asText(input: Term): Evaluate<string> {
  return isOneOf(input, 'unknown', 'text', 'character') ? input.evaluate : cannotUse(input, 'as text');
}

/** What a cast to text gives. */
export function printed(input: Term): Evaluate<string> {
  if (isOneOf(input, 'integer', 'numeric')) return map(input.evaluate, formatNumeric);
  return isOneOf(input, 'enum', 'uuid', 'date') ? input.evaluate : asText(input);
}

export function asExact(input: Term): Exact {
  return isOneOf(input, 'integer', 'numeric') ? input : cannotUse(input, 'as an integer or a numeric');
}

export function asTruth(input: Term): Evaluate<boolean> {
  const term = input.kind === 'unknown' ? converted(input, { kind: 'boolean' }) : input;
  return term.kind === 'boolean' ? term.evaluate : cannotUse(input, 'as a condition');
}

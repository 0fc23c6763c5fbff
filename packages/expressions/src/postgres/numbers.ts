import { inexact, overflow } from '../errors.ts';
import { type Evaluate, map, map2 } from '../typed.ts';
import {
  compareDecimals,
  type Decimal,
  magnitude,
  order,
  parseDecimal,
  power,
  remainder,
  rescale,
} from '../values/decimal.ts';
import { type Digits, invalid, type Numeric, type Of } from './term.ts';

export type Exact = Of<'integer'> | Of<'numeric'>;

export const INTEGER_NAMES = { 16: 'smallint', 32: 'integer', 64: 'bigint' } as const;
export const ANY_DIGITS: Digits = { whole: Number.POSITIVE_INFINITY, scale: Number.POSITIVE_INFINITY };

const INTEGER_DIGITS = { 16: 5, 32: 10, 64: 19 };
const RANKS = { '-Infinity': -1, Infinity: 1, NaN: 2 };
const NUMERAL = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
/** PostgreSQL reckons in words of four digits, and gives a quotient at least sixteen. */
const [WORD_DIGITS, QUOTIENT_DIGITS, LARGEST_QUOTIENT_SCALE] = [4, 16, 1000];

export function digitsOf({ whole = ANY_DIGITS.whole, scale = ANY_DIGITS.scale }: Partial<Digits>): Digits {
  return { whole, scale };
}

export function parseNumeric(text: string): Numeric {
  if (Object.hasOwn(RANKS, text)) return text as Numeric;
  return NUMERAL.test(text) ? parseDecimal(text) : inexact('text that is not a plain number');
}

export function integer(bits: 16 | 32 | 64, evaluate: Evaluate<Numeric>): Of<'integer'> {
  const checked = map(evaluate, (value) =>
    typeof value === 'object' && BigInt.asIntN(bits, value.units) === value.units
      ? value
      : overflow(INTEGER_NAMES[bits]),
  );
  return { kind: 'integer', bits, whole: INTEGER_DIGITS[bits], scale: 0, evaluate: checked };
}

export function numberLiteral(text: string): Exact {
  const value = parseDecimal(text);
  const evaluate = (): Decimal => value;
  const digits = { whole: Math.max(String(value.units).length - value.scale, 0), scale: value.scale };
  if (!/^\d+$/.test(text) || value.units >= 2n ** 63n) return { kind: 'numeric', ...digits, evaluate };
  return { ...integer(value.units < 2n ** 31n ? 32 : 64, evaluate), ...digits };
}

/** NaN equals itself, and is above all else. */
export function compareNumerics(a: Numeric, b: Numeric): number {
  if (typeof a === 'object' && typeof b === 'object') return compareDecimals(a, b);
  return order(typeof a === 'object' ? 0 : RANKS[a], typeof b === 'object' ? 0 : RANKS[b]);
}

export function compareFloats(a: number, b: number): number {
  return Number.isNaN(a) || Number.isNaN(b)
    ? order(Number(Number.isNaN(a)), Number(Number.isNaN(b)))
    : order(a, b);
}

/** Rounds to `scale` places, and fails where more than `whole` digits remain before the point. */
export function fitted(evaluate: Evaluate<Numeric>, { whole, scale }: Digits): Evaluate<Numeric> {
  return map(evaluate, (value) => {
    if (value === 'NaN') return value;
    const rounded = typeof value === 'object' && rescale(value, scale);
    return rounded && magnitude(rounded.units) < power(whole + scale)
      ? rounded
      : overflow(`numeric(${whole + scale},${scale})`);
  });
}

function sum(a: Decimal, b: Decimal, sign: bigint): Decimal {
  const scale = Math.max(a.scale, b.scale);
  return { units: rescale(a, scale).units + sign * rescale(b, scale).units, scale };
}

/** The place and the value of a number's first word that is not zero. */
function leadingWord({ units, scale }: Decimal): [weight: number, word: bigint] {
  if (units === 0n) return [0, 0n];
  const weight = Math.floor((String(magnitude(units)).length - scale - 1) / WORD_DIGITS);
  const shift = scale + weight * WORD_DIGITS;
  return [weight, shift < 0 ? magnitude(units) * power(-shift) : magnitude(units) / power(shift)];
}

function quotient(a: Decimal, b: Decimal, isWhole: boolean): Decimal {
  if (b.units === 0n) invalid('a division by zero');
  if (isWhole) return { units: a.units / b.units, scale: 0 };
  const [[weightA, wordA], [weightB, wordB]] = [leadingWord(a), leadingWord(b)];
  const weight = weightA - weightB - Number(wordA <= wordB);
  const scale = Math.min(
    Math.max(QUOTIENT_DIGITS - weight * WORD_DIGITS, a.scale, b.scale),
    LARGEST_QUOTIENT_SCALE,
  );
  return rescale(
    { units: (a.units * power(scale + 1 + b.scale)) / (b.units * power(a.scale)), scale: scale + 1 },
    scale,
  );
}

interface Operation {
  digits(a: Digits, b: Digits): Digits;
  apply(a: Decimal, b: Decimal, isWhole: boolean): Decimal;
}

const sumDigits = (a: Digits, b: Digits): Digits => ({
  whole: Math.max(a.whole, b.whole) + 1,
  scale: Math.max(a.scale, b.scale),
});

export const OPERATIONS: Readonly<Record<string, Operation>> = {
  '+': { digits: sumDigits, apply: (a, b) => sum(a, b, 1n) },
  '-': { digits: sumDigits, apply: (a, b) => sum(a, b, -1n) },
  '*': {
    digits: (a, b) => ({ whole: a.whole + b.whole, scale: a.scale + b.scale }),
    apply: (a, b) => ({ units: a.units * b.units, scale: a.scale + b.scale }),
  },
  '/': { digits: () => ANY_DIGITS, apply: quotient },
  '%': { digits: sumDigits, apply: (a, b) => remainder(a, b) ?? invalid('a division by zero') },
};

export function arithmetic({ digits, apply }: Operation, a: Exact, b: Exact): Exact {
  const isWhole = a.kind === 'integer' && b.kind === 'integer';
  const evaluate = map2(a.evaluate, b.evaluate, (x, y): Numeric => {
    if (typeof x === 'object' && typeof y === 'object') return apply(x, y, isWhole);
    return x === 'NaN' || y === 'NaN' ? 'NaN' : inexact('arithmetic on an infinity');
  });
  return isWhole
    ? integer(widest([a, b]), evaluate)
    : { kind: 'numeric', ...digits(digitsOf(a), digitsOf(b)), evaluate };
}

export function widest(terms: readonly Pick<Exact, 'bits'>[]): 16 | 32 | 64 {
  return Math.max(...terms.map(({ bits = 16 }) => bits)) as 16 | 32 | 64;
}

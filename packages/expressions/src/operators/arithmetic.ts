import { asDecimal, asDouble, asInteger, cannotUse } from '../convert.ts';
import { inexact, overflow, refuse } from '../errors.ts';
import {
  anyNullable,
  type Builtin,
  type Builtins,
  builtin,
  type Dialect,
  derive,
  type Evaluate,
  greatest,
  isExact,
  map,
  map2,
  type Shape,
  type Typed,
} from '../typed.ts';
import {
  add,
  type Decimal,
  DIVISION_DIGITS,
  divide,
  MAX_PRECISION,
  multiply,
  negate,
  quotient,
  remainder,
  whole,
} from '../values/decimal.ts';

export type Digits = Pick<Shape, 'size' | 'scale'> &
  Partial<Pick<Shape, 'nullable' | 'unsigned' | 'bits' | 'spareDigits'>>;

export const MAX_SCALE = { mysql: 30, mariadb: 38, postgres: 30 } as const;
const LOWEST = -(2n ** 63n);
const WORD_BITS = 64;

export const wholeDigits = ({ size, scale }: Shape): number => size - scale;

export function integerResult(
  inputs: readonly Shape[],
  shape: Omit<Digits, 'scale'>,
  evaluate: Evaluate<bigint>,
): Typed {
  const [wrap, name] = shape.unsigned ? [BigInt.asUintN, 'BIGINT UNSIGNED'] : [BigInt.asIntN, 'BIGINT'];
  return derive(
    'integer',
    inputs,
    shape,
    map(evaluate, (value) => (wrap(WORD_BITS, value) === value ? value : overflow(name))),
  );
}

export function decimalResult(
  dialect: Dialect,
  inputs: readonly Shape[],
  digits: Digits,
  evaluate: Evaluate<Decimal>,
): Typed {
  const scale = Math.min(digits.scale, MAX_SCALE[dialect]);
  const size = Math.max(Math.min(digits.size, MAX_PRECISION), scale, 1);
  return derive(
    'decimal',
    inputs,
    {
      size,
      scale,
      nullable: digits.nullable ?? anyNullable(inputs),
      looseScale: inputs.some((input) => input.looseScale),
      spareDigits: digits.spareDigits || inputs.some((input) => input.spareDigits),
    },
    evaluate,
  );
}

/** The server carries the places of a rounded double over to what is made from it. */
export function roundedLike(inputs: readonly Shape[]): Partial<Shape> {
  const fixed = inputs.every((input) => input.rounded || isExact(input) || input.kind === 'null');
  return fixed && inputs.some((input) => input.rounded)
    ? { rounded: true, scale: greatest(inputs, (input) => input.scale) }
    : {};
}

export function doubleResult(
  inputs: readonly Shape[],
  evaluate: Evaluate<number>,
  nullable = anyNullable(inputs),
): Typed {
  return derive(
    'double',
    inputs,
    { nullable, ...roundedLike(inputs) },
    map(evaluate, (value) => (Number.isFinite(value) ? value : overflow('DOUBLE'))),
  );
}

interface Operation {
  digits(a: Shape, b: Shape): Digits;
  readonly integer?: (a: bigint, b: bigint) => bigint | null;
  decimal(a: Decimal, b: Decimal): Decimal | null;
  double(a: number, b: number): number | null;
}

function arithmetic(
  { digits, integer, decimal, double }: Operation,
  dialect: Dialect,
  a: Typed,
  b: Typed,
): Typed {
  const shape = digits(a, b);
  if (integer && a.kind === 'integer' && b.kind === 'integer') {
    return integerResult(
      [a, b],
      { unsigned: a.unsigned || b.unsigned, ...shape },
      map2(a.evaluate, b.evaluate, integer),
    );
  }
  if (isExact(a) && isExact(b))
    return decimalResult(dialect, [a, b], shape, map2(asDecimal(a), asDecimal(b), decimal));
  if (roundedLike([a, b]).rounded && shape.scale > 0)
    refuse(
      'Servers differ on the digits of arithmetic on a rounded DOUBLE.',
      'CAST it AS DECIMAL first, or round last.',
    );
  return doubleResult([a, b], map2(asDouble(a), asDouble(b), double), shape.nullable);
}

function binary(operation: Operation): Builtin {
  return builtin(2, 2, (dialect, a, b) => arithmetic(operation, dialect, a, b));
}

function sumDigits(a: Shape, b: Shape): Digits {
  const scale = Math.max(a.scale, b.scale);
  return { size: Math.max(wholeDigits(a), wholeDigits(b)) + 1 + scale, scale };
}

const SUM: Operation = { digits: sumDigits, integer: (a, b) => a + b, decimal: add, double: (a, b) => a + b };
const DIFFERENCE: Operation = {
  digits: sumDigits,
  integer: (a, b) => a - b,
  decimal: (a, b) => add(a, negate(b)),
  double: (a, b) => a - b,
};

function negative(dialect: Dialect, input: Typed): Typed {
  if (input.kind === 'decimal') return decimalResult(dialect, [input], input, map(input.evaluate, negate));
  if (input.kind !== 'integer')
    return doubleResult(
      [input],
      map(asDouble(input), (value) => -value),
    );
  const negated = map(input.evaluate, (value) => -value);
  const constant = input.constant ? (negated([]) ?? 0n) : 0n;
  if (constant > 0n)
    refuse('Servers differ on the type of a constant negated twice.', 'Write the number itself.');
  if (constant < LOWEST) return decimalResult(dialect, [input], input, map(negated, whole));
  return integerResult([input], { size: input.size }, negated);
}

function bitwise(apply: (a: bigint, b: bigint) => bigint, operands = 2): Builtin {
  const word = (value: bigint): bigint => BigInt.asUintN(WORD_BITS, value);
  return builtin(operands, operands, (_, a, b = a) => {
    const evaluate = map2(asInteger(a), asInteger(b), (x, y) => word(apply(word(x), word(y))));
    return derive('integer', [a, b], { size: 21, unsigned: true }, evaluate);
  });
}

function shift(count: bigint): bigint {
  if (count >= 2n ** 31n) inexact('a shift by a negative or huge count');
  return count < WORD_BITS ? count : BigInt(WORD_BITS);
}

const REMAINDER: Omit<Operation, 'decimal'> = {
  digits(a, b) {
    const { size, scale } = sumDigits(a, b);
    return { size: size - 1, scale, nullable: true, unsigned: a.unsigned ?? false };
  },
  integer: (a, b) => (b === 0n ? null : a % b),

  double: (a, b) => (b === 0 ? null : a % b),
};

const MODULO = builtin(2, 2, (dialect, a, b) => {
  const decimal = (x: Decimal, y: Decimal): Decimal | null => {
    const rest = remainder(x, y);
    // MariaDB makes this a negative zero, which it holds to be less than 0.
    if (dialect === 'mariadb' && x.units < 0n && rest?.units === 0n)
      inexact('a negative decimal that leaves no remainder', 'Take its ABS first.');
    return rest;
  };
  return arithmetic({ ...REMAINDER, decimal }, dialect, a, b);
});

const QUOTIENT: Omit<Operation, 'decimal'> = {
  digits: (a, b) => ({
    // A divisor with spare digits may be smaller than its scale suggests.
    size: b.spareDigits ? MAX_PRECISION : a.size + b.scale + DIVISION_DIGITS,
    spareDigits: true,
    scale: a.scale + DIVISION_DIGITS,
    nullable: true,
  }),
  double: (a, b) => (b === 0 ? null : a / b),
};

const DIVISION = builtin(2, 2, (dialect, a, b) => {
  const decimal = (x: Decimal, y: Decimal): Decimal | null => {
    const result = divide(x, y);
    // Another negative zero.
    if (dialect === 'mariadb' && result?.units === 0n && x.units * y.units < 0n)
      inexact('a negative quotient too small for its digits', 'CAST the dividend to more decimal places.');
    return result;
  };
  return arithmetic({ ...QUOTIENT, decimal }, dialect, a, b);
});

export const ARITHMETIC: Builtins = {
  '+': builtin(1, 2, (dialect, a, b?: Typed) => (b ? arithmetic(SUM, dialect, a, b) : a)),
  '-': builtin(1, 2, (dialect, a, b?: Typed) =>
    b ? arithmetic(DIFFERENCE, dialect, a, b) : negative(dialect, a),
  ),
  '*': binary({
    digits: (a, b) => ({ size: a.size + b.size, scale: a.scale + b.scale }),
    integer: (a, b) => a * b,
    decimal: multiply,
    double: (a, b) => a * b,
  }),
  '/': DIVISION,
  '%': MODULO,
  MOD: MODULO,
  DIV: builtin(2, 2, (_, a, b) => {
    for (const input of [a, b]) if (!isExact(input)) cannotUse(input, 'a side of DIV');
    const shape = { size: wholeDigits(a) + b.scale, unsigned: a.unsigned || b.unsigned, nullable: true };
    return integerResult([a, b], shape, map2(asDecimal(a), asDecimal(b), quotient));
  }),
  '&': bitwise((a, b) => a & b),
  '|': bitwise((a, b) => a | b),
  '^': bitwise((a, b) => a ^ b),
  '~': bitwise((a) => ~a, 1),
  '<<': bitwise((a, b) => a << shift(b)),
  '>>': bitwise((a, b) => a >> shift(b)),
};

import { bitsOf } from '../columns.ts';
import { asCount, asDecimal, asDouble } from '../convert.ts';
import { refuse } from '../errors.ts';
import {
  decimalResult,
  doubleResult,
  integerResult,
  MAX_SCALE,
  wholeDigits,
} from '../operators/arithmetic.ts';
import {
  type Builtin,
  type Builtins,
  builtin,
  constantOf,
  derive,
  isExact,
  map,
  type Typed,
} from '../typed.ts';
import { magnitude, order, rescale, whole } from '../values/decimal.ts';

const MAX_DOUBLE_PLACES = 22;
/** Beyond this many digits, FLOOR and CEILING of a decimal stay decimals. */
const MAX_FLOOR_DIGITS = 17;

function halfToEven(value: number): number {
  const nearest = Math.round(value);
  return nearest - value === 0.5 && nearest % 2 !== 0 ? nearest - 1 : nearest;
}

function rounder(rounding: 'nearest' | 'zero', least: number): Builtin {
  return builtin(least, 2, (dialect, input, given?: Typed) => {
    const asked = given ? constantOf(given, asCount(given), 'The number of places') : 0;
    const limit = isExact(input) ? MAX_SCALE.mysql : MAX_DOUBLE_PLACES;
    if (Math.abs(asked) > limit) refuse(`It rounds to at most ${limit} places.`, 'Ask for fewer.');
    // MySQL adds no places to a decimal.
    const places = dialect === 'mysql' && input.kind === 'decimal' ? Math.min(asked, input.scale) : asked;
    const carry = Number(rounding === 'nearest' && places < input.scale);
    // MariaDB makes room for a BIGINT that is rounded up.
    const outgrows = dialect === 'mariadb' && carry > 0 && bitsOf(input) === 64;
    if (input.kind === 'integer' && !outgrows) {
      const rounded = map(input.evaluate, (value) =>
        places < 0 ? rescale(whole(value), places, rounding).units : value,
      );
      return integerResult(
        [input],
        { size: input.size + carry, unsigned: input.unsigned, bits: carry ? undefined : input.bits },
        rounded,
      );
    }
    if (isExact(input)) {
      const scale = Math.max(places, 0);
      const rounded = map(asDecimal(input), (value) => rescale(value, places, rounding));
      return {
        ...decimalResult(dialect, [input], { size: wholeDigits(input) + carry + scale, scale }, rounded),
        looseScale: false,
        spareDigits: false,
      };
    }
    const [factor, cut] = [Number(`1e${Math.abs(places)}`), rounding === 'zero' ? Math.trunc : halfToEven];
    const round = (value: number): number => {
      if (places < 0) return cut(value / factor) * factor;
      return Number.isFinite(value * factor) ? cut(value * factor) / factor : value;
    };
    return {
      ...doubleResult([input], map(asDouble(input), round)),
      rounded: true,
      scale: Math.max(places, 0),
    };
  });
}

function toWhole(rounding: 'down' | 'up'): Builtin {
  return builtin(1, 1, (dialect, input) => {
    if (!isExact(input)) {
      const evaluate = map(asDouble(input), rounding === 'up' ? Math.ceil : Math.floor);
      return { ...doubleResult([input], evaluate), rounded: true, scale: 0 };
    }
    const rounded = map(asDecimal(input), (value) => rescale(value, 0, rounding));
    const size = wholeDigits(input) + Number(input.scale > 0);
    if (input.kind === 'decimal' && size > MAX_FLOOR_DIGITS)
      return decimalResult(dialect, [input], { size, scale: 0 }, rounded);
    return integerResult(
      [input],
      { size, unsigned: input.unsigned, bits: input.bits },
      map(rounded, (value) => value.units),
    );
  });
}

export const NUMBERS: Builtins = {
  ROUND: rounder('nearest', 1),
  TRUNCATE: rounder('zero', 2),
  FLOOR: toWhole('down'),
  CEIL: toWhole('up'),
  CEILING: toWhole('up'),
  ABS: builtin(1, 1, (dialect, input) => {
    if (input.kind === 'integer')
      return integerResult(
        [input],
        { size: input.size, unsigned: input.unsigned },
        map(input.evaluate, magnitude),
      );
    if (input.kind !== 'decimal') return doubleResult([input], map(asDouble(input), Math.abs));
    return decimalResult(
      dialect,
      [input],
      input,
      map(input.evaluate, ({ units, scale }) => ({ units: magnitude(units), scale })),
    );
  }),
  SIGN: builtin(1, 1, (_, input) =>
    derive(
      'integer',
      [input],
      { size: 1 },
      map(asDouble(input), (value) => BigInt(order(value, 0))),
    ),
  ),
  SQRT: builtin(1, 1, (_, input) =>
    derive(
      'double',
      [input],
      { nullable: true },
      map(asDouble(input), (value) => (value < 0 ? null : Math.sqrt(value))),
    ),
  ),
};

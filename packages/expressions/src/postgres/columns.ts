import { type Column, type ColumnType, isBoolean, type Value } from '@tailrace/core';
import type { Computed } from '../columns.ts';
import { type Evaluate, map } from '../typed.ts';
import { MAX_PRECISION } from '../values/decimal.ts';
import { formatNumeric } from './convert.ts';
import { momentAs } from './moments.ts';
import { digitsOf, fitted, INTEGER_NAMES, integer, parseNumeric, widest } from './numbers.ts';
import { cannotUse, type Of, type Term } from './term.ts';

const UNBOUNDED = 2 ** 30;
const LARGEST_SCALE = 30;
/** Those that come with the server. One that a user made may hold different texts equal. */
const DETERMINISTIC = /^(C|POSIX|ucs_basic|unicode|pg_\w+|(C|[a-z]{2,3}_[A-Z]{2})(\.[\w-]+)?|[\w-]+-x-icu)$/;

/** Whether PostgreSQL holds two of the column's texts equal only if they are identical. */
export function hasExactEquality({ type, collation, charset }: Column): boolean {
  if (type.native) return type.isLabel === true;
  // A column with a character set is a hash, made by a rule.
  return collation === undefined || charset !== undefined || DETERMINISTIC.test(collation);
}

export function readColumn(column: Column, offset: number): Term {
  const { type, nativeType: name } = column;
  const read: Evaluate<Value> = (row) => row[offset] ?? null;
  const evaluate = map(read, String);
  const other: Term = { kind: 'other', name, evaluate };
  if (isBoolean(type)) return { kind: 'boolean', evaluate: map(read, (value) => value === '1') };
  if (type.native === 'money' || type.native === 'oid') return other;
  if (type.native && /^numeric(\(.*\))?$/.test(type.native) && type.kind === 'text')
    return { kind: 'numeric', evaluate: map(evaluate, parseNumeric) };
  switch (type.kind) {
    case 'integer':
      return integer(type.bits as 16 | 32 | 64, map(evaluate, parseNumeric));
    case 'decimal':
      return {
        kind: 'numeric',
        whole: type.precision - type.scale,
        scale: type.scale,
        evaluate: map(evaluate, parseNumeric),
      };
    case 'float':
      return { kind: type.bits === 32 ? 'real' : 'double precision', evaluate: map(read, Number) };
    case 'text':
      if (!hasExactEquality(column))
        return type.native ? other : { ...other, name: 'text in a collation of its own' };
      return type.isLabel
        ? { kind: 'enum', name, evaluate }
        : { kind: type.fixed ? 'character' : 'text', evaluate };
    case 'json':
      return { kind: type.native === 'json' ? 'json' : 'jsonb', evaluate };
    case 'uuid':
    case 'date':
      return { kind: type.kind, evaluate };
    case 'datetime':
    case 'timestamp':
      return { kind: type.kind === 'datetime' ? 'timestamp' : 'timestamptz', evaluate };
    default:
      return other;
  }
}

function computed(nativeType: string, type: ColumnType, value: Evaluate<Value>): Computed {
  return { nativeType, type, value, nullable: true };
}

function numericColumn(term: Of<'numeric'>): Computed {
  const { whole, scale } = digitsOf(term);
  if (scale > LARGEST_SCALE)
    return computed(
      'numeric',
      { kind: 'text', length: UNBOUNDED, fixed: false, native: 'numeric' },
      map(term.evaluate, formatNumeric),
    );
  const precision = Math.min(Math.max(whole + scale, 1), MAX_PRECISION);
  const value = map(fitted(term.evaluate, { whole: precision - scale, scale }), formatNumeric);
  return computed(`numeric(${precision},${scale})`, { kind: 'decimal', precision, scale }, value);
}

/** The column that holds a computed value, and the value in that column's form. */
export function writeColumn(term: Term): Computed {
  switch (term.kind) {
    case 'boolean':
      return computed(
        term.kind,
        { kind: 'bit', length: 1, native: term.kind },
        map(term.evaluate, (holds) => (holds ? '1' : '0')),
      );
    case 'integer': {
      const bits = widest([term]);
      const digits = map(term.evaluate, formatNumeric);
      return computed(
        INTEGER_NAMES[bits],
        { kind: 'integer', bits, unsigned: false },
        bits === 64 ? digits : map(digits, Number),
      );
    }
    case 'numeric':
      return numericColumn(term);
    case 'real':
    case 'double precision': {
      const value = map(term.evaluate, (float) =>
        Object.is(float, -0) ? '-0' : Number.isFinite(float) ? float : String(float),
      );
      return computed(term.kind, { kind: 'float', bits: term.kind === 'real' ? 32 : 64 }, value);
    }
    case 'unknown':
    case 'text':
      return computed('text', { kind: 'text', length: UNBOUNDED, fixed: false }, term.evaluate);
    case 'uuid':
    case 'date':
      return computed(term.kind, { kind: term.kind }, term.evaluate);
    case 'timestamp':
    case 'timestamptz': {
      const [kind, zone] =
        term.kind === 'timestamp' ? (['datetime', 'without'] as const) : (['timestamp', 'with'] as const);
      return computed(
        `timestamp ${zone} time zone`,
        { kind, precision: 6 },
        map(term.evaluate, (moment) => momentAs('timestamp', moment)),
      );
    }
    default:
      return cannotUse(term, 'as a result');
  }
}

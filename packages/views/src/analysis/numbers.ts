import type { Expression } from '@tailrace/expressions';
import type { ViewDialect } from '../dialect.ts';
import { checkDivision } from './postgres.ts';
import { decimal, expect, INTEGER, refuse, type Scope, scaleOf, type Term, unsupported } from './terms.ts';
import { operand, value } from './values.ts';

/** MySQL's default `div_precision_increment`. */
const QUOTIENT_DIGITS = 4;
/** MySQL computes decimals in words of this many digits, and cuts a quotient off at the end of one. */
const WORD_DIGITS = 9;
const INTEGER_DIGITS = 18;

export function numberLiteral(expression: Expression, digits: string, { dialect }: Scope): Term {
  const [, whole, fraction = ''] = /^(\d*)\.?(\d*)$/.exec(digits) ?? unsupported(expression);
  if (fraction === '' && digits.length <= INTEGER_DIGITS) return { ...INTEGER, sql: `${whole}` };
  const sql = dialect.exact(`${whole || 0}${fraction && `.${fraction}`}`, fraction.length);
  return { ...decimal(fraction.length), sql };
}

export function exact(dialect: ViewDialect, term: Term): string {
  return dialect.exact(term.sql, scaleOf(term));
}

export function arithmetic(expression: Extract<Expression, { kind: 'operator' }>, scope: Scope): Term {
  const { name, args } = expression;
  const { dialect } = scope;
  if (!['+', '-', '*', '/'].includes(name)) unsupported(expression);
  const [left, right] = args.map((arg) => expect('number', operand(arg, scope), expression)) as [Term, Term?];
  if (!right) return { ...decimal(scaleOf(left)), sql: `(${name} ${exact(dialect, left)})` };
  if (name === '/' && scope.readsPostgres) checkDivision(left, right, expression);
  if (name === '/') return quotient(dialect, left, right);
  const scale = name === '*' ? scaleOf(left) + scaleOf(right) : Math.max(scaleOf(left), scaleOf(right));
  return { ...decimal(scale), sql: `(${exact(dialect, left)} ${name} ${exact(dialect, right)})` };
}

export function quotient(dialect: ViewDialect, dividend: Term, divisor: Term): Term {
  const scale = scaleOf(dividend) + QUOTIENT_DIGITS;
  const unrounded = dialect.divide(dividend.sql, exact(dialect, divisor), scale + 1);
  const isCut = scale % WORD_DIGITS === 0 && scaleOf(divisor) === 0;
  const sql = isCut ? dialect.truncate(unrounded, scale) : `ROUND(${unrounded}, ${scale})`;
  return { ...decimal(scale), sql, unrounded };
}

export function numberFunction(
  expression: Extract<Expression, { kind: 'call' }>,
  scope: Scope,
): Term | undefined {
  const { name, args } = expression;
  const [first, second] = args;
  const { dialect } = scope;
  if (!first) return undefined;
  if (name === 'ROUND' && args.length <= 2) {
    if (second && (second.kind !== 'number' || !/^\d+$/.test(second.value))) unsupported(expression);
    const places = second?.kind === 'number' ? Number(second.value) : 0;
    const term = expect('number', value(first, scope), expression);
    if (term.unrounded && places >= scaleOf(term)) {
      // MySQL may cut the last digit off, where PostgreSQL rounds.
      const most = scaleOf(term) - Number(scope.readsPostgres);
      if (places === most) return { ...decimal(places), sql: term.sql };
      refuse(`${expression.text} asks for more digits than the quotient has`, `Ask for up to ${most}.`);
    }
    return { ...decimal(places), sql: `ROUND(${term.unrounded ?? exact(dialect, term)}, ${places})` };
  }
  if (!['ABS', 'FLOOR', 'CEIL', 'CEILING'].includes(name) || second) return undefined;
  const term = expect('number', operand(first, scope), expression);
  return { ...decimal(name === 'ABS' ? scaleOf(term) : 0), sql: `${name}(${exact(dialect, term)})` };
}

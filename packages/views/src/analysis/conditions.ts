import type { Expression } from '@tailrace/expressions';
import { comparable } from './comparing.ts';
import { checkComparison } from './postgres.ts';
import { expect, refuse, type Scope, unsupported } from './terms.ts';
import { operand } from './values.ts';

const ORDERS = ['<', '<=', '>', '>='];
const TESTS = ['AND', 'OR', 'NOT', 'IS NULL', '=', '<>', '<=>', 'IN', 'BETWEEN', 'LIKE', ...ORDERS];

export function isCondition(expression: Expression): boolean {
  return expression.kind === 'operator' && TESTS.includes(expression.name);
}

/** SQL that is true, false or null. */
export function condition(expression: Expression, scope: Scope): string {
  if (expression.kind !== 'operator' || !isCondition(expression))
    return `(${expect('number', operand(expression, scope), expression).sql} <> 0)`;
  const { name, args } = expression;
  if (name === 'AND' || name === 'OR')
    return `(${args.map((arg) => condition(arg, scope)).join(` ${name} `)})`;
  if (name === 'NOT') return `(NOT ${condition(args[0] as Expression, scope)})`;

  const terms = args.map((arg) => operand(arg, scope));
  if (name === 'IS NULL') return `(${terms[0]?.sql} IS NULL)`;
  if (terms.some(({ isNull }) => isNull))
    refuse(`${expression.text} compares with NULL`, 'Write IS NULL or IS NOT NULL.');
  const purpose =
    name === 'LIKE' ? 'pattern' : name === 'BETWEEN' || ORDERS.includes(name) ? 'order' : 'equality';
  if (scope.readsPostgres) checkComparison(terms, purpose, expression);
  if (name === 'LIKE') {
    const pattern = terms[1]?.literal;
    if (terms.length > 2 || pattern === undefined || (!scope.dialect.collation && pattern.includes('\\')))
      unsupported(expression);
    for (const term of terms) expect('text', term, expression);
    return `(${comparable(scope.dialect, terms, purpose, expression).join(' LIKE ')})`;
  }
  const [left, right, ...more] = comparable(scope.dialect, terms, purpose, expression);
  if (name === 'IN') return `(${[right, ...more].map((one) => `${left} = ${one}`).join(' OR ')})`;
  if (name === 'BETWEEN') return `(${left} >= ${right} AND ${left} <= ${more[0]})`;
  if (name === '<=>') return `COALESCE(${left} = ${right}, ${left} IS NULL AND ${right} IS NULL)`;
  return `(${left} ${name} ${right})`;
}

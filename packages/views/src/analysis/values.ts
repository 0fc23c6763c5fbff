import type { Expression } from '@tailrace/expressions';
import { deciding } from './comparing.ts';
import { condition, isCondition } from './conditions.ts';
import { arithmetic, numberFunction, numberLiteral } from './numbers.ts';
import { isPadded } from './postgres.ts';
import {
  decimal,
  expect,
  familyOf,
  INTEGER,
  lengthOf,
  refuse,
  type Scope,
  scaleOf,
  shapeOf,
  type Term,
  text,
  unsupported,
} from './terms.ts';
import { timeFunction } from './times.ts';

type Of<Kind> = Extract<Expression, { kind: Kind }>;

const NULL: Term = { ...INTEGER, sql: 'NULL', isNull: true };

export function value(expression: Expression, scope: Scope): Term {
  const resolved = scope.resolve(expression);
  if (resolved) return resolved;
  switch (expression.kind) {
    case 'null':
      return NULL;
    case 'number':
      return numberLiteral(expression, expression.value, scope);
    case 'string': {
      const literal = expression.value;
      return { ...text(literal.length), sql: scope.dialect.text(literal), literal };
    }
    case 'collate':
      return collate(expression, scope);
    case 'case':
      return choice(expression, scope);
    case 'call':
      return call(expression, scope);
    case 'operator': {
      if (!isCondition(expression)) return arithmetic(expression, scope);
      const holds = condition(expression, scope);
      return { ...INTEGER, sql: `CASE WHEN ${holds} THEN 1 WHEN NOT ${holds} THEN 0 END` };
    }
    default:
      return unsupported(expression);
  }
}

/** A value that something further is made of. */
export function operand(expression: Expression, scope: Scope): Term {
  const term = value(expression, scope);
  if (term.unrounded === undefined) return term;
  return refuse(
    `${expression.text} is a quotient, whose precision in further arithmetic depends on the engine`,
    'Put it in ROUND(…, digits), or divide last.',
  );
}

function call(expression: Of<'call'>, scope: Scope): Term {
  const { name, args, distinct, text } = expression;
  if (distinct) unsupported(expression);
  if (name === 'IF' && args.length === 3) {
    const [when, result, otherwise] = args as [Expression, Expression, Expression];
    return choice({ kind: 'case', text, branches: [{ when, result }], otherwise }, scope);
  }
  if ((name === 'COALESCE' && args.length > 0) || (name === 'IFNULL' && args.length === 2))
    return oneOf(args, expression, scope, (results) => `COALESCE(${results.join(', ')})`);
  return numberFunction(expression, scope) ?? timeFunction(expression, scope) ?? unsupported(expression);
}

function choice(expression: Of<'case'>, scope: Scope): Term {
  const { subject, branches, otherwise, text } = expression;
  const tests = branches.map(({ when }) =>
    condition(subject ? { kind: 'operator', name: '=', args: [subject, when], text } : when, scope),
  );
  const results = [...branches.map(({ result }) => result), otherwise ?? { kind: 'null' as const, text }];
  return oneOf(results, expression, scope, (sql) => {
    return `CASE ${tests.map((test, at) => `WHEN ${test} THEN ${sql[at]}`).join(' ')} ELSE ${sql.at(-1)} END`;
  });
}

/** An expression that yields one of several values, in a type that holds them all. */
function oneOf(
  results: readonly Expression[],
  within: Expression,
  scope: Scope,
  spell: (results: string[]) => string,
): Term {
  const terms = results.map((result) => operand(result, scope));
  const present = terms.filter(({ isNull }) => !isNull);
  const lead = present[0] ?? unsupported(within);
  const family = familyOf(lead);
  for (const term of present) expect(family, term, within);
  const sql = spell(terms.map((term) => term.sql));
  if (family === 'number') {
    const fits = ({ type }: Term): boolean => type.kind === 'integer' && !(type.unsigned && type.bits === 64);
    if (present.every(fits)) return { ...INTEGER, sql };
    const scale = Math.max(...present.map(scaleOf));
    const widened = terms.map((term) => (term.isNull ? term.sql : scope.dialect.exact(term.sql, scale)));
    return { ...decimal(scale), sql: spell(widened) };
  }
  if (family === 'text') {
    if (present.some(isPadded)) unsupported(within);
    const { charset, collation, collated, table } = deciding(present, within) ?? {};
    return { ...text(Math.max(...present.map(lengthOf))), sql, charset, collation, collated, table };
  }
  if (family !== 'moment' || present.some(({ type }) => type.kind !== lead.type.kind)) unsupported(within);
  const precisions = present.map(({ type }) => ('precision' in type ? type.precision : 0));
  const finest = present[precisions.indexOf(Math.max(...precisions))] as Term;
  return { ...shapeOf(finest), sql };
}

function collate(expression: Of<'collate'>, scope: Scope): Term {
  const { collation } = expression;
  const term = expect('text', operand(expression.operand, scope), expression);
  const { charset, table } = term;
  if (!table || !/^\w+$/.test(collation) || !collation.startsWith(`${charset}_`)) {
    refuse(
      `${expression.text} does not name a collation of a column's character set`,
      `Put COLLATE after a text column, with a name such as ${charset ?? 'utf8mb4'}_bin.`,
    );
  }
  const { dialect } = scope;
  const own = dialect.collation?.(collation, table);
  if (dialect.collation && !own) refuse(`the target lacks ${collation}`, 'Name one that both servers have.');
  const sql = own ? `(${term.sql} COLLATE ${own})` : `(${term.sql})`;
  return { ...text(lengthOf(term)), sql, charset, collation, table, collated: true };
}

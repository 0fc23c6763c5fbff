import type { Table } from '@tailrace/core';
import type { Computed } from '../columns.ts';
import { findColumn, located } from '../compile.ts';
import { refuse } from '../errors.ts';
import type { Expression } from '../syntax/tree.ts';
import type { Evaluate } from '../typed.ts';
import { whole } from '../values/decimal.ts';
import { readColumn, writeColumn } from './columns.ts';
import { CONDITIONS, equals } from './conditions.ts';
import { asExact, asTruth, cast, unified } from './convert.ts';
import { choice, FUNCTIONS } from './functions.ts';
import { arithmetic, integer, numberLiteral, OPERATIONS } from './numbers.ts';
import type { Term } from './term.ts';

const NULL: Term = { kind: 'unknown', evaluate: () => null };
const ZERO = { ...integer(16, () => whole(0n)), whole: 0 };
/** Their second argument is worked out once. */
const TAKES_CONSTANT = ['ROUND', 'LEFT', 'RIGHT', '->', '->>'];

function unsupported(what: string): never {
  return refuse(`${what} is not supported for a PostgreSQL source.`, 'See docs/expressions.md for what is.');
}

/** Compiles against one table of a PostgreSQL source, and notes which of its columns are read. */
export class PostgresCompiler {
  readonly reads = new Set<number>();
  readonly #table: Table;

  constructor(table: Table) {
    this.#table = table;
  }

  column(expression: Expression): Computed {
    return writeColumn(this.#compile(expression));
  }

  condition(expression: Expression): Evaluate<boolean> {
    return asTruth(this.#compile(expression));
  }

  #compile(expression: Expression): Term {
    return located(expression, () => this.#build(expression));
  }

  #build(expression: Expression): Term {
    switch (expression.kind) {
      case 'null':
        return NULL;
      case 'string':
        return { kind: 'unknown', evaluate: () => expression.value };
      case 'number':
        // The parser gives TRUE and FALSE as numbers.
        if (/^[tf]/i.test(expression.text))
          return { kind: 'boolean', evaluate: () => expression.value === '1' };
        return numberLiteral(expression.value);
      case 'column': {
        const offset = findColumn(this.#table, expression.path, expression.name);
        const column = this.#table.columns[offset];
        this.reads.add(offset);
        return column ? readColumn(column, offset) : NULL;
      }
      case 'cast':
        return cast(this.#compile(expression.operand), expression.target);
      case 'case':
        return this.#case(expression);
      case 'call':
        return expression.distinct ? unsupported('DISTINCT') : this.#call(expression.name, expression.args);
      case 'operator':
        return this.#operator(expression.name, expression.args);
      default:
        return unsupported('This');
    }
  }

  #operator(name: string, args: readonly Expression[]): Term {
    const [test, operation] = [CONDITIONS[name], OPERATIONS[name]];
    const inputs = (): Term[] => args.map((arg) => this.#compile(arg));
    if (test) return { kind: 'boolean', evaluate: test(...inputs()) };
    if (!operation) return this.#call(name, args);
    const [a, b = a] = unified(args.length === 1 ? [ZERO, ...inputs()] : inputs());
    return arithmetic(operation, asExact(a), asExact(b));
  }

  #call(name: string, args: readonly Expression[]): Term {
    const [least, most, build] = FUNCTIONS[name] ?? unsupported(name);
    if (args.length < least || args.length > most) unsupported(`${name} with ${args.length} arguments`);
    const [, second] = args;
    if (second && TAKES_CONSTANT.includes(name) && second.kind !== 'number' && second.kind !== 'string')
      refuse(`${second.text} must be a constant that is not negative.`, 'Write it as a literal.');
    return build(...args.map((arg) => this.#compile(arg)));
  }

  #case({ subject, branches, otherwise }: Extract<Expression, { kind: 'case' }>): Term {
    const tested = subject && this.#compile(subject);
    const tests = branches.map(({ when }) =>
      tested ? equals(tested, this.#compile(when)) : this.condition(when),
    );
    const results = [
      ...branches.map(({ result }) => this.#compile(result)),
      otherwise ? this.#compile(otherwise) : NULL,
    ];
    // Where no test holds, the index is -1: the last result.
    return choice(
      results,
      (candidates) => (row) => candidates.at(tests.findIndex((test) => test(row)))?.(row),
    );
  }
}

import { qualifiedName, type Table, TailraceError, UsageError } from '@tailrace/core';
import { closest } from 'fastest-levenshtein';
import { BUILTINS } from './builtins.ts';
import { type Computed, readColumn, writeColumn } from './columns.ts';
import { asTruth } from './convert.ts';
import { refuse } from './errors.ts';
import { cast, collate } from './functions/cast.ts';
import { caseOf, MISSING_ELSE } from './functions/choice.ts';
import { addInterval } from './functions/intervals.ts';
import { numberLiteral, textLiteral } from './literals.ts';
import type { Expression } from './syntax/tree.ts';
import { type Datum, type Evaluate, NULL, once, type Typed } from './typed.ts';

const UNSTABLE =
  /^(NOW|SYSDATE|CUR(DATE|TIME)|CURRENT_\w+|LOCALTIME\w*|UTC_\w+|RAND\w*|UUID(_SHORT)?|\w*USER|DATABASE|VERSION|SLEEP|LAST_INSERT_ID)$/;
const AGGREGATE = /^(COUNT|SUM|AVG|MIN|MAX|GROUP_CONCAT)$/;

const SHIFTS: Readonly<Record<string, 1 | -1>> = {
  '+': 1,
  '-': -1,
  DATE_ADD: 1,
  DATE_SUB: -1,
  ADDDATE: 1,
  SUBDATE: -1,
};

class LocatedError extends UsageError {}

export function checkPath(table: Table, path: readonly string[]): void {
  const own = [table.database, table.name].slice(2 - path.length);
  if (path.length > 2 || path.some((name, at) => name !== own[at])) {
    refuse(
      `${path.join('.')} is not the table ${qualifiedName(table)}.`,
      'Name columns without their table.',
    );
  }
}

export function findColumn(table: Table, path: readonly string[], name: string): number {
  checkPath(table, path);
  const names = table.columns.map((column) => column.name);
  const offset =
    table.dialect === 'postgres'
      ? names.indexOf(name)
      : names.findIndex((candidate) => candidate.toLowerCase() === name.toLowerCase());
  if (offset >= 0) return offset;
  const nearest = closest(name, names);
  throw new UsageError(
    'unknown-column',
    `${qualifiedName(table)} has no column ${name}.`,
    `Did you mean ${table.dialect === 'postgres' ? `"${nearest}"` : nearest}?`,
  );
}

/** Compiles against one table, and notes which of its columns are read. */
export class Compiler {
  readonly reads = new Set<number>();
  readonly #table: Table;

  constructor(table: Table) {
    this.#table = table;
  }

  column(expression: Expression): Computed {
    const typed = this.compile(expression);
    return { ...writeColumn(typed), nullable: typed.nullable };
  }

  condition(expression: Expression): Evaluate<boolean> {
    return asTruth(this.compile(expression));
  }

  compile(expression: Expression): Typed {
    return located(expression, () => {
      const typed = this.#build(expression);
      return { ...typed, evaluate: once<Datum>(typed, typed.evaluate) } as Typed;
    });
  }

  #build(expression: Expression): Typed {
    const { dialect, columns } = this.#table;
    switch (expression.kind) {
      case 'null':
        return NULL;
      case 'number':
        return numberLiteral(expression.value);
      case 'string':
        return textLiteral(dialect, expression.value);
      case 'column': {
        const offset = findColumn(this.#table, expression.path, expression.name);
        const column = columns[offset];
        this.reads.add(offset);
        return column ? readColumn(dialect, column, offset) : NULL;
      }
      case 'call':
      case 'operator':
        if (expression.kind === 'call' && expression.distinct)
          refuse('DISTINCT needs many rows.', 'Use it in a view.');
        return this.#shift(expression.name, expression.args) ?? this.#apply(expression.name, expression.args);
      case 'cast':
        return cast(dialect, this.compile(expression.operand), expression.target);
      case 'collate':
        return collate(this.compile(expression.operand), expression.collation);
      case 'case': {
        const { subject, branches, otherwise } = expression;
        const whens = branches.map(({ when }) => this.compile(when));
        const results = [
          ...branches.map(({ result }) => this.compile(result)),
          otherwise ? this.compile(otherwise) : MISSING_ELSE,
        ];
        return caseOf(dialect, subject && this.compile(subject), whens, results);
      }
      default:
        return refuse(
          'This cannot stand here.',
          'Use * as a column of its own, and INTERVAL to add to a date.',
        );
    }
  }

  /** A date plus or minus an interval, in any of its spellings. */
  #shift(name: string, args: readonly Expression[]): Typed | undefined {
    const sign = SHIFTS[name];
    const [start, interval] = name === '+' && args[0]?.kind === 'interval' ? args.toReversed() : args;
    if (!sign || !start || !interval || args.length > 2) return undefined;
    if (interval.kind === 'interval')
      return addInterval(this.compile(start), this.compile(interval.amount), interval.unit, sign);
    if (name.startsWith('DATE_')) refuse(`${name} needs an interval.`, 'Write one such as INTERVAL 1 DAY.');
    return name.endsWith('DATE')
      ? addInterval(this.compile(start), this.compile(interval), 'DAY', sign)
      : undefined;
  }

  #apply(name: string, args: readonly Expression[]): Typed {
    if (UNSTABLE.test(name) || (name === 'UNIX_TIMESTAMP' && args.length === 0)) {
      refuse(
        `${name} does not depend on the row alone, so a replay would give another result.`,
        'Use a column or a constant.',
      );
    }
    if (AGGREGATE.test(name)) refuse(`${name} needs many rows.`, 'Use it in a view.');
    const found =
      BUILTINS[name] ??
      refuse(
        `${name} is not supported.`,
        'See docs/expressions.md for what is, or use a generated column in the source.',
      );
    const [least, most] = found.arity;
    if (args.length < least || args.length > most) {
      const range = most === Infinity ? `at least ${least}` : [...new Set(found.arity)].join(' to ');
      refuse(`${name} cannot take ${args.length} arguments.`, `Give it ${range}.`);
    }
    return found.build(this.#table.dialect, ...args.map((arg) => this.compile(arg)));
  }
}

/** Names the innermost expression in a refusal. A constant that cannot be worked out is a refusal too. */
export function located<T>(expression: Expression, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof TailraceError) || error instanceof LocatedError) throw error;
    throw new LocatedError(error.code, `In ${expression.text}: ${error.message}`, error.fix);
  }
}

import type { Expression } from '@tailrace/expressions';
import type { ViewDialect } from '../dialect.ts';
import { comparable } from './comparing.ts';
import { exact, quotient } from './numbers.ts';
import { checkComparison } from './postgres.ts';
import type { ColumnTerm, Rows } from './sources.ts';
import {
  decimal,
  expect,
  familyOf,
  INTEGER,
  lengthOf,
  refuse,
  type Scope,
  type Shape,
  scaleOf,
  shapeOf,
  type Term,
  text,
} from './terms.ts';
import { operand, value } from './values.ts';

const AGGREGATES = ['COUNT', 'SUM', 'AVG', 'MIN', 'MAX'];
const SPELLING_LENGTH = 64;

/** A column of the row that is kept for each group. `sql` gives its value, or its aggregate's argument, in one row. */
export interface Field {
  readonly name: string;
  readonly shape: Shape;
  readonly sql: string;
}

export interface Measure extends Field {
  readonly aggregate: 'COUNT' | 'SUM' | 'MIN' | 'MAX';
}

export function hasAggregate(part: unknown): boolean {
  if (typeof part !== 'object' || part === null) return false;
  const { kind, name } = part as { kind?: string; name?: string };
  return (kind === 'call' && AGGREGATES.includes(name ?? '')) || Object.values(part).some(hasAggregate);
}

/** What can be said about a group, in terms of its row `s`. */
export class Groups implements Scope {
  readonly dialect: ViewDialect;
  readonly readsPostgres: boolean;
  readonly fields: Field[] = [];
  /** The first counts the group's rows. */
  readonly measures: Measure[] = [{ name: 'a0', aggregate: 'COUNT', shape: INTEGER, sql: '1' }];
  /** What tells the groups apart, leaving out the columns that follow from the others. */
  readonly identity: { readonly term: Term; readonly text: string }[] = [];
  readonly #rows: Rows;
  readonly #known = new Map<string, Term>();
  readonly #keys: readonly Term[];

  constructor(rows: Rows, keys: readonly Expression[]) {
    this.dialect = rows.dialect;
    this.readsPostgres = rows.readsPostgres;
    this.#rows = rows;
    this.#keys = keys.map((key) => operand(key, rows));
    for (const [at, term] of this.#keys.entries()) {
      const key = keys[at] as Expression;
      if (this.#known.has(term.sql)) continue;
      if (this.#isDependent(term)) this.#addDependent(term);
      else {
        const [sql] = comparable(this.dialect, [term], 'equality', key);
        this.identity.push({ term: this.#add(term, sql), text: key.text });
      }
    }
  }

  resolve(expression: Expression): Term | undefined {
    if (expression.kind === 'call' && AGGREGATES.includes(expression.name))
      return this.#aggregate(expression);
    if (hasAggregate(expression) || this.#isOutside(expression)) return undefined;
    const term = value(expression, this.#rows);
    const known = this.#known.get(term.sql);
    if (known || expression.kind !== 'column') return known;
    if (this.#isDependent(term)) return this.#addDependent(term);
    return refuse(`${expression.text} is neither grouped nor aggregated`, 'Add it to GROUP BY.');
  }

  /** A literal is itself, whatever GROUP BY has. */
  #isOutside({ kind }: Expression): boolean {
    return kind === 'string' || kind === 'number' || kind === 'null';
  }

  #add(term: Term, sql = term.sql): Term {
    const name = `g${this.fields.length}`;
    this.fields.push({ name, shape: shapeOf(term), sql });
    const grouped = { ...shapeOf(term), table: term.table, collated: term.collated, sql: `s.${name}` };
    this.#known.set(term.sql, grouped);
    return grouped;
  }

  /** A column of a table whose key is grouped has one value in each group, so its collation does not matter. */
  #isDependent(term: Term): boolean {
    const source = this.#rows.sources.find(({ columns }) => columns.includes(term as ColumnTerm));
    if (!source || familyOf(term) === 'other' || source.key.includes(term as ColumnTerm)) return false;
    const isGrouped = (key: readonly Term[]): boolean => key.every((part) => this.#keys.includes(part));
    return isGrouped(source.key) || (!source.optional && isGrouped(source.lookup ?? source.key));
  }

  #addDependent(term: Term): Term {
    const spelling = familyOf(term) === 'text' ? this.dialect.spelling?.(term.sql) : undefined;
    // Otherwise a change of case would leave the group with the old spelling.
    if (spelling) this.#add({ ...text(SPELLING_LENGTH), sql: spelling });
    return this.#add(term);
  }

  #aggregate(expression: Extract<Expression, { kind: 'call' }>): Term {
    const { name, args, distinct } = expression;
    const [argument] = args;
    if (distinct || !argument || args.length > 1) {
      refuse(
        `views do not support ${expression.text}`,
        'Give it one argument, without DISTINCT. To count distinct values, group by them and count the rows of the view.',
      );
    }
    if (name === 'COUNT' && argument.kind === 'star') return this.#measure('COUNT', INTEGER, '1');
    const term = operand(argument, this.#rows);
    if (name === 'MIN' || name === 'MAX') {
      if (this.readsPostgres) checkComparison([term], 'order', expression);
      const [sql] = comparable(this.dialect, [term], 'order', expression);
      // These two order an enum by its text.
      const shape = term.type.kind === 'enum' ? { ...shapeOf(term), ...text(lengthOf(term)) } : shapeOf(term);
      return { ...this.#measure(name, shape, sql as string), table: term.table };
    }
    const count = this.#measure('COUNT', INTEGER, term.sql);
    if (name === 'COUNT') return count;
    const summand = exact(this.dialect, expect('number', term, expression));
    const finite = this.readsPostgres ? this.dialect.finite?.(summand) : undefined;
    const sum = this.#measure('SUM', decimal(scaleOf(term)), finite ?? summand);
    if (name === 'AVG') return quotient(this.dialect, sum, count);
    return { ...sum, sql: `CASE WHEN ${count.sql} > 0 THEN ${sum.sql} END` };
  }

  #measure(aggregate: Measure['aggregate'], shape: Shape, sql: string): Term {
    const same = this.measures.find((one) => one.aggregate === aggregate && one.sql === sql);
    const name = same?.name ?? `a${this.measures.length}`;
    if (!same) this.measures.push({ name, aggregate, shape, sql });
    return { ...shape, sql: `s.${name}` };
  }
}

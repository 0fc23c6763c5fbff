import { type Column, qualifiedName, type Table, type TableName, tableId, type View } from '@tailrace/core';
import type { Expression, SelectStatement, TableReference } from '@tailrace/expressions';
import type { ViewDialect } from '../dialect.ts';
import { comparable } from './comparing.ts';
import { condition } from './conditions.ts';
import { postgresShape, readsPostgres } from './postgres.ts';
import { familyOf, refuse, type Scope, shapeOf, type Term } from './terms.ts';

export interface ColumnTerm extends Term {
  readonly source: number;
  readonly column: Column;
}

/** One table of FROM. */
export interface Source {
  readonly reference: TableReference;
  readonly table: Table;
  readonly columns: readonly ColumnTerm[];
  readonly key: readonly ColumnTerm[];
  /** The earlier columns that the join equates its whole key with, so that it adds at most one row. */
  lookup?: readonly ColumnTerm[];
  /** It is left-joined: a row of the result that lacks it is found by `lookup`. */
  optional?: boolean;
}

export function originOf({ database, name }: TableReference): TableName {
  if (database === undefined) refuse(`the table ${name} has no database`, `Write database.${name}.`);
  return { database, name };
}

export function referencesOf({ from, joins }: SelectStatement): TableReference[] {
  return [from, ...joins.map(({ table }) => table)];
}

/** The rows that FROM yields, and the names that mean something in them. */
export class Rows implements Scope {
  readonly dialect: ViewDialect;
  readonly readsPostgres: boolean;
  readonly sources: Source[] = [];
  readonly used = new Set<ColumnTerm>();
  readonly from: string;

  constructor(statement: SelectStatement, view: View, dialect: ViewDialect) {
    this.dialect = dialect;
    this.readsPostgres = readsPostgres(view);
    const clauses = [this.#add(statement.from, view)];
    for (const { kind, table, on, using } of statement.joins) {
      if (!on || using || kind === 'right')
        refuse(`the join of ${table.name} is not supported`, 'Write JOIN … ON or LEFT JOIN … ON.');
      const added = this.#add(table, view);
      clauses.push(`${kind === 'left' ? 'LEFT JOIN' : 'JOIN'} ${added} ON ${condition(on, this)}`);
      const source = this.sources.at(-1) as Source;
      source.lookup = this.#lookupIn(on, source);
      source.optional = kind === 'left';
      if (source.optional && !source.lookup) {
        refuse(
          `the LEFT JOIN does not equate the whole key of ${table.name} with columns of earlier tables`,
          'Join on its key, or use an inner join.',
        );
      }
    }
    this.from = clauses.join(' ');
  }

  resolve(expression: Expression): ColumnTerm | undefined {
    if (expression.kind !== 'column') return undefined;
    const [term, other] = this.candidates(expression.path, expression.name);
    if (!term) refuse(`there is no column ${expression.text}`, 'Correct the name.');
    if (other) refuse(`several tables have a column ${expression.text}`, "Put its table's name before it.");
    this.used.add(term);
    return term;
  }

  /** All columns when no name is given. */
  candidates(path: readonly string[], name?: string): ColumnTerm[] {
    const isMeant = ({ reference: { alias, database, name } }: Source): boolean =>
      path.length === 0 || (alias ? [alias] : [name, `${database}.${name}`]).includes(path.join('.'));
    const folded = (text: string): string => (this.readsPostgres ? text : text.toLowerCase());
    return this.sources
      .filter(isMeant)
      .flatMap(({ columns }) => columns)
      .filter(({ column }) => name === undefined || folded(column.name) === folded(name));
  }

  #add(reference: TableReference, view: View): string {
    const origin = originOf(reference);
    const table = view.tables.find((one) => tableId(one.origin) === tableId(origin))?.table;
    if (!table) refuse(`the sink does not have ${qualifiedName(origin)}`, 'Run `tailrace check`.');
    const source = this.sources.length;
    const columns = table.columns.map((column) => {
      const sql = this.dialect.column(`t${source}`, column, table);
      return {
        ...(table.dialect === 'postgres' ? postgresShape : shapeOf)(column),
        sql,
        table,
        source,
        column,
      };
    });
    const key = table.key.map(({ column }) => columns[column] as ColumnTerm);
    if (
      key.length === 0 ||
      table.key.some(({ prefix }) => prefix) ||
      key.some((part) => familyOf(part) === 'other')
    ) {
      refuse(
        `${qualifiedName(origin)} has no key of whole integers, decimals, dates, text or bytes`,
        'Give it such a primary key, or name one with `key` in a rule of the source.',
      );
    }
    this.sources.push({ reference, table, columns, key });
    return [this.dialect.table(table), `t${source}`, this.dialect.tableModifier].filter(Boolean).join(' ');
  }

  #lookupIn(on: Expression, { key }: Source): ColumnTerm[] | undefined {
    const pairs = equalities(on).map((sides) => sides.map((side) => this.resolve(side)));
    const lookup = key.map((part) =>
      pairs
        .flatMap((pair) => (pair.includes(part) ? pair : []))
        .find((side) => side && side.source < part.source),
    );
    return lookup.every((term) => term !== undefined) ? lookup : undefined;
  }
}

/** What a source's keys are compared with, to find the rows of the result that depend on them. */
export interface Locator {
  readonly table: Table;
  /** For each part of the key: the SQL, and what must be put around a value to compare it. */
  readonly parts: readonly { readonly sql: string; readonly trims: boolean }[];
}

export function locatorOf({ table, key, lookup = [], optional }: Source, dialect: ViewDialect): Locator {
  const parts = key.map((part, at) => {
    const holder = optional ? lookup[at] : undefined;
    if (!holder) return { sql: part.sql, trims: false };
    if (familyOf(holder) !== 'text') return { sql: holder.sql, trims: false };
    const [sql] = comparable(dialect, [holder, part], 'equality', { kind: 'null', text: part.column.name });
    return { sql: sql as string, trims: sql !== holder.sql };
  });
  return { table, parts };
}

function equalities(expression: Expression): (readonly Expression[])[] {
  if (expression.kind !== 'operator') return [];
  if (expression.name === 'AND') return expression.args.flatMap(equalities);
  return expression.name === '=' ? [expression.args] : [];
}

import { createHash } from 'node:crypto';
import { type Column, type Table, type TableName, tableId, type View } from '@tailrace/core';
import {
  type Expression,
  parseStatement,
  type SelectItem,
  type SelectStatement,
} from '@tailrace/expressions';
import type { ViewDialect } from '../dialect.ts';
import { condition } from './conditions.ts';
import { type Field, Groups, hasAggregate, type Measure } from './groups.ts';
import { checkResult, readsPostgres } from './postgres.ts';
import { type Locator, locatorOf, Rows } from './sources.ts';
import { refuse, type Scope, shapeOf, type Term } from './terms.ts';
import { value } from './values.ts';

const LONGEST_NAME_BYTES = 63;

/** A view in one engine's SQL. */
export interface CompiledView {
  readonly name: TableName;
  readonly locators: readonly Locator[];
  /** The columns that it reads, keys included. */
  readonly reads: readonly { readonly table: Table; readonly column: Column }[];
  readonly from: string;
  readonly where: string;
  /** Where there is one, `outputs` and `having` speak of a group's row `s`. */
  readonly grouping?: {
    readonly fields: readonly Field[];
    readonly measures: readonly Measure[];
    readonly having: string;
  };
  readonly outputs: readonly Field[];
  /** The outputs that tell its rows apart. */
  readonly identity: readonly Field[];
  /** Changes whenever its rows may. */
  readonly digest: string;
}

export function digestOf(content: unknown): string {
  return createHash('sha256').update(JSON.stringify(content)).digest('hex').slice(0, 32);
}

/** Throws a `UsageError` with the reason unless the engine would give what the source does. */
export function compileView(view: View, dialect: ViewDialect): CompiledView {
  const statement = parseStatement(view.sql, readsPostgres(view) ? 'postgres' : 'mysql');
  if (statement.orderBy.length > 0 || statement.limit !== undefined)
    refuse('a table has no order', 'Remove ORDER BY and LIMIT, and use them when you read the view.');
  if (statement.distinct) refuse('views do not support DISTINCT', 'GROUP BY the columns.');
  const rows = new Rows(statement, view, dialect);
  const where = statement.where ? condition(statement.where, rows) : 'TRUE';
  const items = statement.items.flatMap((item) => expand(item, rows));
  const isGrouped = statement.groupBy.length > 0 || hasAggregate([items, statement.having]);
  if (statement.having && !isGrouped) refuse('it has HAVING without groups', 'Use WHERE.');

  const groups = isGrouped ? new Groups(rows, groupKeys(statement, items, rows)) : undefined;
  const outputs = outputsOf(items, groups ?? rows);
  const having =
    groups && statement.having ? condition(statement.having, withAliases(groups, items, rows)) : 'TRUE';
  const identity = (groups?.identity ?? rowIdentity(rows)).map(
    ({ term, text }) =>
      outputs.find(({ sql }) => sql === term.sql) ??
      refuse(`its rows are told apart by ${text}, which it does not select`, 'Add that to the SELECT list.'),
  );
  const used = new Set([...rows.used, ...rows.sources.flatMap(({ key }) => key)]);
  const reads = [...used].map(({ table, column }) => ({ table: table as Table, column }));
  const locators = rows.sources.map((source) => locatorOf(source, dialect));
  const grouping = groups && { fields: groups.fields, measures: groups.measures, having };
  const query = { name: view.name, from: rows.from, where, grouping, outputs, identity };
  const inputs = [
    reads.map(({ table, column }) => [tableId(table), column]),
    locators.map(({ parts }) => parts),
  ];
  return { ...query, locators, reads, digest: digestOf([query, inputs]) };
}

function expand(item: SelectItem, rows: Rows): SelectItem[] {
  const { expression } = item;
  if (expression.kind !== 'star') return [item];
  const columns = rows.candidates(expression.path);
  if (columns.length === 0) refuse(`${expression.text} names no table`, 'Correct the name.');
  return columns
    .filter(({ column }) => !column.invisible)
    .map(({ source, column: { name } }) => {
      const { alias, database, name: table } = rows.sources[source]?.reference ?? {};
      return { expression: { kind: 'column', path: [alias ?? `${database}.${table}`], name, text: name } };
    });
}

function outputsOf(items: readonly SelectItem[], scope: Scope): Field[] {
  const names = new Set<string>();
  return items.map(({ expression, alias }) => {
    const term = value(expression, scope);
    if (scope.readsPostgres) checkResult(term, expression);
    const name = alias ?? (expression.kind === 'column' ? expression.name : '');
    if (name === '' || Buffer.byteLength(name) > LONGEST_NAME_BYTES || names.has(name.toLowerCase()))
      refuse(
        `${expression.text} needs a name of its own`,
        `Give it one of up to ${LONGEST_NAME_BYTES} bytes with AS.`,
      );
    names.add(name.toLowerCase());
    return { name, shape: shapeOf(term), sql: term.sql };
  });
}

function aliased(expression: Expression, items: readonly SelectItem[]): Expression | undefined {
  if (expression.kind !== 'column' || expression.path.length > 0) return undefined;
  return items.find(({ alias }) => alias?.toLowerCase() === expression.name.toLowerCase())?.expression;
}

/** As in MySQL, a number is a place in the SELECT list, and a column goes before an alias. */
function groupKeys({ groupBy }: SelectStatement, items: readonly SelectItem[], rows: Rows): Expression[] {
  return groupBy.map((key) => {
    if (key.kind === 'number')
      return (
        items[Number(key.value) - 1]?.expression ??
        refuse(`there is no column ${key.text}`, 'Correct GROUP BY.')
      );
    return key.kind === 'column' && rows.candidates(key.path, key.name).length === 0
      ? (aliased(key, items) ?? key)
      : key;
  });
}

/** In HAVING a name may be an alias. One that is a column's too could mean either. */
function withAliases(groups: Groups, items: readonly SelectItem[], rows: Rows): Scope {
  return {
    dialect: groups.dialect,
    readsPostgres: groups.readsPostgres,
    resolve(expression) {
      const meant = aliased(expression, items);
      if (!meant || expression.kind !== 'column') {
        const isPlain = expression.kind === 'column' || expression.kind === 'call';
        return isPlain && !mentionsAlias(expression, items) ? groups.resolve(expression) : undefined;
      }
      if (rows.candidates([], expression.name).length > 0)
        refuse(
          `${expression.text} in HAVING is both an alias and a column`,
          'Repeat the expression that you mean.',
        );
      return value(meant, groups);
    },
  };
}

function mentionsAlias(expression: Expression, items: readonly SelectItem[]): boolean {
  if (hasAggregate(expression)) return false;
  return 'args' in expression
    ? expression.args.some((arg) => mentionsAlias(arg, items))
    : !!aliased(expression, items);
}

function rowIdentity({ sources }: Rows): { term: Term; text: string }[] {
  return sources
    .filter(({ lookup }) => !lookup)
    .flatMap(({ key, reference }) =>
      key.map((term) => ({ term, text: `${reference.alias ?? reference.name}.${term.column.name}` })),
    );
}

import type { RouteSettings } from '@tailrace/core';
import type { Draft } from '../draft.ts';
import { badJob, untranslatable } from '../refusals.ts';
import type { Dialect } from './dialects.ts';
import { toSql } from './expressions.ts';
import { type DeclaredTable, findTable, type Script } from './script.ts';
import {
  after,
  bracketed,
  dottedName,
  expected,
  isIdentifier,
  keyword,
  placesOf,
  split,
  type Token,
} from './tokens.ts';

/** An INSERT INTO ... SELECT. Flink pairs its values with the target's columns by position. */
export interface Insert {
  readonly target: DeclaredTable;
  readonly values: readonly { readonly column: string; readonly expression: readonly Token[] }[];
  readonly inputs: readonly [Input, ...Input[]];
  /** All that follows the last input. */
  readonly tail: readonly Token[];
}

export interface Input {
  /** From the previous input up to and including FROM or JOIN. */
  readonly lead: readonly Token[];
  readonly table: DeclaredTable;
  readonly alias: string;
}

const CLAUSES =
  'WHERE GROUP HAVING ORDER LIMIT JOIN INNER LEFT RIGHT FULL CROSS NATURAL ON USING FOR UNION'.split(' ');
const AGGREGATES = ['COUNT', 'SUM', 'AVG', 'MIN', 'MAX'];
const ORIGINS = ['database_name', 'schema_name', 'table_name'];

export function readInsert(script: Script, tokens: readonly Token[]): Insert {
  const { parts, rest } = dottedName(tokens);
  const target = findTable(script, parts);
  const listed = keyword(rest[0]) === '(' ? bracketed(rest) : undefined;
  const query = after(listed?.rest ?? rest, 'SELECT') ?? [];
  const [from] = placesOf(query, 'FROM');
  if (from === undefined) throw expected('SELECT ... FROM', rest[0]);
  if (after(query, 'DISTINCT')) throw untranslatable('SELECT DISTINCT', 'Write it with GROUP BY.');

  let tail = query.slice(from);
  function nextInput(place: number): Input {
    if (keyword(tail[place + 1]) === '(' || keyword(tail[place + 1]) === 'TABLE')
      throw untranslatable('A subquery or table function');
    const lead = tail.slice(0, place + 1);
    const name = dottedName(tail.slice(place + 1));
    const [alias, ...others] = after(name.rest, 'AS') ?? name.rest;
    const hasAlias = isIdentifier(alias) && !CLAUSES.includes(keyword(alias));
    tail = hasAlias ? others : name.rest;
    return {
      lead,
      table: findTable(script, name.parts),
      alias: hasAlias ? alias.text : (name.parts.at(-1) ?? ''),
    };
  }
  const inputs: [Input, ...Input[]] = [nextInput(0)];
  for (let [join] = placesOf(tail, 'JOIN'); join !== undefined; [join] = placesOf(tail, 'JOIN'))
    inputs.push(nextInput(join));

  const expressions = split(query.slice(0, from), ',').flatMap((item) => expand(item, inputs));
  const columns =
    listed?.items.map(([column]) => column?.text ?? '') ??
    target.columns.filter(({ derived }) => !derived).map(({ name }) => name);
  if (columns.length !== expressions.length) {
    const message = `The INSERT into ${target.name} has ${expressions.length} values for ${columns.length} columns.`;
    throw badJob(message, 'Make the two lists agree.');
  }
  const values = expressions.map((expression, at) => ({ column: columns[at] ?? '', expression }));
  return { target, values, inputs, tail };
}

export function isView({ inputs, values, tail }: Insert): boolean {
  const aggregates = values.some(({ expression }) =>
    expression.some(
      (token, at) => AGGREGATES.includes(keyword(token)) && keyword(expression[at + 1]) === '(',
    ),
  );
  return inputs.length > 1 || aggregates || placesOf(tail, 'GROUP').length > 0;
}

/** `nameOf` gives a declared table's name in the source, as SQL. */
export function viewSql(
  draft: Draft,
  dialect: Dialect,
  insert: Insert,
  nameOf: (table: DeclaredTable) => string,
): string {
  const { inputs, values, tail } = insert;
  refuseDerived(insert, [
    ...values.flatMap(({ expression }) => expression),
    ...inputs.flatMap(({ lead }) => lead),
    ...tail,
  ]);
  const from = inputs.map(
    ({ lead, table, alias }) =>
      `${toSql(draft, dialect, lead)} ${nameOf(table)} AS ${dialect.quoteName(alias)}`,
  );
  return ['SELECT', selectList(draft, dialect, values), ...from, toSql(draft, dialect, tail)]
    .join(' ')
    .trim();
}

/** The columns and rows of an insert that is no view. */
export function routeShape(
  draft: Draft,
  dialect: Dialect,
  insert: Insert,
): Pick<RouteSettings, 'select' | 'where' | 'addColumns'> {
  const [{ table, alias }] = insert.inputs;
  const isQualifier = (tokens: readonly Token[], at: number): boolean =>
    isIdentifier(tokens[at]) && tokens[at]?.text === alias && keyword(tokens[at + 1]) === '.';
  const unqualified = (tokens: readonly Token[]): Token[] =>
    tokens.flatMap((token, at) => {
      if (isQualifier(tokens, at) || isQualifier(tokens, at - 1)) return [];
      return isQualifier(tokens, at - 2)
        ? { ...token, afterSpace: tokens[at - 2]?.afterSpace ?? false }
        : token;
    });
  const all = insert.values.map(({ column, expression }) => ({
    column,
    expression: unqualified(expression),
  }));
  const derivedBy = ({ expression }: Insert['values'][number]): string =>
    table.columns.find(({ name }) => name === columnIn(expression))?.derived ?? '';
  const origins = all.filter((value) => ORIGINS.includes(derivedBy(value)));
  const commitTime = all.find((value) => derivedBy(value) === 'op_ts');
  const values = all.filter((value) => !origins.includes(value) && value !== commitTime);
  for (const { column } of origins)
    draft.notes.add(`${insert.target.name}.${column} is replaced by _origin, which holds source.db.table.`);

  const feeding = (part: string): string | undefined =>
    columnIn(values.find(({ column }) => column === part)?.expression ?? []);
  const partition = insert.target.partition.map((part) => {
    const column = feeding(part);
    if (column) return column;
    throw untranslatable(`The partition by ${insert.target.name}.${part}, which is no column of the source,`);
  });
  const key = insert.target.key.filter((part) => !origins.some(({ column }) => column === part)).map(feeding);
  const withPartition = (columns: readonly (string | undefined)[]): string =>
    [...new Set([...columns, ...partition])].sort().join();
  if (key.length > 0 && table.key.length > 0 && withPartition(key) !== withPartition(table.key))
    throw untranslatable(
      `The key of ${insert.target.name}, which is not that of ${table.name},`,
      "Give it the source's key, or use GROUP BY.",
    );

  const where = after(unqualified(insert.tail), 'WHERE');
  if (!where && insert.tail.length > 0) throw untranslatable(`The clause on line ${insert.tail[0]?.line}`);
  refuseDerived(insert, [...values.flatMap(({ expression }) => expression), ...(where ?? [])]);
  const addColumns = { origin: origins.length > 0 ? '_origin' : undefined, commitTime: commitTime?.column };
  return {
    select: selectList(draft, dialect, values),
    where: where && toSql(draft, dialect, where),
    addColumns: values.length < all.length ? addColumns : undefined,
  };
}

function selectList(draft: Draft, dialect: Dialect, values: Insert['values']): string {
  const items = values.map(({ column, expression }) => {
    const sql = toSql(draft, dialect, expression);
    return columnIn(expression) === column ? sql : `${sql} AS ${dialect.quoteName(column)}`;
  });
  return items.join(', ');
}

function columnIn([token, ...others]: readonly Token[]): string | undefined {
  return isIdentifier(token) && others.length === 0 ? token.text : undefined;
}

function refuseDerived({ inputs }: Insert, tokens: readonly Token[]): void {
  const derived = inputs.flatMap(({ table }) => table.columns).filter((column) => column.derived);
  const used = tokens.find((token) => isIdentifier(token) && derived.some(({ name }) => name === token.text));
  if (used) throw untranslatable(`The use of the computed or metadata column ${used.text}`);
}

/** Spells out `*`, which stands for the declared columns only, and drops an alias. */
function expand(item: readonly Token[], inputs: readonly Input[]): Token[][] {
  const [previous, last] = [item.at(-2), item.at(-1)];
  if (last && keyword(last) === '*') {
    return inputs
      .filter(({ alias }) => item.length === 1 || item[0]?.text === alias)
      .flatMap(({ table, alias }) =>
        table.columns.map(({ name }): Token[] => [
          { ...last, kind: 'name', text: alias },
          { ...last, text: '.', afterSpace: false },
          { ...last, kind: 'name', text: name, afterSpace: false },
        ]),
      );
  }
  if (keyword(previous) === 'AS') return [item.slice(0, -2)];
  // Without AS, an alias can be told from an operand only after a bracket or a lone column.
  const follows =
    keyword(previous) === ')' ||
    keyword(item.at(-3)) === '.' ||
    (item.length === 2 && isIdentifier(previous) && keyword(previous) !== 'NOT');
  return [follows && isIdentifier(last) && keyword(last) !== 'END' ? item.slice(0, -1) : [...item]];
}

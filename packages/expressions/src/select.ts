import type { Column, Row, Table, Value } from '@tailrace/core';
import { Compiler, checkPath, findColumn, located } from './compile.ts';
import { refuse } from './errors.ts';
import { PostgresCompiler } from './postgres/compile.ts';
import { inEitherDialect, parseExpression, parseSelectList } from './syntax/parse.ts';
import type { SelectItem } from './syntax/tree.ts';

export interface ResultColumn {
  /** A source column keeps its id the first time it is selected. Any other has a negative id, made from its name. */
  readonly column: Column;
  /** For a plain reference, the offset of the source's column. */
  readonly source?: number;
  /** The offsets of the source's columns that the value depends on. */
  readonly reads: readonly number[];
}

export interface CompiledSelect {
  readonly columns: readonly ResultColumn[];
  /** Throws an `EvaluationError` for a row that has no exact result. */
  apply(row: Row): Row;
}

export interface Predicate {
  /** False for NULL. Throws an `EvaluationError` for a row that has no exact result. */
  (row: Row): boolean;
  /** The offsets of the source's columns that the answer depends on. */
  readonly reads: readonly number[];
}

type Output = ResultColumn & { readonly value: (row: Row) => Value };

function compilerFor(table: Table): Compiler | PostgresCompiler {
  return table.dialect === 'postgres' ? new PostgresCompiler(table) : new Compiler(table);
}

function idFromName(name: string): number {
  const hash = [...name.toLowerCase()].reduce(
    (sum, letter) => Math.imul(sum ^ letter.charCodeAt(0), 16_777_619),
    1,
  );
  return -1 - (hash >>> 1);
}

function outputsOf(table: Table, { expression, alias }: SelectItem): Output[] {
  const references = table.columns.map((column, source): Output => {
    return {
      column: { ...column, name: alias ?? column.name },
      source,
      reads: [source],
      value: (row) => row[source] ?? null,
    };
  });
  if (expression.kind === 'star') {
    checkPath(table, expression.path);
    return references;
  }
  if (expression.kind === 'column') {
    const offset = findColumn(table, expression.path, expression.name);
    return references.slice(offset, offset + 1);
  }
  const compiler = compilerFor(table);
  const { value, ...definition } = located(expression, () => compiler.column(expression));
  const name = alias || refuse(`${expression.text} has no name.`, 'Give it one with AS.');
  const column = { id: idFromName(name), name, ...definition };
  return [{ column, reads: [...compiler.reads], value }];
}

export function compileSelect(text: string, table: Table): CompiledSelect {
  const outputs = parseSelectList(text, table.dialect).flatMap((item) => outputsOf(table, item));
  const [names, ids] = [new Set<string>(), new Set<number>()];
  const columns = outputs.map(({ column, source, reads }): ResultColumn => {
    const name = column.name.toLowerCase();
    if (names.has(name)) refuse(`Two columns are named ${column.name}.`, 'Rename one with AS.');
    let id = ids.has(column.id) ? idFromName(name) : column.id;
    while (ids.has(id)) id--;
    names.add(name);
    ids.add(id);
    return { column: { ...column, id }, source, reads };
  });
  return { columns, apply: (row) => outputs.map((output) => output.value(row)) };
}

export function compileWhere(text: string, table: Table): Predicate {
  const expression = parseExpression(text, table.dialect);
  const compiler = compilerFor(table);
  const test = located(expression, () => compiler.condition(expression));
  return Object.assign((row: Row) => test(row) === true, { reads: [...compiler.reads] });
}

/** For the pipeline file, where no table is known yet. */
export function checkSyntax(clause: 'select' | 'where', text: string): void {
  inEitherDialect((dialect) => (clause === 'select' ? parseSelectList : parseExpression)(text, dialect));
}

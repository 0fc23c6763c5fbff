import { UsageError } from '@tailrace/core';
import { type Grammar, grammar, type Semantics } from 'ohm-js';
import type { Dialect } from '../typed.ts';
import { ACTIONS } from './actions.ts';
import { GRAMMAR } from './grammar.ts';
import { POSTGRES_ACTIONS, POSTGRES_GRAMMAR } from './postgres.ts';
import type { Expression, SelectItem, SelectStatement } from './tree.ts';

const MAX_LENGTH = 20_000;
const EXCERPT_LENGTH = 30;

interface Parser {
  readonly sql: Grammar;
  readonly semantics: Semantics;
}

const parsers: { mysql?: Parser; postgres?: Parser } = {};

function parserFor(dialect: Dialect): Parser {
  if (!parsers.mysql) {
    const sql = grammar(GRAMMAR);
    parsers.mysql = { sql, semantics: sql.createSemantics().addOperation('tree', ACTIONS) };
  }
  if (dialect !== 'postgres') return parsers.mysql;
  if (!parsers.postgres) {
    const sql = grammar(POSTGRES_GRAMMAR, { Sql: parsers.mysql.sql });
    const semantics = sql.extendSemantics(parsers.mysql.semantics).extendOperation('tree', POSTGRES_ACTIONS);
    parsers.postgres = { sql, semantics };
  }
  return parsers.postgres;
}

function syntaxError(message: string, fix: string): UsageError {
  return new UsageError('expression-syntax', message, fix);
}

function hint(text: string, dialect: Dialect): string {
  if (dialect !== 'postgres' && /\|\|/.test(text))
    return 'Write OR or CONCAT() for ||, whose meaning depends on sql_mode.';
  if (/\(\s*select\b/i.test(text)) return 'Remove the subquery: there is none in this SQL.';
  return `Correct the SQL. A name that is a keyword needs ${dialect === 'postgres' ? 'double quotes' : 'backticks'}.`;
}

function parse<T>(text: string, rule: string, dialect: Dialect): T {
  if (text.length > MAX_LENGTH)
    throw syntaxError(`The SQL is over ${MAX_LENGTH} characters long.`, 'Shorten it.');
  const parser = parserFor(dialect);
  try {
    const match = parser.sql.match(text, rule);
    if (!match.failed()) return parser.semantics(match).tree();
    const position = match.getInterval().startIdx;
    const rest = text.slice(position, position + EXCERPT_LENGTH);
    const message = rest
      ? `The SQL cannot be read at character ${position + 1}, near ${JSON.stringify(rest)}.`
      : 'The SQL ends too early.';
    throw syntaxError(message, hint(text, dialect));
  } catch (error) {
    if (error instanceof RangeError)
      throw syntaxError('The SQL is nested too deeply.', 'Use fewer levels of brackets.');
    throw error;
  }
}

export function parseExpression(text: string, dialect: Dialect): Expression {
  return parse(text, 'Or', dialect);
}

/** What stands between SELECT and FROM. */
export function parseSelectList(text: string, dialect: Dialect): readonly SelectItem[] {
  return parse(text, 'Items', dialect);
}

export function parseStatement(text: string, dialect: Dialect): SelectStatement {
  return parse(text, 'Statement', dialect);
}

/** For where the source is not known yet. If neither can read the SQL, the error is MySQL's. */
export function inEitherDialect<T>(read: (dialect: Dialect) => T): T {
  try {
    return read('mysql');
  } catch (error) {
    try {
      return read('postgres');
    } catch {
      throw error;
    }
  }
}

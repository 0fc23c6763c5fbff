export { EvaluationError } from './errors.ts';
export { hasExactEquality } from './postgres/columns.ts';
export {
  type CompiledSelect,
  checkSyntax,
  compileSelect,
  compileWhere,
  type Predicate,
  type ResultColumn,
} from './select.ts';
export { inEitherDialect, parseStatement } from './syntax/parse.ts';
export type * from './syntax/tree.ts';

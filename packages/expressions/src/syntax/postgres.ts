import type { ActionDict } from 'ohm-js';
import { all, at, operator, present, tree, upper } from './actions.ts';
import { withKeywords } from './grammar.ts';
import type { CastTarget, Expression } from './tree.ts';

/** Where PostgreSQL reads SQL differently. What only MySQL has is taken out, so that it cannot be misread. */
export const POSTGRES_GRAMMAR = withKeywords(String.raw`
Postgres <: Sql {
  Or := Infix<And, k<"or">>
  Test += Comparison k<"is"> k<"not">? k<"distinct"> k<"from"> Comparison  -- distinct
  Predicate_like := BitOr k<"not">? (k<"like"> | k<"ilike">) BitOr After<k<"escape">, Text>?
  BitOr := Infix<Sum, otherOperator>
  Product := Infix<Unary, multiplicative>
  Unary := Signed | Cast
  Signed = additive Unary
  Cast = Primary After<"::", Target>*
  Primary := number | Text | Group<Or> | Constant | Case | Interval | Special | Call | Column

  and := k<"and">
  otherOperator = "||" | "->>" | "->"
  multiplicative := "*" | "/" | "%"
  string := plainString
  plainString (a string) = "'" ("''" | ~"'" any)* "'"
  name := exactName | foldedName
  exactName (a name) = "\"" ("\"\"" | ~"\"" any)+ "\""
  foldedName (a name) = ~reserved word
  reserved += k<"isnull"> | k<"notnull"> | k<"ilike">
  comment_line := "--" (~("\n" | "\r") any)*
  comment_block := "/*" (~("*/" | "/*") any)* "*/"
}`);

export const POSTGRES_ACTIONS: ActionDict<unknown> = {
  Test_distinct(left, _is, not, _distinct, _from, right) {
    const same = operator(this, '<=>', [tree(left), tree(right)]);
    return present(not) ? same : operator(this, 'NOT', [same]);
  },
  Signed(sign, operand) {
    return operator(this, upper(sign), [tree(operand)]);
  },
  Cast(first, targets) {
    return all<CastTarget>(targets).reduce<Expression>(
      (operand, target) => at(this, { kind: 'cast', operand, target }),
      tree(first),
    );
  },
  string: (quoted) => quoted.sourceString.slice(1, -1).replaceAll("''", "'"),
  exactName(_open, _name, _close) {
    return this.sourceString.slice(1, -1).replaceAll('""', '"');
  },
  foldedName: (word) => word.sourceString.replace(/[A-Z]/g, (letter) => letter.toLowerCase()),
};

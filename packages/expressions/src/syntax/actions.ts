import type { ActionDict, Node } from 'ohm-js';
import type { Expression, Form } from './tree.ts';

const ESCAPES: Readonly<Record<string, string>> = {
  '0': '\0',
  b: '\b',
  n: '\n',
  r: '\r',
  t: '\t',
  Z: '\x1a',
  '%': '\\%',
  _: '\\_',
};
const SYNONYMS: Readonly<Record<string, string>> = {
  '!=': '<>',
  '&&': 'AND',
  MOD: '%',
  '!': 'NOT',
  RLIKE: 'REGEXP',
};

export const tree = <T = Expression>(node: Node): T => node.tree();
export const all = <T = Expression>(node: Node): T[] => node.children.map((child) => tree<T>(child));
const optional = <T = Expression>(node: Node): T | undefined => all<T>(node)[0];
export const present = (node: Node): boolean => node.numChildren > 0;
export const upper = (node: Node): string => node.sourceString.trim().toUpperCase();
export const at = (node: Node, form: Form): Expression => ({ ...form, text: node.sourceString.trim() });
const text = (node: Node, value: string): Expression => at(node, { kind: 'string', value });
const call = (node: Node, name: string, args: Expression[]): Expression =>
  at(node, { kind: 'call', name, args });

export function operator(node: Node, name: string, args: Expression[], not?: Node): Expression {
  const applied = at(node, { kind: 'operator', name: SYNONYMS[name] ?? name, args });
  return not && present(not) ? operator(node, 'NOT', [applied]) : applied;
}

function unquote(quoted: string): string {
  const pattern = quoted.startsWith("'") ? /\\(.)|''/gs : /\\(.)|""/gs;
  return quoted
    .slice(1, -1)
    .replace(pattern, (pair, escaped?: string) => (escaped ? (ESCAPES[escaped] ?? escaped) : pair.charAt(0)));
}

/** Turns each rule of the grammar into its part of the tree. A rule with one child passes it on. */
export const ACTIONS: ActionDict<unknown> = {
  Statement: (
    _select,
    distinct,
    items,
    _from,
    from,
    joins,
    where,
    groupBy,
    having,
    orderBy,
    limit,
    _end,
  ) => ({
    distinct: present(distinct),
    items: tree(items),
    from: tree(from),
    joins: all(joins),
    where: optional(where),
    groupBy: optional(groupBy) ?? [],
    having: optional(having),
    orderBy: optional(orderBy) ?? [],
    limit: optional(limit),
  }),
  After: (_keyword, body) => tree(body),
  GroupBy: (_group, _by, list) => tree(list),
  OrderBy: (_order, _by, list) => tree(list),
  Order: (value, way) => ({
    expression: tree(value),
    descending: way.children.some((word) => upper(word) === 'DESC'),
  }),
  Table(path, alias) {
    const names = tree<string[]>(path);
    return {
      database: names.slice(0, -1).join('.') || undefined,
      name: names.at(-1),
      alias: optional(alias),
    };
  },
  Join: (kind, _join, table, on, using) => ({
    kind: optional(kind) ?? 'inner',
    table: tree(table),
    on: optional(on),
    using: optional(using),
  }),
  JoinKind: (kind, _outer) => upper(kind).toLowerCase(),
  Item_star: (star) => ({ expression: tree(star) }),
  Item_value: (value, alias) => ({ expression: tree(value), alias: optional(alias) }),
  Star(path, _dots, _star) {
    return at(this, { kind: 'star', path: all<string>(path), name: '*' });
  },
  Alias_marked: (_as, name) => tree(name),
  Infix(first, operators, operands) {
    return operands.children.reduce<Expression>((left, right, index) => {
      const applied = operator(this, upper(operators.child(index)), [left, tree(right)]);
      return { ...applied, text: first.source.coverageWith(right.source).contents.trim() };
    }, tree(first));
  },
  Not_not(_not, operand) {
    return operator(this, 'NOT', [tree(operand)]);
  },
  Test_truth(operand, _is, not, truth) {
    return operator(this, `IS ${upper(truth).replace('UNKNOWN', 'NULL')}`, [tree(operand)], not);
  },
  Comparison_null(operand, _is, not, _null) {
    return operator(this, 'IS NULL', [tree(operand)], not);
  },
  Comparison_compare(left, sign, right) {
    return operator(this, upper(sign), [tree(left), tree(right)]);
  },
  Predicate_in(operand, not, _in, list) {
    return operator(this, 'IN', [tree(operand), ...tree<Expression[]>(list)], not);
  },
  Predicate_between(operand, not, _between, low, _and, high) {
    return operator(this, 'BETWEEN', [tree(operand), tree(low), tree(high)], not);
  },
  Predicate_like(operand, not, word, pattern, mark) {
    return operator(this, upper(word), [tree(operand), tree(pattern), ...all(mark)], not);
  },
  Unary_prefix(sign, operand) {
    return operator(this, upper(sign), [tree(operand)]);
  },
  Unary_collate(operand, name) {
    const collation = optional<string>(name)?.toLowerCase();
    return collation ? at(this, { kind: 'collate', operand: tree(operand), collation }) : tree(operand);
  },
  Text: (value) => text(value, tree<string>(value)),
  Word: (word) => text(word, upper(word)),
  Side: (word) => text(word, upper(word)),
  Constant: (word) =>
    at(
      word,
      upper(word) === 'NULL'
        ? { kind: 'null' }
        : { kind: 'number', value: upper(word) === 'TRUE' ? '1' : '0' },
    ),
  Case(_case, subject, branches, otherwise, _end) {
    return at(this, {
      kind: 'case',
      subject: optional(subject),
      branches: all(branches),
      otherwise: optional(otherwise),
    });
  },
  When: (_when, when, _then, result) => ({ when: tree(when), result: tree(result) }),
  Interval(_interval, amount, unit) {
    return at(this, { kind: 'interval', amount: tree(amount), unit: upper(unit) });
  },
  Special_cast(_cast, _open, operand, _as, target, _close) {
    return at(this, { kind: 'cast', operand: tree(operand), target: tree(target) });
  },
  Special_convert(_convert, _open, operand, _comma, target, _close) {
    return at(this, { kind: 'cast', operand: tree(operand), target: tree(target) });
  },
  Special_temporal(word, value) {
    const name = upper(word).replace('TIMESTAMP', 'DATETIME');
    const fraction = /\.(\d+)/.exec(value.sourceString)?.[1];
    return at(this, {
      kind: 'cast',
      operand: tree(value),
      target: { name, sizes: fraction ? [fraction.length] : [] },
    });
  },
  Special_extract(name, _open, unit, _from, operand, _close) {
    return call(this, upper(name), [tree(unit), tree(operand)]);
  },
  Special_unit(name, _open, unit, _comma, rest, _close) {
    return call(this, upper(name), [tree(unit), ...tree<Expression[]>(rest)]);
  },
  Special_position(_name, _open, needle, _in, haystack, _close) {
    return call(this, 'LOCATE', [tree(needle), tree(haystack)]);
  },
  Special_substring(_name, _open, operand, _from, start, length, _close) {
    return call(this, 'SUBSTRING', [tree(operand), tree(start), ...all(length)]);
  },
  Special_trim(_name, _open, side, removed, _from, operand, _close) {
    return call(this, 'TRIM FROM', [
      optional(side) ?? text(this, 'BOTH'),
      optional(removed) ?? text(this, ' '),
      tree(operand),
    ]);
  },
  Special_clock: (name) => call(name, upper(name), []),
  Target: (name, _integer, sizes) => ({ name: upper(name), sizes: optional(sizes) ?? [] }),
  Call(name, _open, distinct, args, _close) {
    return at(this, {
      kind: 'call',
      name: upper(name),
      args: optional<Expression[]>(args) ?? [],
      distinct: present(distinct),
    });
  },
  Arrow(column, arrow, path) {
    const extracted = call(this, 'JSON_EXTRACT', [tree(column), tree(path)]);
    return upper(arrow) === '->' ? extracted : call(this, 'JSON_UNQUOTE', [extracted]);
  },
  Column(path) {
    const names = tree<string[]>(path);
    return at(this, { kind: 'column', path: names.slice(0, -1), name: names.at(-1) ?? '' });
  },
  Group: (_open, body, _close) => tree(body),
  NonemptyListOf: (first, _separators, rest) => [tree(first), ...all(rest)],
  digits(_digits) {
    return Number(this.sourceString);
  },
  number: (numeral) => at(numeral, { kind: 'number', value: numeral.sourceString }),
  string: (quoted) => unquote(quoted.sourceString),
  name_quoted(_open, _name, _close) {
    return this.sourceString.slice(1, -1).replaceAll('``', '`');
  },
  word(_letters) {
    return this.sourceString;
  },
};

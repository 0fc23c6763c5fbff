import { inexact, refuse } from '../errors.ts';
import { type Evaluate, map, map2, map3 } from '../typed.ts';
import { magnitude, rescale, whole } from '../values/decimal.ts';
import { formatJson, type JsonNode, parseJson } from '../values/json.ts';
import { equals } from './conditions.ts';
import { asExact, asText, printed, unified } from './convert.ts';
import { MOMENTS, partsOf } from './moments.ts';
import { digitsOf, integer, widest } from './numbers.ts';
import { cannotUse, isOneOf, type Numeric, type Term } from './term.ts';

type Definition = readonly [least: number, most: number, build: (...inputs: Term[]) => Term];

const ASCII = /^[\0-\x7f]*$/;
const MOST_PLACES = 30;
const YEAR_DIGITS = 7;
/** Where each stands in what follows the year. */
const FIELDS = new Map([
  ['MONTH', 1],
  ['DAY', 4],
  ['HOUR', 7],
  ['MINUTE', 10],
]);

const text = (evaluate: Evaluate<string>): Term => ({ kind: 'text', evaluate });

/** One of several values, in the type in which they meet. */
export function choice(
  results: readonly Term[],
  choose: (candidates: readonly Evaluate<unknown>[]) => Evaluate<unknown>,
): Term {
  const terms = unified(results);
  const [lead] = terms;
  if (isOneOf(lead, 'character', 'enum', 'json', 'jsonb', 'other')) cannotUse(lead, 'as a result');
  const most = (part: 'whole' | 'scale'): number => Math.max(...terms.map((term) => digitsOf(term)[part]));
  const evaluate = choose(terms.map((term) => term.evaluate));
  return {
    kind: lead.kind,
    bits: widest(terms),
    whole: most('whole'),
    scale: most('scale'),
    evaluate,
  } as Term;
}

function firstPresent(candidates: readonly Evaluate<unknown>[]): Evaluate<unknown> {
  return (row) => candidates.reduce<unknown>((found, candidate) => found ?? candidate(row), null);
}

function nullIf(a: Term, b: Term): Term {
  const same = equals(a, b);
  return choice(
    a.kind === 'unknown' ? [a, b] : [a],
    ([value]) =>
      (row) =>
        same(row) ? null : value?.(row),
  );
}

/** The whole number that a literal gives. */
function constantCount(input: Term): number {
  const value = input.kind === 'integer' ? input.evaluate([]) : null;
  return value && typeof value === 'object' && value.units >= 0n
    ? Number(value.units)
    : refuse('This needs a whole number that is not negative.', 'Write it as a literal.');
}

function round(input: Term, given?: Term): Term {
  const term = asExact(input);
  const scale = given ? constantCount(given) : 0;
  if (!given && term.kind === 'integer') cannotUse(term, 'with ROUND, which makes it a float');
  if (scale > MOST_PLACES) refuse(`ROUND takes up to ${MOST_PLACES} places.`, 'Ask for fewer.');
  const evaluate = map(term.evaluate, (value) => (typeof value === 'object' ? rescale(value, scale) : value));
  return { kind: 'numeric', whole: digitsOf(term).whole + 1, scale, evaluate };
}

function absolute(input: Term): Term {
  const term = asExact(input);
  const evaluate = map(term.evaluate, (value): Numeric => {
    if (typeof value === 'object') return { ...value, units: magnitude(value.units) };
    return value === '-Infinity' ? 'Infinity' : value;
  });
  return term.kind === 'integer' ? integer(widest([term]), evaluate) : { ...term, evaluate };
}

function extract(unit: Term, input: Term): Term {
  const name = String(unit.evaluate([]));
  const at = FIELDS.get(name);
  if (!isOneOf(input, ...MOMENTS) || (at === undefined && name !== 'YEAR'))
    return cannotUse(input, `with EXTRACT of ${name}`);
  const evaluate = map(input.evaluate, (moment): Numeric | null => {
    const [year, rest] = partsOf(moment);
    if (at !== undefined) return rest ? whole(BigInt(rest.slice(at, at + 2))) : null;
    return rest ? whole(BigInt(year)) : (String(year) as Numeric);
  });
  return { kind: 'numeric', whole: YEAR_DIGITS, scale: 0, evaluate };
}

/** Beyond ASCII, case depends on the source's locale. */
const recased = (recase: (value: string) => string): Definition => [
  1,
  1,
  (input) =>
    text(
      map(asText(input), (value) =>
        ASCII.test(value) ? recase(value) : inexact('the case of text that is not ASCII'),
      ),
    ),
];

const cutting = (cut: (characters: string[], count: number) => string[]): Definition => [
  2,
  2,
  (input, given) => {
    const count = constantCount(given);
    return text(map(asText(input), (value) => cut([...value], count).join('')));
  },
];

const LENGTH: Definition = [
  1,
  1,
  (input) =>
    integer(
      32,
      map(asText(input), (value) => whole(BigInt([...value].length))),
    ),
];

function concat(...inputs: Term[]): Term {
  const parts = inputs.map((input) =>
    input.kind === 'character' ? cannotUse(input, 'in CONCAT, which would keep its padding') : printed(input),
  );
  return text((row) => parts.map((part) => part(row) ?? '').join(''));
}

function member(input: Term, step: Term): Evaluate<JsonNode> {
  if (!isOneOf(input, 'json', 'jsonb')) return cannotUse(input, 'as JSON');
  const wanted = step.kind === 'unknown' ? step.evaluate([]) : constantCount(step);
  return map(input.evaluate, (value) => {
    const node = typeof value === 'string' ? parseJson(value) : value;
    if (typeof wanted !== 'number')
      return node.kind === 'object'
        ? (node.items[node.keys.findLastIndex((key) => JSON.parse(key) === wanted)] ?? null)
        : null;
    if (node.kind === 'scalar' && wanted === 0) return inexact('element 0 of JSON that is not an array');
    return node.kind === 'array' ? (node.items[wanted] ?? null) : null;
  });
}

function memberText(input: Term, step: Term): Term {
  return text(
    map(member(input, step), (node) => {
      if (node.kind === 'scalar')
        return /^["n]/.test(node.text) ? (JSON.parse(node.text) as string | null) : node.text;
      return input.kind === 'jsonb'
        ? formatJson(node)
        : inexact('the text of an object or array within json');
    }),
  );
}

export const FUNCTIONS: Readonly<Record<string, Definition>> = {
  COALESCE: [1, Number.POSITIVE_INFINITY, (...inputs) => choice(inputs, firstPresent)],
  NULLIF: [2, 2, nullIf],
  ROUND: [1, 2, round],
  ABS: [1, 1, absolute],
  EXTRACT: [2, 2, extract],
  LOWER: recased((value) => value.toLowerCase()),
  UPPER: recased((value) => value.toUpperCase()),
  LENGTH,
  CHAR_LENGTH: LENGTH,
  LEFT: cutting((characters, count) => characters.slice(0, count)),
  RIGHT: cutting((characters, count) => characters.slice(Math.max(characters.length - count, 0))),
  TRIM: [1, 1, (input) => text(map(asText(input), (value) => value.replace(/^ +|(?<! ) +$/g, '')))],
  REPLACE: [
    3,
    3,
    (input, from, to) =>
      text(
        map3(asText(input), asText(from), asText(to), (value, old, fresh) =>
          old ? value.split(old).join(fresh) : value,
        ),
      ),
  ],
  CONCAT: [1, Number.POSITIVE_INFINITY, concat],
  '||': [2, 2, (a, b) => text(map2(printed(a), printed(b), (x, y) => x + y))],
  '->': [2, 2, (input, step) => ({ kind: input.kind, evaluate: member(input, step) }) as Term],
  '->>': [2, 2, memberText],
};

import { refuse } from '../errors.ts';
import { matches, tokenise } from '../operators/like.ts';
import { all, any } from '../operators/logic.ts';
import { type Evaluate, map, map2 } from '../typed.ts';
import { asText, asTruth, converted, unified } from './convert.ts';
import { compareMoments, MOMENTS } from './moments.ts';
import { compareFloats, compareNumerics } from './numbers.ts';
import { cannotUse, isOneOf, type Term } from './term.ts';

/** Against a number that is not quoted, a real is widened. */
function widened(term: Term, other: Term): Term {
  return term.kind === 'real' && other.kind !== 'unknown'
    ? converted(term, { kind: 'double precision' })
    : term;
}

function sign(left: Term, right: Term, needsOrder: boolean): Evaluate<number> {
  const [a, b = a] = unified([widened(left, right), widened(right, left)]);
  const by = <T>(evaluate: Evaluate<T>, compare: (x: T, y: T) => number): Evaluate<number> =>
    map2(evaluate, b.evaluate as Evaluate<T>, compare);
  if (isOneOf(a, 'integer', 'numeric')) return by(a.evaluate, compareNumerics);
  if (isOneOf(a, 'real', 'double precision')) return by(a.evaluate, compareFloats);
  if (isOneOf(a, ...MOMENTS)) return by(a.evaluate, compareMoments);
  if (a.kind === 'boolean') return by(a.evaluate, (x, y) => Number(x) - Number(y));
  if (!isOneOf(a, 'text', 'character', 'enum', 'uuid')) return cannotUse(a, 'in a comparison');
  if (needsOrder && a.kind !== 'uuid')
    refuse('The order of text and of enums is known only to the source.', 'Use =, IN or LIKE.');
  return by(a.evaluate, (x, y) => (x < y ? -1 : Number(x > y)));
}

const comparison =
  (holds: (sign: number) => boolean, needsOrder = true) =>
  (a: Term, b: Term): Evaluate<boolean> =>
    map(sign(a, b, needsOrder), holds);

export const equals = comparison((found) => found === 0, false);
const atLeast = comparison((found) => found >= 0);
const atMost = comparison((found) => found <= 0);

const is =
  (truth: boolean) =>
  (input: Term): Evaluate<boolean> => {
    const test = asTruth(input);
    return (row) => test(row) === truth;
  };

function isNull(input: Term): Evaluate<boolean> {
  // A composite is null also when all its fields are.
  if (input.kind === 'other' && /\..*[^\]]$/.test(input.name ?? '')) cannotUse(input, 'with IS NULL');
  return (row) => input.evaluate(row) === null;
}

function like(subject: Term, pattern: Term, given?: Term): Evaluate<boolean> {
  if (subject.kind === 'character') cannotUse(subject, 'with LIKE, which would see its padding');
  const mark = given ? (given.kind === 'unknown' && given.evaluate([])) || '' : '\\';
  if (!/^[!-~]$/.test(mark) || /[%_]/.test(mark))
    refuse('ESCAPE must be one ASCII character, and not % or _.', "Use ESCAPE '!', say.");
  return map2(asText(subject), asText(pattern), (text, wanted) =>
    matches([...text], tokenise(wanted, mark), Object.is),
  );
}

export const CONDITIONS: Readonly<Record<string, (...inputs: Term[]) => Evaluate<boolean>>> = {
  AND: (...inputs) => all(inputs.map(asTruth)),
  OR: (...inputs) => any(inputs.map(asTruth)),
  NOT: (input) => map(asTruth(input), (holds) => !holds),
  'IS TRUE': is(true),
  'IS FALSE': is(false),
  'IS NULL': isNull,
  '=': equals,
  '<>': comparison((found) => found !== 0, false),
  '<': comparison((found) => found < 0),
  '<=': atMost,
  '>': comparison((found) => found > 0),
  '>=': atLeast,
  '<=>'(a, b) {
    const same = equals(a, b);
    return (row) => same(row) ?? (a.evaluate(row) === null && b.evaluate(row) === null);
  },
  IN(subject, ...list) {
    // PostgreSQL gives a list's constants one type, and then compares its columns one by one.
    const [common] = unified([subject, ...list]);
    const hasQuoted = [subject, ...list].some(({ kind }) => kind === 'unknown');
    if (common.kind === 'real' || (hasQuoted && subject.kind !== 'unknown' && common.kind !== subject.kind))
      refuse('IN cannot take a real, or a mix of quoted values and wider types.', 'Write it with = and OR.');
    return any(list.map((candidate) => equals(subject, candidate)));
  },
  BETWEEN: (subject, low, high) => all([atLeast(subject, low), atMost(subject, high)]),
  LIKE: like,
};

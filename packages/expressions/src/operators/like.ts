import { asText, meet } from '../convert.ts';
import { inexact, refuse } from '../errors.ts';
import { type Builtins, builtin, condition, constantOf, map, map2, once, type Typed } from '../typed.ts';
import { type Collation, collationNamed, unknownCharacter } from '../values/collation.ts';

const ANY_RUN = 0;
const ANY_ONE = 1;

type Token = string | typeof ANY_RUN | typeof ANY_ONE;

export function tokenise(pattern: string, mark: string): Token[] {
  const characters = [...pattern];
  const tokens: Token[] = [];
  for (let character = characters.shift(); character !== undefined; character = characters.shift()) {
    if (character === mark)
      tokens.push(
        characters.shift() ?? inexact('a LIKE pattern that ends in its escape character', 'Double it.'),
      );
    else if (character === '%') tokens.push(ANY_RUN);
    else tokens.push(character === '_' ? ANY_ONE : character);
  }
  return tokens;
}

/** Goes back only to the last `%`, so no pattern takes more than quadratic time. */
export function matches(
  text: readonly string[],
  tokens: readonly Token[],
  same: (a: string, b: string) => boolean,
): boolean {
  let [at, next, run, runEnd] = [0, 0, -1, 0];
  for (let character = text[at]; character !== undefined; character = text[at]) {
    const token = tokens[next];
    if (token === ANY_RUN) [run, runEnd] = [next++, at];
    else if (token === ANY_ONE || (token !== undefined && same(character, token)))
      [at, next] = [at + 1, next + 1];
    else if (run < 0) return false;
    else [at, next] = [++runEnd, run + 1];
  }
  return tokens.slice(next).every((token) => token === ANY_RUN);
}

/** A rare character is an error only if the answer turns on it. */
function like(collation: Collation, text: string, tokens: readonly Token[]): boolean {
  const characters = [...text];
  let doubted = false;
  const assuming = (guess: boolean): boolean =>
    matches(characters, tokens, (a, b) => {
      if (a === b) return true;
      const [left, right] = [collation.weigh(a), collation.weigh(b)];
      // Under UCA, characters that are equal only for want of a weight may still differ in LIKE.
      const weightless = left === right && !collation.ordered && (left === '' || a.length > 1);
      if (left !== undefined && right !== undefined && !weightless) return left === right;
      doubted = true;
      return guess;
    });
  return assuming(false) || (doubted && assuming(true) && unknownCharacter(collation));
}

export const LIKE: Builtins = {
  LIKE: builtin(2, 3, (dialect, subject, pattern, given?: Typed) => {
    const mark = given ? constantOf(given, asText(given), 'ESCAPE') : '\\';
    if (!/^[!-~]$/.test(mark) || /[%_]/.test(mark))
      refuse('ESCAPE must be one ASCII character, and not % or _.', "Use ESCAPE '!', say.");
    const texts = meet(dialect, [subject, pattern]);
    const collation = collationNamed(texts.collation);
    const tokens = once(
      pattern,
      map(texts.read(pattern), (text) => tokenise(text, mark)),
    );
    return condition(
      [subject, pattern],
      map2(texts.read(subject), tokens, (text, wanted) => like(collation, text, wanted)),
    );
  }),
};

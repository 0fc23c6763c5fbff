import type { Draft } from '../draft.ts';
import { untranslatable } from '../refusals.ts';
import type { Dialect } from './dialects.ts';
import { keyword, type Token } from './tokens.ts';

/** Flink's SQL as the source's, for a value of the pipeline file. It refuses what that would read in another sense. */
export function toSql(draft: Draft, dialect: Dialect, tokens: readonly Token[]): string {
  if (tokens.length > 1) draft.notes.add(`SQL now has ${dialect.product}'s meaning: ${dialect.differences}.`);
  return tokens
    .map(
      (token, at) =>
        (at > 0 && token.afterSpace ? ' ' : '') + spell(dialect, token, tokens[at - 1], tokens[at + 1]),
    )
    .join('')
    .replaceAll('${', () => '$${');
}

function spell(dialect: Dialect, token: Token, previous: Token | undefined, next: Token | undefined): string {
  if (token.kind === 'string') return dialect.quoteText(token.text);
  if (token.kind === 'name') return dialect.quoteName(token.text);
  const word = keyword(token);
  const { use, avoid, because } = dialect.joining;
  if (word === avoid) throw untranslatable(because, `Write ${use}.`);
  if (word === 'SELECT' || word === 'UNION') throw untranslatable('A subquery or UNION');
  if (/^__\w+__$/.test(word))
    throw untranslatable(
      `The column ${token.text}`,
      "Take it out of the job, and use the sink's addColumns.",
    );
  if (token.kind === 'word' && keyword(next) === '(') {
    if (dialect.beforeBracket.has(word)) return word === 'IFNULL' ? 'COALESCE' : token.text;
    throw untranslatable(`The function ${word}, which ${dialect.product} lacks or may read otherwise,`);
  }
  const type = keyword(previous) === 'AS' && keyword(next) === ')' && dialect.castTypes.get(word);
  return type || dialect.spellWord(token.text);
}

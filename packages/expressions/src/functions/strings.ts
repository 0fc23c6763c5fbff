import { LONG_TEXT } from '../columns.ts';
import { asCount, asText, meet, textSize } from '../convert.ts';
import { inexact, refuse } from '../errors.ts';
import { textLiteral } from '../literals.ts';
import {
  type Builtin,
  type Builtins,
  builtin,
  constantOf,
  type Dialect,
  derive,
  type Evaluate,
  map,
  map2,
  map3,
  type Shape,
  type Typed,
} from '../typed.ts';
import { charsetOf, collationNamed } from '../values/collation.ts';
import { changeCase } from '../values/letter-case.ts';

/** Past `max_allowed_packet` the server gives NULL. This is below every default of it. */
const MAX_RESULT = 2 ** 20;
const UNKNOWN_SIZE = 2 ** 22;

/** `sources` decide the collation. Like the server's, the result counts as nullable. */
export function textResult(
  dialect: Dialect,
  sources: readonly Typed[],
  inputs: readonly Shape[],
  size: number,
  evaluate: Evaluate<string>,
): Typed {
  if (sources.length > 0 && sources.every(({ kind }) => kind === 'null'))
    refuse('Its text is always NULL.', 'Write NULL itself.');
  const { collation, coercibility } = meet(dialect, sources);
  return derive(
    'text',
    inputs,
    { size: Math.min(size, LONG_TEXT), collation, coercibility, nullable: true },
    evaluate,
  );
}

/** Which of a text and the texts that edit it decide the collation. MySQL converts the others to the first's. */
function deciding(dialect: Dialect, input: Typed, ...others: Typed[]): Typed[] {
  return dialect === 'mysql' ? [input] : [input, ...others];
}

const totalSize = (inputs: readonly Shape[]): number =>
  inputs.reduce((sum, input) => sum + textSize(input), 0);
const countOr = (count: Typed, otherwise: number): number =>
  count.constant ? Math.max(asCount(count)([]) ?? 0, 0) : otherwise;
const limited = (size: number): number =>
  size > MAX_RESULT ? inexact('text of over a million characters') : size;

function unary(change: (text: string) => string): Builtin {
  return builtin(1, 1, (dialect, input) =>
    textResult(dialect, [input], [input], textSize(input), map(asText(input), change)),
  );
}

function side(take: (characters: string[], count: number) => string[]): Builtin {
  return builtin(2, 2, (dialect, input, count) => {
    const evaluate = map2(asText(input), asCount(count), (text, wanted) =>
      wanted > 0 ? take([...text], wanted).join('') : '',
    );
    return textResult(
      dialect,
      [input],
      [input, count],
      Math.min(textSize(input), countOr(count, Infinity)),
      evaluate,
    );
  });
}

const SUBSTRING = builtin(2, 3, (dialect, input, start, length?: Typed) => {
  const evaluate = map3(
    asText(input),
    asCount(start),
    length ? asCount(length) : () => Infinity,
    (text, from, count) => {
      const characters = [...text];
      const first = from < 0 ? characters.length + from : from - 1;
      return first < 0 || count <= 0 ? '' : characters.slice(first, first + count).join('');
    },
  );
  const from = start.constant ? (asCount(start)([]) ?? 1) : 1;
  const rest =
    from < 0 ? Math.min(-from, textSize(input)) : Math.max(textSize(input) - Math.max(from - 1, 0), 0);
  const size = Math.min(rest, length ? countOr(length, Infinity) : Infinity);
  return textResult(dialect, [input], length ? [input, start, length] : [input, start], size, evaluate);
});

function trim(text: string, removed: string, where: string): string {
  if (removed === '') return text;
  let [start, end] = [0, text.length];
  while (where !== 'TRAILING' && text.startsWith(removed, start)) start += removed.length;
  while (where !== 'LEADING' && end - removed.length >= start && text.endsWith(removed, end))
    end -= removed.length;
  return text.slice(start, end);
}

function padder(left: boolean): Builtin {
  return builtin(3, 3, (dialect, input, count, filler) => {
    const sources = deciding(dialect, input, filler);
    const { read } = meet(dialect, sources);
    const evaluate = map3(read(input), asCount(count), read(filler), (text, wanted, fill) => {
      const [characters, fills] = [[...text], [...fill]];
      if (wanted < 0) return null;
      if (fill === '') inexact('padding with empty text');
      if (input.kind !== 'text' && /[^ -~]/.test(fill))
        inexact('padding a number with text that is not ASCII', 'CAST it AS CHAR first.');
      if (wanted <= characters.length) return characters.slice(0, wanted).join('');
      const padding = Array.from(
        { length: limited(wanted) - characters.length },
        (_, at) => fills[at % fills.length],
      ).join('');
      return left ? padding + text : text + padding;
    });
    return textResult(dialect, sources, [input, count, filler], countOr(count, UNKNOWN_SIZE), evaluate);
  });
}

function caser(upper: boolean): Builtin {
  return builtin(1, 1, (dialect, input) => {
    const { name } = collationNamed(meet(dialect, [input]).collation);
    return unary((text) => changeCase(text, upper, charsetOf(name))).build(dialect, input);
  });
}

function trimmed(dialect: Dialect, where: string, removed: Typed, input: Typed): Typed {
  const sources =
    removed.constant && removed.coercibility !== 0 ? [input] : deciding(dialect, input, removed);
  const { read } = meet(dialect, sources);
  return textResult(
    dialect,
    sources,
    [input, removed],
    textSize(input),
    map2(read(input), read(removed), (text, part) => trim(text, part, where)),
  );
}

export const STRINGS: Builtins = {
  CONCAT: builtin(1, Infinity, (dialect, ...inputs) => {
    const parts = inputs.map(meet(dialect, inputs).read);
    return textResult(dialect, inputs, inputs, totalSize(inputs), (row) => {
      const texts = parts.map((part) => part(row));
      return texts.includes(null) ? null : texts.join('');
    });
  }),
  CONCAT_WS: builtin(2, Infinity, (dialect, separator, ...rest) => {
    const inputs = [separator, ...rest];
    const { read } = meet(dialect, inputs);
    const parts = rest.map(read);
    const evaluate = map2(
      read(separator),
      (row) => parts.flatMap((part) => part(row) ?? []),
      (glue, texts) => texts.join(glue),
    );
    return textResult(
      dialect,
      inputs,
      inputs,
      totalSize(rest) + textSize(separator) * (rest.length - 1),
      evaluate,
    );
  }),
  UPPER: caser(true),
  UCASE: caser(true),
  LOWER: caser(false),
  LCASE: caser(false),
  REVERSE: unary((text) => [...text].reverse().join('')),
  LTRIM: unary((text) => trim(text, ' ', 'LEADING')),
  RTRIM: unary((text) => trim(text, ' ', 'TRAILING')),
  TRIM: builtin(1, 1, (dialect, input) => trimmed(dialect, 'BOTH', textLiteral(dialect, ' '), input)),
  'TRIM FROM': builtin(3, 3, (dialect, where, removed, input) =>
    trimmed(dialect, constantOf(where, asText(where), 'The side'), removed, input),
  ),
  LEFT: side((characters, count) => characters.slice(0, count)),
  RIGHT: side((characters, count) => characters.slice(-count)),
  SUBSTRING,
  SUBSTR: SUBSTRING,
  MID: SUBSTRING,
  SUBSTRING_INDEX: builtin(3, 3, (dialect, input, delimiter, count) => {
    const sources = deciding(dialect, input, delimiter);
    const { read } = meet(dialect, sources);
    const evaluate = map3(read(input), read(delimiter), asCount(count), (text, mark, wanted) => {
      if (mark === '' || wanted === 0) return '';
      const parts = text.split(mark);
      if (wanted > 0) return parts.slice(0, wanted).join(mark);
      const overlaps = parts.slice(1).some((part) => `${mark}${part}${mark}`.indexOf(mark, 1) < mark.length);
      return overlaps ? inexact('delimiters that overlap') : parts.slice(wanted).join(mark);
    });
    return textResult(dialect, sources, [input, delimiter, count], textSize(input), evaluate);
  }),
  REPLACE: builtin(3, 3, (dialect, input, from, to) => {
    const inputs = [input, from, to];
    const sources = deciding(dialect, input, from, to);
    const { read } = meet(dialect, sources);
    const replacement = read(to);
    const evaluate = map3(
      read(input),
      read(from),
      (row) => [replacement(row)],
      (text, old, [fresh = null]) => {
        if (fresh !== null) return old === '' ? text : text.split(old).join(fresh);
        return old !== '' && text.includes(old) ? null : inexact('replacing with NULL what is not there');
      },
    );
    return textResult(dialect, sources, inputs, textSize(input) * Math.max(textSize(to), 1), evaluate);
  }),
  REPEAT: builtin(2, 2, (dialect, input, count) => {
    const evaluate = map2(asText(input), asCount(count), (text, times) =>
      limited(text.length * times) > 0 ? text.repeat(times) : '',
    );
    return textResult(
      dialect,
      [input],
      [input, count],
      textSize(input) * countOr(count, UNKNOWN_SIZE),
      evaluate,
    );
  }),
  LPAD: padder(true),
  RPAD: padder(false),
};

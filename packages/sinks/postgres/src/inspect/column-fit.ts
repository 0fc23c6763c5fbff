import type { Field } from '../values/fields.ts';

const INTEGERS = ['smallint', 'integer', 'bigint'];
const INTEGER_DIGITS = [5, 10, 19];
const MICROSECONDS = 6;

/** Whether a column of this type, as `format_type` spells it, takes every value of the field and gives it back. */
export function holds(type: string, { codec, column, inKey }: Field): boolean {
  if (type === codec.type) return true;
  const { kind, native } = column.type;
  if (native !== undefined) {
    const keepsText = kind === 'json' || kind === 'text' ? ['text'] : [];
    // json has no equality by which to find a row.
    if (kind === 'json' && !inKey) keepsText.push('json');
    return type === native || keepsText.includes(type);
  }
  // Neither has a limit or escapes to mind.
  if (codec.type.startsWith('character') && ['text', 'character varying'].includes(type)) return true;
  // An array holds none of its elements' values.
  if (type.endsWith('[]')) return false;
  const [theirs, ours] = [parse(type), parse(codec.type)];
  const integer = INTEGERS.indexOf(ours.name);
  if (theirs.name === 'numeric' && (ours.name === 'numeric' || integer >= 0)) {
    const [digits = INTEGER_DIGITS[integer] as number, scale = 0] = ours.sizes;
    const [room = Number.POSITIVE_INFINITY, theirScale = scale] = theirs.sizes;
    // An integer would come back with a fraction.
    const keepsForm = column.type.kind === 'decimal' ? theirScale >= scale : theirScale === 0;
    return keepsForm && room - theirScale >= digits - scale;
  }
  if (integer >= 0) return INTEGERS.indexOf(theirs.name) > integer;
  if (theirs.name === 'character varying' && ours.name === 'text') {
    // Escapes make a key longer, and a space too many would be cut without an error.
    const needed = column.type.kind === 'text' && !inKey ? column.type.length : Number.POSITIVE_INFINITY;
    return (theirs.sizes[0] ?? Number.POSITIVE_INFINITY) >= needed;
  }
  if (theirs.name === ours.name) return (theirs.sizes[0] ?? MICROSECONDS) >= (ours.sizes[0] ?? MICROSECONDS);
  return (ours.name === 'real' && type === 'double precision') || (ours.name === 'jsonb' && type === 'json');
}

function parse(type: string): { name: string; sizes: number[] } {
  return { name: type.replace(/\(.*\)/, ''), sizes: type.match(/-?\d+/g)?.map(Number) ?? [] };
}

import type { TextRow } from '@tailrace/driver-postgres';
import type { TargetField } from '../target.ts';

const SPECIAL = /["\\]/;

/** An array as a parameter. */
export function arrayOf(texts: TextRow): string {
  const elements = texts.map((text) => {
    if (text === null) return 'NULL';
    return `"${SPECIAL.test(text) ? text.replace(/["\\]/g, '\\$&') : text}"`;
  });
  return `{${elements.join(',')}}`;
}

/** Without a length or a scale, to which a cast would cut or round the values. */
export function arrayType({ storedType, codec }: TargetField): string {
  return codec.viaText ? 'text[]' : `${storedType.replace(/\(.*\)/, '')}[]`;
}

/** A table `u` with a column `c<offset>` for each field, from one array parameter each, and then the counts `n`. */
export function unnesting(fields: readonly TargetField[], counted = false): string {
  const arrays = fields.map((field, at) => `$${at + 1}::${arrayType(field)}`);
  const names = fields.map(({ at }) => `c${at}`);
  const rows = counted
    ? `unnest(${arrays}, $${fields.length + 1}::bigint[]) AS u(${names}, n)`
    : `unnest(${arrays}) AS u(${names})`;
  if (!fields.some(({ codec }) => codec.viaText)) return rows;
  const values = fields.map((field) => `${fromText(field, `c${field.at}`)} AS c${field.at}`);
  return `(SELECT ${values}${counted ? ', n' : ''} FROM ${rows}) AS u`;
}

export function fromText({ storedType, codec }: TargetField, sql: string): string {
  return codec.viaText ? `${sql}::${storedType}` : sql;
}

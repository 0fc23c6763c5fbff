import { type Column, type ColumnType, withFraction } from '@tailrace/core';
import { decoderOf, encoderOf } from '@tailrace/driver-postgres/values';
import type { Codec } from './codec.ts';

const LONGEST_VARCHAR = 10_485_760;
const MICROSECONDS = 6;

/** Every target has these, and their arrays. Left out are those that refer to a server's catalogue, such as regclass. */
const HASHED = [
  'boolean|smallint|integer|bigint|oid|numeric|real|double precision|text|character|character varying|bpchar|name|"char"',
  'bytea|date|time(stamp)? with(out)? time zone|interval( [a-z]+( to [a-z]+)?)?|uuid|jsonb|inet|cidr|macaddr8?|pg_lsn',
  '(int4|int8|num|ts|tstz|date)(multi)?range',
].join('|');
const HASHED_AS_TEXT = 'json|jsonpath|xml|bit|"bit"|bit varying|tsvector|tsquery';
const UNHASHED = 'money|point|line|lseg|box|path|polygon|circle';
const BUILT_IN = new RegExp(
  `^(?:(?<hashed>${HASHED})|(?<asText>${HASHED_AS_TEXT})|${UNHASHED})(?<array>\\[\\])?$`,
);
const NAME = '(?:[a-z_][a-z0-9_$]*|"(?:[^"]|"")+")';
const USER_TYPE = new RegExp(`^((${NAME})\\.${NAME})(?:\\([\\w,]+\\))?(?:\\[\\])?$`);

/** The quoted names of an enum, a composite or an extension's type, also where the column has arrays of it. */
export function userTypeOf(spelling = ''): { name: string; schema: string } | undefined {
  const [, name, schema] = USER_TYPE.exec(spelling) ?? [];
  return name && schema ? { name, schema } : undefined;
}

/**
 * For a column of a PostgreSQL source, unless the codec of its kind already keeps its type and values. `userTypes`
 * are those that the target is known to have; the others are stored as text.
 */
export function nativeCodec(column: Column, userTypes: ReadonlySet<string>): Codec | undefined {
  const { type } = column;
  const forms = { encode: encoderOf(column), decode: decoderOf(column) };
  if (type.native === undefined) {
    if (type.kind === 'decimal')
      return {
        ...forms,
        type: `numeric(${type.precision},${type.scale})`,
        decode: (text) => withFraction(text, type.scale),
      };
    const spelling = spell(type);
    return spelling ? { ...forms, type: spelling, viaText: 'fixed' in type && type.fixed } : undefined;
  }
  const builtIn = BUILT_IN.exec(type.native.replace(/\([-\d,]+\)/, ''))?.groups;
  const isKept = builtIn !== undefined || userTypes.has(userTypeOf(type.native)?.name ?? '');
  // An index takes only what never depends on a setting, which the text of an array, a shape or money may.
  const hash = builtIn?.hashed ? undefined : builtIn?.asText && !builtIn.array ? 'text' : 'none';
  return { ...forms, type: isKept ? type.native : 'text', viaText: type.kind === 'text', hash };
}

function spell(type: ColumnType): string | undefined {
  switch (type.kind) {
    case 'text':
      if (type.length > LONGEST_VARCHAR || type.length === 0) return 'text';
      return `${type.fixed ? 'character' : 'character varying'}(${type.length})`;
    case 'float':
      return type.bits === 32 ? 'real' : 'double precision';
    case 'date':
      return 'date';
    case 'datetime':
    case 'timestamp': {
      const digits = type.precision === MICROSECONDS ? '' : `(${type.precision})`;
      return `timestamp${digits} ${type.kind === 'timestamp' ? 'with' : 'without'} time zone`;
    }
    default:
      return undefined;
  }
}

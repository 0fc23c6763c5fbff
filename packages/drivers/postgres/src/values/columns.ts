import type { Column, ColumnType } from '@tailrace/core';

/** What the catalogue says of a type, once domains are replaced by their base types. */
export interface TypeFacts {
  /** As `format_type` spells it, such as `numeric(10,2)`, `integer[]` or `public.mood`. */
  readonly spelling: string;
  readonly isEnum: boolean;
}

export interface ColumnFacts extends Pick<Column, 'id' | 'name' | 'nullable' | 'generated'> {
  readonly type: TypeFacts;
  /** Its name, unless it is the database's default. */
  readonly collation?: string | null;
}

/** No value has more bytes, so no text has more characters. */
export const UNBOUNDED = 2 ** 30;

const NAME_LENGTH = 63;
const MICROSECONDS = 6;
/** The limits of the kind `decimal`, which are MySQL's. */
const [DECIMAL_DIGITS, DECIMAL_SCALE] = [65, 30];

/** Types that travel as their text, and the most characters that it has. */
const SHORT_TEXTS = new Map([
  ['name', NAME_LENGTH],
  ['"char"', 4],
  ['inet', 49],
  ['cidr', 49],
  ['macaddr', 17],
  ['macaddr8', 23],
  ['pg_lsn', 17],
  ['time with time zone', 24],
]);
const INTERVAL_LENGTH = 100;

/** SQL for the {@link TypeFacts} as JSON, given SQL for a type's oid and modifier. */
export function typeFactsSql(oid: string, modifier: string): string {
  // An array of a domain over an array has no other name than its own.
  return `(
    WITH RECURSIVE layer(type, modifier, arrays, depth) AS (
      SELECT (${oid})::oid, (${modifier})::integer, 0, 0
      UNION ALL
      SELECT coalesce(element.oid, whole.typbasetype), CASE whole.typtype WHEN 'd' THEN whole.typtypmod ELSE modifier END,
        arrays + (element.oid IS NOT NULL)::integer, depth + 1
      FROM layer JOIN pg_type whole ON whole.oid = layer.type
      LEFT JOIN pg_type element ON element.oid = whole.typelem AND element.typarray = whole.oid
      WHERE whole.typtype = 'd' OR element.oid IS NOT NULL)
    SELECT json_build_object(
      'spelling', concat(
        CASE WHEN base.typnamespace <> 'pg_catalog'::regnamespace AND pg_type_is_visible(base.oid)
          THEN base.typnamespace::regnamespace || '.' END,
        format_type(layer.type, modifier), repeat('[]', arrays)),
      'isEnum', arrays = 0 AND base.typtype = 'e')
    FROM layer JOIN pg_type base ON base.oid = layer.type
    ORDER BY CASE WHEN max(arrays) OVER () > 1 THEN depth ELSE -depth END LIMIT 1)`;
}

/** Every type has a column: one without a kind of its own travels as its text. */
export function toColumn({ id, name, nullable, generated, type, collation }: ColumnFacts): Column {
  return {
    id,
    name,
    type: columnType(type),
    nativeType: type.spelling,
    nullable,
    ...(collation && collation !== 'default' ? { collation } : {}),
    ...(generated ? { generated } : {}),
  };
}

function columnType({ spelling: native, isEnum }: TypeFacts): ColumnType {
  const asText = (length = UNBOUNDED): ColumnType => ({ kind: 'text', length, fixed: false, native });
  if (isEnum) return { ...asText(NAME_LENGTH), isLabel: true };
  if (native.endsWith('[]')) return asText();
  const name = native.replace(/\([-\d,]+\)/, '');
  const [size, scale = 0] = /\(([-\d,]+)\)/.exec(native)?.[1]?.split(',').map(Number) ?? [];
  switch (name) {
    case 'boolean':
      return { kind: 'bit', length: 1, native };
    case 'smallint':
      return { kind: 'integer', bits: 16, unsigned: false };
    case 'integer':
      return { kind: 'integer', bits: 32, unsigned: false };
    case 'bigint':
      return { kind: 'integer', bits: 64, unsigned: false };
    case 'oid':
      return { kind: 'integer', bits: 32, unsigned: true, native };
    case 'numeric':
      return (size !== undefined && decimalType(size, scale, native)) || asText();
    case 'money':
      return { kind: 'decimal', precision: 19, scale: 2, native };
    case 'real':
      return { kind: 'float', bits: 32 };
    case 'double precision':
      return { kind: 'float', bits: 64 };
    case 'text':
    case 'character varying':
    case 'character':
      return { kind: 'text', length: size ?? UNBOUNDED, fixed: name === 'character' };
    case 'bytea':
      return { kind: 'binary', length: UNBOUNDED, fixed: false };
    case 'date':
    case 'uuid':
      return { kind: name };
    case 'time without time zone':
      return { kind: 'time', precision: size ?? MICROSECONDS, native };
    case 'timestamp without time zone':
      return { kind: 'datetime', precision: size ?? MICROSECONDS };
    case 'timestamp with time zone':
      return { kind: 'timestamp', precision: size ?? MICROSECONDS };
    case 'json':
    case 'jsonb':
      return { kind: 'json', native };
    case 'bit':
    case 'bit varying':
      return asText(size);
    default:
      return asText(/^interval( |$)/.test(name) ? INTERVAL_LENGTH : SHORT_TEXTS.get(name));
  }
}

/** A scale may be negative, or larger than the precision. */
function decimalType(digits: number, declaredScale: number, native: string): ColumnType | undefined {
  const scale = Math.max(declaredScale, 0);
  const precision = Math.max(digits - declaredScale, 0) + scale;
  if (precision > DECIMAL_DIGITS || scale > DECIMAL_SCALE) return undefined;
  return { kind: 'decimal', precision, scale, ...(precision === digits ? {} : { native }) };
}

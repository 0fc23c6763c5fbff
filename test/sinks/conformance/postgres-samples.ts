import type { Value } from '@tailrace/core';
import { toColumn } from '@tailrace/driver-postgres/values';
import type { Samples } from './samples.ts';
import type { Kind } from './tables.ts';

/** A column of a PostgreSQL source. */
export function postgres(spelling: string, isEnum = false): Kind {
  const { type, nativeType } = toColumn({ id: 0, name: '', nullable: true, type: { spelling, isEnum } });
  return { type, nativeType };
}

const NOT_FINITE = ['NaN', 'Infinity', '-Infinity'];
const ENDLESS = ['infinity', '-infinity'];

/** What a MySQL source does not have. */
export const POSTGRES_SAMPLES: Samples = {
  flag: [postgres('boolean'), '0', '1'],
  price: [postgres('numeric(10,2)'), '-1.25', 'NaN'],
  amount: [postgres('numeric'), '1.50', `${'9'.repeat(99)}.${'0'.repeat(98)}1`, ...NOT_FINITE],
  f32: [postgres('real'), 1.5, ...NOT_FINITE],
  f64: [postgres('double precision'), 0.1 + 0.2, ...NOT_FINITE],
  d: [postgres('date'), '2024-02-29', '0044-03-15 BC', '10000-01-01', ...ENDLESS],
  dt: [
    postgres('timestamp without time zone'),
    '2024-02-29 01:02:03.000001',
    '0044-03-15 12:00:00.000001 BC',
    ...ENDLESS,
  ],
  ts: [
    postgres('timestamp(3) with time zone'),
    '1969-07-20 20:17:40.001',
    '9999-12-31 23:59:59.999',
    '10000-01-01 00:00:00.001',
    ...ENDLESS,
  ],
  tm: [postgres('time(0) without time zone'), '00:00:00', '24:00:00'],
  span: [postgres('interval'), '1 year 2 mons -3 days +04:05:06.789'],
  txt: [postgres('text'), '', 'a ', '🚀\\N\n'],
  bytes: [postgres('bytea'), '', 'AP8='],
  uid: [postgres('uuid'), 'ffffffff-ffff-ffff-0000-000000000001'],
  js: [postgres('json'), '{"a":1, "a":1e400}'],
  jsb: [postgres('jsonb'), '{"n": 9007199254740993}'],
  list: [postgres('text[]'), '{}', '{{a,NULL},{"b \\"c\\"","NULL"}}'],
  mood: [postgres('public.mood', true), "it's ok"],
  net: [postgres('inet'), '192.0.2.1/24'],
  bits: [postgres('bit varying(70)'), '', '0'.repeat(70)],
  during: [postgres('int4range'), 'empty', '[1,)'],
};

/** Keys that a replacement would merge. */
export const POSTGRES_KEYS: Samples = {
  booleans: [postgres('boolean'), '0', '1'],
  decimals: [postgres('numeric(5,2)'), '0.00', 'NaN', '1.00'],
  moments: [
    postgres('timestamp(3) with time zone'),
    ...ENDLESS,
    '9999-12-31 23:59:59.999',
    '0001-01-01 00:00:00.000',
    '0001-01-01 00:00:00.000 BC',
  ],
  text: [postgres('text'), 'a', 'A', 'a ', 'é', 'e'],
};

/** The rule for a store that lacks this value, if only PostgreSQL has it. */
export function postgresOnly(value: Value, { type: { kind } }: Kind): string | undefined {
  if (/^(date|timestamp)/.test(kind))
    return /infinity|BC|^\d{5}/.test(String(value)) ? 'date-out-of-range' : undefined;
  return /float|decimal/.test(kind) && NOT_FINITE.includes(String(value)) ? 'not-finite' : undefined;
}

/** What that rule makes of it, in a nullable column. */
export function standIn(value: Value, { type }: Kind): string | null {
  if (type.kind === 'float' || type.kind === 'decimal') return null;
  const limit = /^-|BC/.test(String(value)) ? '0001-01-01 00:00:00.000000' : '9999-12-31 23:59:59.999999';
  return limit.slice(0, 'precision' in type ? 20 + type.precision : 10);
}

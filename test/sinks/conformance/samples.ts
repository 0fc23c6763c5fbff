import type { Value } from '@tailrace/core';
import {
  DATE,
  decimal,
  INT,
  integer,
  type Kind,
  kind,
  temporal,
  textual,
  varbinary,
  varchar,
} from './tables.ts';

const POINT = 'AQEAAAAAAAAAAAAkQAAAAAAAADRA';
const EVERY_BYTE = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)).toString('base64');
const LONG = 2 ** 32 - 1;
const CP1250 = { ...varchar(9), charset: 'cp1250', collation: 'cp1250_bin' };

/** By column name: a type, and values at its extremes. */
export type Samples = Record<string, [Kind, ...NonNullable<Value>[]]>;

export const SAMPLES: Samples = {
  i8: [integer(8), -128, 127],
  u8: [integer(8, true), 0, 255],
  i16: [integer(16), -32768, 32767],
  u16: [integer(16, true), 65535],
  i24: [integer(24), -8388608, 8388607],
  u24: [integer(24, true), 16777215],
  i32: [INT, -2147483648, 2147483647],
  u32: [integer(32, true), 4294967295],
  i64: [integer(64), '-9223372036854775808', '9223372036854775807', '9007199254740993'],
  u64: [integer(64, true), '0', '18446744073709551615'],
  price: [decimal(10, 2), '-99999999.99', '0.00', '1.50'],
  dec38: [decimal(38, 0), '9'.repeat(38)],
  dec65: [decimal(65, 30), `-${'9'.repeat(35)}.${'9'.repeat(30)}`, `0.${'0'.repeat(29)}1`],
  f32: [kind('float', { kind: 'float', bits: 32 }), ...[0.1, 16777215, 3.4028234e38, 1e-45].map(Math.fround)],
  f64: [kind('double', { kind: 'float', bits: 64 }), 0.1 + 0.2, 5e-324, -Number.MAX_VALUE, 0],
  bit1: [kind('bit(1)', { kind: 'bit', length: 1 }), '0', '1'],
  bit64: [kind('bit(64)', { kind: 'bit', length: 64 }), '5', '18446744073709551615'],
  yr: [kind('year(4)', { kind: 'year' }), 0, 1901, 2155],
  d: [DATE, '1000-01-01', '9999-12-31', '2024-02-29', '0001-01-01', '0000-00-00', '2021-07-00', '2021-02-31'],
  dt: [temporal('datetime', 0), '1000-01-01 00:00:00', '9999-12-31 23:59:59', '0000-00-00 00:00:00'],
  // The second does not exist in the zone that the tests run in.
  dt6: [temporal('datetime', 6), '9999-12-31 23:59:59.999999', '2021-03-28 01:30:00.000001'],
  ts: [
    temporal('timestamp', 3),
    '1970-01-01 00:00:01.000',
    '2038-01-19 03:14:07.999',
    '0000-00-00 00:00:00.000',
  ],
  tm: [temporal('time', 6), '-838:59:59.000000', '838:59:59.000000', '-00:00:00.500000', '12:34:56.000001'],
  ch: [textual('char(2)', { kind: 'text', length: 2, fixed: true }), '', 'a', '🚀🚀'],
  vc: [
    varchar(40),
    '',
    ' a ',
    'NULL',
    '\\N',
    'a\0b',
    `'"\`\\,;|\t\r\n\x01\x1a{}$1?%s`,
    '\\.',
    'é仓\u2028\ufffd',
  ],
  txt: [textual('longtext', { kind: 'text', length: LONG, fixed: false }), 'long 🚀 '.repeat(10_000)],
  legacy: [CP1250, 'Łódź', { text: '?', raw: 'gQ==' }],
  bin: [kind('binary(4)', { kind: 'binary', length: 4, fixed: true }), 'qrsAAA==', 'AAAAAA=='],
  blb: [kind('longblob', { kind: 'binary', length: LONG, fixed: false }), '', EVERY_BYTE],
  en: [
    textual("enum('x,y','it''s','1')", { kind: 'enum', labels: ['x,y', "it's", '1'] }),
    'x,y',
    "it's",
    '1',
    { text: '', raw: '' },
  ],
  st: [textual("set('p','1','仓')", { kind: 'set', labels: ['p', '1', '仓'] }), '', '1', 'p,仓'],
  js: [
    textual('json', { kind: 'json' }),
    '{"n": 9007199254740993, "é": [1.50, "🚀"]}',
    'null',
    '"text"',
    '["\\u0000"]',
  ],
  uid: [kind('uuid', { kind: 'uuid' }), '123e4567-e89b-12d3-a456-426655440000'],
  ip4: [kind('inet4', { kind: 'inet', version: 4 }), '192.0.2.1'],
  ip6: [kind('inet6', { kind: 'inet', version: 6 }), '::', '::ffff:192.0.2.1', '2001:db8::1'],
  geo: [kind('geometry', { kind: 'geometry' }), `0:${POINT}`, `4326:${POINT}`],
  vec: [kind('vector(2)', { kind: 'vector', dimensions: 2 }), 'AACAPwAAAEA='],
};

const each = (...values: Value[]) => values.map((value) => [value]);

/** Keys that differ in the source, and that a careless mapping would merge. */
export const CLOSE_KEYS: Record<string, { kinds: Kind[]; keys: Value[][] }> = {
  text: {
    kinds: [varchar(20)],
    keys: each('a', 'A', 'a ', ' a', '', 'é', 'e\u0301', 'e', '🚀', '🛸', '1', '01'),
  },
  'text with NUL': {
    kinds: [varchar(20)],
    keys: each('a\0b', 'ab', 'a', 'a b', 'a\ufffdb', 'a\\0b', 'a\\u0000b', 'a%00b', 'a\u2400b', 'a\ufffd0b'),
  },
  'unassigned codes': {
    kinds: [CP1250],
    keys: each('?', { text: '?', raw: 'gQ==' }, { text: '?', raw: 'gw==' }, 'gQ=='),
  },
  bytes: { kinds: [varbinary(8)], keys: each('', 'AA==', 'AAA=', '/w==', '/g==', 'YQ==', 'QQ==', 'YSA=') },
  'large integers': {
    kinds: [integer(64, true)],
    keys: each('0', '9007199254740992', '9007199254740993', '18446744073709551614', '18446744073709551615'),
  },
  decimals: {
    kinds: [decimal(30, 10)],
    keys: each('10000000000000000000.0000000001', '10000000000000000000.0000000002', '-1.0000000000'),
  },
  dates: {
    kinds: [DATE],
    keys: each(
      '0000-00-00',
      '0001-01-01',
      '1970-01-01',
      '2021-02-31',
      '2021-03-03',
      '2021-03-00',
      '2021-02-28',
      '9999-12-30',
      '9999-12-31',
    ),
  },
  microseconds: {
    kinds: [temporal('datetime', 6)],
    keys: each('2021-01-01 00:00:00.000001', '2021-01-01 00:00:00.000002', '0000-00-00 00:00:00.000000'),
  },
  'two integers': {
    kinds: [INT, INT],
    keys: [
      [1, 23],
      [12, 3],
      [23, 1],
    ],
  },
  'two texts': {
    kinds: [varchar(9), varchar(9)],
    keys: [...':_,|/\\"'].flatMap((separator) => [
      [`a${separator}`, 'b'],
      ['a', `${separator}b`],
    ]),
  },
};

const LONG_NAME = '一二三四五六七八九十一二三四五六七八九十一';

/** Each list names the columns of one table, and also as many tables. */
export const HOSTILE_NAMES: Record<string, string[]> = {
  'reserved words': ['select', 'Order', '__proto__'],
  punctuation: ['a b', 'a.b', 'a_b', 'a-b'],
  quotes: ['x"; DROP TABLE t; --', "it's `$1` \\?"],
  'more than 63 bytes': [`${LONG_NAME}甲`, `${LONG_NAME}乙`],
  "stores' own names": ['_id', '_version', 'xmin', 'ctid'],
};

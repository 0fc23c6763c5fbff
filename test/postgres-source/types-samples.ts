/** A value as PostgreSQL takes it, and as MySQL shows it where that is not PostgreSQL's own text. */
export type Sample = string | [given: string, inMysql: string];

/** The source and the PostgreSQL target both have these. */
export const SHARED_TYPES = `
  CREATE EXTENSION citext; CREATE EXTENSION hstore;
  CREATE TYPE mood AS ENUM ('sad', 'it''s ok'); CREATE TYPE pair AS (n integer, t text)`;

export const SOURCE_TYPES = `
  CREATE TYPE secret AS ENUM ('a', 'b'); CREATE DOMAIN price AS numeric(6,2) CHECK (VALUE > 0)`;

/** The types that become others in that target. */
export const STORED_AS: Record<string, string> = {
  secret: 'text',
  regclass: 'text',
  price: 'numeric(6,2)',
  'price[]': 'numeric(6,2)[]',
};

/** By type. */
export const SAMPLES: Record<string, Sample[]> = {
  boolean: [
    ['t', '1'],
    ['f', '0'],
  ],
  smallint: ['-32768'],
  integer: ['2147483647'],
  bigint: ['-9223372036854775808', '9007199254740993'],
  oid: ['4294967295'],
  'numeric(65,30)': [`-${'9'.repeat(35)}.${'9'.repeat(30)}`],
  'numeric(2,-3)': ['99000'],
  'numeric(2,5)': ['0.00099'],
  'numeric(80,2)': ['1.5'],
  numeric: ['1.500', '1e200', '1e-200', 'NaN', '-Infinity'],
  money: [
    ['-92233720368547758.08', '-92233720368547758.08'],
    ['1234.5', '1234.50'],
  ],
  real: [
    ['0.1', '0.10000000149011612'],
    ['7.038531e-26', '7.038530691851209e-26'],
    ['1e-45', '1.401298464324817e-45'],
  ],
  'double precision': ['0.30000000000000004', '5e-324'],
  text: ['a ', '', 'é🚀\\N\t\n\'"{},\ufdd0', 'NULL', 'long 🚀'.repeat(5000)],
  'character varying(3)': ['🚀b '],
  'character(4)': [
    ['ab', 'ab'],
    ['', ''],
  ],
  bpchar: ['ab  '],
  name: ['a name'],
  '"char"': ['x'],
  bytea: [
    ['\\x00ff5c', '00FF5C'],
    ['', ''],
  ],
  uuid: ['ffffffff-ffff-ffff-0000-000000000001'],
  date: ['0001-01-01', '9999-12-31', '1582-10-10'],
  'time(0) without time zone': ['24:00:00'],
  'time without time zone': [['12:00:00.5', '12:00:00.500000']],
  'time with time zone': ['12:00:00.5+05:45'],
  'timestamp without time zone': [
    ['2021-03-28 01:30:00', '2021-03-28 01:30:00.000000'],
    '9999-12-31 23:59:59.999999',
  ],
  'timestamp(3) with time zone': [['1901-01-01 00:00:00.25+02', '1900-12-31 22:00:00.250']],
  interval: ['1 year -2 mons 3 days -04:05:06.789', '-178000000 years', '-1 days -00:00:01'],
  'interval day to second(1)': ['1 day 00:00:00.5'],
  json: ['{"a":1,  "a":1e400, "z":"\\u0000"}', 'null'],
  jsonb: ['{"n": 9007199254740993, "é": [1.50]}'],
  jsonpath: ['$.a[*] ? (@ > 1)'],
  xml: ['text <a b="c"/>'],
  inet: ['192.0.2.1/24', '::ffff:192.0.2.1'],
  cidr: ['2001:db8::/32'],
  macaddr: ['08:00:2b:01:02:03'],
  macaddr8: ['08:00:2b:01:02:03:04:05'],
  'bit(3)': ['001'],
  'bit varying': ['0'.repeat(70), ''],
  int4range: ['[1,)', 'empty'],
  tstzrange: ['[2024-01-01 00:00+02,infinity)'],
  nummultirange: ['{[1.0,2),[3,4]}'],
  point: ['(0.30000000000000004,1)'],
  box: ['(1,1),(0,0)'],
  'box[]': ['{(1,1),(0,0);(2,2),(0,0)}'],
  polygon: ['((0,0),(1,1),(1,0))'],
  tsvector: ["a:1A 'b c':2"],
  pg_lsn: ['16/B374D848'],
  regclass: ['pg_class'],
  'integer[]': ['[0:1]={1,NULL}', '{}', '{{1,2},{3,4}}'],
  'text[]': ['{"a,b","NULL",NULL,"\\\\\\""}'],
  'character varying(2)[]': ['{ab}'],
  'bytea[]': ['{"\\\\x00"}'],
  'timestamp with time zone[]': ['{"2024-01-01 00:00+02",infinity}'],
  'jsonb[]': ['{"{\\"a\\": 1}"}'],
  mood: ["it's ok"],
  'mood[]': ['{sad}'],
  pair: ['(1,"a ""b""")', '(,)'],
  citext: ['MiXed'],
  hstore: ['a=>NULL'],
  secret: ['b'],
  price: ['1.50'],
  'price[]': ['{1.5}'],
};

/** MySQL holds none of these. */
export const BEYOND_MYSQL: Record<string, Sample[]> = {
  'numeric(5,2)': ['NaN'],
  real: ['NaN'],
  'double precision': ['Infinity', '-Infinity'],
  date: ['infinity', '0044-03-15 BC', '5874897-12-31'],
  'timestamp without time zone': ['-infinity', '294276-12-31 23:59:59.999999'],
  'timestamp(3) with time zone': ['0044-03-15 12:00:00.5+00 BC'],
};

/** Each is the key of a table of its own. */
export const KEY_TYPES = [
  ...['boolean', 'numeric', 'money', 'text', 'character(4)', 'bytea', 'uuid', 'timestamp(3) with time zone'],
  ...['interval', 'jsonb', 'inet', 'bit(3)', 'integer[]', 'mood', 'citext'],
];

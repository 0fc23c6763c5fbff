/** Under these the server's text of a value is exact, and the same from a SELECT and from pgoutput. */
export const VALUE_SETTINGS: Readonly<Record<string, string>> = {
  client_encoding: 'UTF8',
  DateStyle: 'ISO,YMD',
  IntervalStyle: 'postgres',
  TimeZone: 'UTC',
  bytea_output: 'hex',
  extra_float_digits: '3',
  lc_monetary: 'C',
  xmloption: 'content',
  array_nulls: 'on',
  quote_all_identifiers: 'off',
};

/** Values such as a `regclass` leave out the schemas of the search path. */
export const SOURCE_SETTINGS: Readonly<Record<string, string>> = {
  ...VALUE_SETTINGS,
  search_path: 'pg_catalog',
};

import { type Change, type Column, isBoolean, isLogged, sameValue } from '@tailrace/core';
import type { Encoder, Subject } from './encoder.ts';
import { JsonRows } from './rows.ts';
import { floatText, geometryOf } from './scalars.ts';
import { quoted, type Spelling } from './values.ts';

const TYPES: Record<Change['op'], string> = {
  copy: 'INSERT',
  insert: 'INSERT',
  update: 'UPDATE',
  delete: 'DELETE',
  erase: 'DELETE',
};

/** The codes of java.sql.Types. */
const JDBC = {
  bit: -7,
  tinyint: -6,
  bigint: -5,
  binary: -2,
  char: 1,
  decimal: 3,
  integer: 4,
  smallint: 5,
  real: 7,
  double: 8,
  varchar: 12,
  boolean: 16,
  date: 91,
  time: 92,
  timestamp: 93,
  blob: 2004,
  clob: 2005,
} as const;

/** Every value is a string, and bytes are one character each. */
const spelling: Spelling = {
  verbatim: true,
  of({ type }) {
    if (isBoolean(type)) return (value) => `"${value === '1'}"`;
    switch (type.kind) {
      case 'float':
        return (value) => `"${floatText(Number(value), type.bits)}"`;
      case 'binary':
      case 'vector':
        return (value) => JSON.stringify(latin1(String(value)));
      case 'geometry':
        return (value) => {
          const { srid, wkb } = geometryOf(String(value));
          const head = Buffer.alloc(4);
          head.writeUInt32LE(srid);
          return JSON.stringify(head.toString('latin1') + latin1(wkb));
        };
      default:
        return quoted;
    }
  },
};

/** Canal's flat message, with one row in each. */
export function canalEncoder({ table, origin, sharedTopic }: Subject): Encoder {
  const rows = new JsonRows(table, spelling, sharedTopic);
  const byColumn = (describe: (column: Column) => string | number): string =>
    `{${table.columns.map((column) => `${JSON.stringify(column.name)}:${JSON.stringify(describe(column))}`)}}`;
  const mysqlTypes = byColumn((column) => column.nativeType);
  const sqlTypes = byColumn(jdbcType);
  const keyNames = table.key.map(({ column }) => table.columns[column]?.name);
  const pkNames = JSON.stringify(keyNames.length > 0 ? keyNames : null);
  const database = JSON.stringify(origin.database);
  const name = JSON.stringify(origin.name);

  return {
    key: (row) => rows.key(row),
    values(change, replace) {
      const { row, op, time } = change;
      const before = op === 'update' && change.before;
      const changed = before ? row.flatMap((value, at) => (sameValue(value, before[at]) ? [] : at)) : [];
      const old = before ? `[${rows.some(before, changed, replace)}]` : 'null';
      const id = isLogged(change) ? change.transaction : 0;
      return [
        `{"data":[${rows.row(row, replace)}],"database":${database},"es":${time},"id":${id},"isDdl":false,` +
          `"mysqlType":${mysqlTypes},"old":${old},"pkNames":${pkNames},"sql":"","sqlType":${sqlTypes},` +
          `"table":${name},"ts":${Date.now()},"type":"${TYPES[op]}"}`,
      ];
    },
    truncate() {
      const now = Date.now();
      const sql = JSON.stringify(`TRUNCATE TABLE \`${origin.name.replaceAll('`', '``')}\``);
      return (
        `{"data":null,"database":${database},"es":${now},"id":0,"isDdl":true,"mysqlType":null,"old":null,` +
        `"pkNames":null,"sql":${sql},"sqlType":null,"table":${name},"ts":${now},"type":"TRUNCATE"}`
      );
    },
  };
}

function latin1(base64: string): string {
  return Buffer.from(base64, 'base64').toString('latin1');
}

function jdbcType({ type, nativeType }: Column): number {
  if (isBoolean(type)) return JDBC.boolean;
  switch (type.kind) {
    case 'integer': {
      const bits = type.bits + Number(type.unsigned);
      if (bits <= 16) return bits === 8 ? JDBC.tinyint : JDBC.smallint;
      if (bits <= 32) return JDBC.integer;
      return bits <= 64 ? JDBC.bigint : JDBC.decimal;
    }
    case 'float':
      return type.bits === 32 ? JDBC.real : JDBC.double;
    case 'text':
      if (/text\b/.test(nativeType)) return JDBC.clob;
      return type.fixed ? JDBC.char : JDBC.varchar;
    case 'binary':
      return JDBC.blob;
    case 'geometry':
    case 'vector':
      return JDBC.binary;
    case 'enum':
      return JDBC.integer;
    case 'set':
      return JDBC.bit;
    case 'datetime':
      return JDBC.timestamp;
    case 'bit':
    case 'decimal':
    case 'date':
    case 'time':
    case 'timestamp':
      return JDBC[type.kind];
    default:
      return JDBC.varchar;
  }
}

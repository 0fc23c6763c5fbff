import { type Column, isRawText, type Table } from '@tailrace/core';
import { sharedServers } from '../../support/mysql.ts';
import { type Harness, outageThrough, postgresOnly, REFUSED, type Text } from '../conformance/index.ts';

const NO_SUCH_TABLE = 1146;

const quote = (name: string) => `\`${name.replaceAll('`', '``')}\``;
const nameOf = (table: Table) => `${quote(table.database)}.${quote(table.name)}`;
const hex = (base64: string) => Buffer.from(base64, 'base64').toString('hex').toUpperCase();

function asText({ name, type }: Column): string {
  const column = quote(name);
  if (type.kind === 'binary' || type.kind === 'vector') return `HEX(${column})`;
  if (type.kind === 'geometry') return `CONCAT(ST_SRID(${column}), ':', HEX(ST_AsWKB(${column})))`;
  if (type.kind === 'bit' || type.kind === 'year') return `CAST(${column} + 0 AS CHAR)`;
  return type.kind === 'float' ? `${column} + 0e0` : `CAST(${column} AS CHAR)`;
}

export const mysqlHarness: Harness = {
  guarantee: 'transactional',

  expected(value, column) {
    const { type } = column;
    if (postgresOnly(value, column)) return REFUSED;
    if (isRawText(value)) return value.text;
    const text = String(value);
    if (type.kind === 'geometry') return text.replace(/(?<=:).*/, hex);
    return type.kind === 'binary' || type.kind === 'vector' ? hex(text) : text;
  },

  async start() {
    const { target } = await sharedServers();
    const client = await target.connect();
    await client.query("SET time_zone = '+00:00'");
    const select = async (sql: string) => (await client.query({ sql, rowsAsArray: true }))[0] as unknown[][];
    return {
      entry: { type: 'mysql', url: target.url },
      read: (table) =>
        select(`SELECT ${table.columns.map(asText)} FROM ${nameOf(table)}`).then(
          (rows) => rows.map((row) => row.map((value): Text => (value === null ? null : String(value)))),
          (error) => (error.errno === NO_SUCH_TABLE ? undefined : Promise.reject(error)),
        ),
      columns: async (table) =>
        (await select(`SHOW COLUMNS FROM ${nameOf(table)}`)).map(([name]) => String(name)),
      outage: () => outageThrough(target.url, (url) => ({ type: 'mysql', url })),
      drop: async (table) => void (await client.query(`DROP TABLE ${nameOf(table)}`)),
      async poison(table) {
        await client.query(`ALTER TABLE ${nameOf(table)} ADD CHECK (v <> 'poison')`);
        return 'poison';
      },
      async execute(statements) {
        for (const statement of statements) await client.query(statement);
      },
      stop: () => client.end(),
    };
  },
};

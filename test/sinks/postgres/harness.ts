import { createHash } from 'node:crypto';
import { type Column, isRawText, type Table, type Value } from '@tailrace/core';
import pg from 'pg';
import { type PostgresServer, startPostgres } from '../../support/postgres.ts';
import { type Harness, outageThrough, type TestStore, type Text } from '../conformance/index.ts';

const NO_SUCH_TABLE = '42P01';
const POINT = '00000000000024400000000000003440';

const READABLE = `SET DateStyle = ISO; SET TimeZone = UTC; SET IntervalStyle = postgres; SET bytea_output = hex;
  SET extra_float_digits = 1; SET standard_conforming_strings = on`;

/** The samples that PostgreSQL shows in another way. */
const SHOWN: Record<string, string> = {
  [Math.fround(0.1)]: '0.1',
  [Math.fround(3.4028234e38)]: '3.4028235e+38',
  [Math.fround(1e-45)]: '1e-45',
  16777215: '1.6777215e+07',
  '0:AQEAAAAAAAAAAAAkQAAAAAAAADRA': `\\x0101000000${POINT}`,
  '4326:AQEAAAAAAAAAAAAkQAAAAAAAADRA': `\\x0101000020e6100000${POINT}`,
  '["\\u0000"]': '["\ufffd"]',
};

const isInvalidDate = (value: Value, { type }: Column) =>
  /^(date|timestamp)/.test(type.kind) && /^\S*-00|-02-31/.test(String(value));

/** The samples' long names consist of characters of three bytes. */
function quote(name: string, reserved = false): string {
  if (!reserved && Buffer.byteLength(name) <= 63) return pg.escapeIdentifier(name);
  return `"${name.slice(0, 15)}~${createHash('sha256').update(name).digest('hex').slice(0, 16)}"`;
}

export const nameOf = (table: Table) => `${quote(table.database)}.${quote(table.name)}`;

export interface PostgresStore extends TestStore {
  server: PostgresServer;
  /** As a superuser. */
  query(sql: string): Promise<Text[][]>;
}

export const postgresHarness: Harness = {
  guarantee: 'transactional',

  expected(value, column) {
    if (isRawText(value)) return value.text;
    if (isInvalidDate(value, column)) return null;
    const { kind } = column.type;
    const text = String(value);
    if (column.nativeType === 'boolean') return value === '1' ? 't' : 'f';
    if (/infinity| BC$/.test(text)) return text;
    if (kind === 'binary' || kind === 'vector') return `\\x${Buffer.from(text, 'base64').toString('hex')}`;
    if (kind.includes('time'))
      return text.replace(/\.0+$|(?<=\.\d*[1-9])0+$/, '') + (kind === 'timestamp' ? '+00' : '');
    return ['float', 'geometry', 'json'].includes(kind)
      ? (SHOWN[text] ?? text)
      : text.replaceAll('\0', '\ufffd');
  },

  replaces(value, column) {
    if (isRawText(value)) return 'raw-text';
    if (isInvalidDate(value, column)) return 'invalid-date';
    if (column.type.kind === 'json' && String(value).includes('\\u0000')) return 'json-escape';
    return String(value).includes('\0') ? 'nul' : undefined;
  },

  async start(): Promise<PostgresStore> {
    const server = await startPostgres();
    const types = { getTypeParser: () => (text: string) => text };
    const client = new pg.Client({ connectionString: server.url, types });
    await client.connect();
    const query = async (text: string) => (await client.query({ text, rowMode: 'array' })).rows as Text[][];
    await query(READABLE);
    return {
      server,
      query,
      entry: { type: 'postgres', url: server.url },
      read(table) {
        const columns = table.columns.map(({ name }) => quote(name, name === 'xmin' || name === 'ctid'));
        return query(`SELECT ${columns} FROM ${nameOf(table)}`).catch((error) =>
          error.code === NO_SUCH_TABLE ? undefined : Promise.reject(error),
        );
      },
      columns: async (table) =>
        (await client.query(`TABLE ${nameOf(table)} LIMIT 0`)).fields.map(({ name }) => name),
      outage: () => outageThrough(server.url, (url) => ({ type: 'postgres', url })),
      drop: async (table) => void (await query(`DROP TABLE ${nameOf(table)}`)),
      async poison(table) {
        await query(`ALTER TABLE ${nameOf(table)} ADD CHECK (v <> 'poison')`);
        return 'poison';
      },
      execute: async (statements) => void (await query(statements.join(';'))),
      stop: () => client.end().finally(() => server.stop()),
    };
  },
};

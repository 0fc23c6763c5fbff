import { fileURLToPath } from 'node:url';
import { ClickHouseLogLevel, createClient } from '@clickhouse/client';
import { type Column, isRawText, type Table, type Value } from '@tailrace/core';
import { startDaemon } from '../../support/daemon.ts';
import { freePort, LOOPBACK } from '../../support/loopback.ts';
import { createCertificates } from '../../support/mysql/tls.ts';
import { pythonCommand } from '../../support/packages.ts';
import { createScratch } from '../../support/scratch.ts';
import {
  type Harness,
  outageThrough,
  postgresOnly,
  standIn,
  type TestStore,
  type Text,
} from '../conformance/index.ts';

export const PASSWORD = 'tailrace-test';
const MISSING = ['60', '81'];

/** The floats that ClickHouse shows in another way. */
const SHOWN: Record<string, string> = {
  [Math.fround(0.1)]: '0.1',
  [Math.fround(3.4028234e38)]: '3.4028235e38',
  [Math.fround(1e-45)]: '1e-45',
  [-Number.MAX_VALUE]: '-1.7976931348623157e308',
  NaN: 'nan',
  Infinity: 'inf',
  '-Infinity': '-inf',
};

const isInvalidDate = (value: Value, { type }: Column) =>
  /^(date|timestamp)/.test(type.kind) && /^\S*-00|-02-31/.test(String(value));
const isReplaced = (value: Value, column: Column) =>
  column.type.kind !== 'float' && postgresOnly(value, column);
const isBytes = ({ type }: Column) => type.kind === 'binary' || type.kind === 'vector';
const quote = (name: string) => `"${name.replace(/["\\]/g, '\\$&')}"`;
export const nameOf = (table: Table) => `${quote(table.database)}.${quote(table.name)}`;

export interface ClickhouseStore extends TestStore {
  url: string;
  tlsUrl: string;
  caFile: string;
  select(sql: string): Promise<Text[][]>;
  execute(statements: readonly string[]): Promise<void>;
}

export const clickhouseHarness: Harness = {
  guarantee: 'versioned',

  expected(value, column) {
    if (isRawText(value)) return value.text;
    if (isInvalidDate(value, column)) return null;
    if (isReplaced(value, column)) return standIn(value, column);
    const text = String(value);
    if (isBytes(column)) return Buffer.from(text, 'base64').toString('hex').toUpperCase();
    if (column.type.kind === 'decimal') return text.replace(/\.0+$|(?<=\.\d*[1-9])0+$/, '');
    return column.type.kind === 'float' ? (SHOWN[text] ?? text) : text;
  },

  replaces: (value, column) =>
    isRawText(value)
      ? 'raw-text'
      : isInvalidDate(value, column)
        ? 'invalid-date'
        : isReplaced(value, column)
          ? postgresOnly(value, column)
          : undefined,

  async start(): Promise<ClickhouseStore> {
    const scratch = createScratch('clickhouse');
    const [port, tlsPort] = [await freePort(), await freePort()];
    const { caFile } = await createCertificates(scratch.path);
    const front = fileURLToPath(new URL('front.py', import.meta.url));
    const command = await pythonCommand(
      'chdb',
      ['chdb-core==26.9.0'],
      [front, `${port}`, `${tlsPort}`, PASSWORD],
    );
    const daemon = await startDaemon(command, scratch, /^ready/m);
    const url = `http://default:${PASSWORD}@${LOOPBACK}:${port}`;
    const client = createClient({ url, request_timeout: 200_000, log: { level: ClickHouseLogLevel.OFF } });
    const select = async (query: string) =>
      (await client.query({ query, format: 'JSONCompactEachRow' })).json<Text[]>();
    const execute = async (statements: readonly string[]) => {
      for (const query of statements) await client.command({ query });
    };
    return {
      url,
      tlsUrl: `https://default:${PASSWORD}@${LOOPBACK}:${tlsPort}`,
      caFile,
      select,
      execute,
      entry: { type: 'clickhouse', url },
      read(table) {
        const columns = table.columns.map(
          (column) => `${isBytes(column) ? 'hex' : 'toString'}(${quote(column.name)})`,
        );
        return select(`SELECT ${columns} FROM ${nameOf(table)} FINAL`).catch((error) =>
          MISSING.includes(error.code) ? undefined : Promise.reject(error),
        );
      },
      columns: async (table) =>
        (
          await select(
            `SELECT name FROM system.columns WHERE (database, table) = ('${table.database}', '${table.name}')`,
          )
        )
          .map(([name]) => name!)
          .filter((name) => !/^_tailrace_(version|deleted|key)$/.test(name)),
      outage: () => outageThrough(url, (through) => ({ type: 'clickhouse', url: through })),
      drop: (table) => execute([`DROP TABLE ${nameOf(table)}`]),
      async poison(table) {
        await execute([`ALTER TABLE ${nameOf(table)} ADD CONSTRAINT safe CHECK ifNull(v, '') != 'poison'`]);
        return 'poison';
      },
      async stop() {
        await client.close();
        await daemon.stop();
        await scratch.remove();
      },
    };
  },
};

import { type Column, isRawText, type Table, type Value } from '@tailrace/core';
import { createConnection } from 'mysql2/promise';
import {
  type Harness,
  outageThrough,
  postgresOnly,
  standIn,
  type TestStore,
  type Text,
} from '../conformance/index.ts';
import { type Product, startContractServer } from './server/index.ts';

const quote = (name: string) => `\`${name.replaceAll('`', '``')}\``;
export const nameOf = (table: Table) => `${quote(table.database)}.${quote(table.name)}`;

const NAMES = {
  starrocks: { table: /^[\w.-]+$/, column: /^[^`=<>!*]+$/ },
  doris: { table: /^[a-z][\w-]*$/i, column: /^[^ "'`]+$/ },
};

function isImpossibleDate(value: Value, { type }: Column): boolean {
  if (!['date', 'datetime', 'timestamp'].includes(type.kind)) return false;
  const date = String(value).slice(0, 10);
  return new Date(date).toJSON()?.slice(0, 10) !== date;
}

/** The servers show a FLOAT with the fewest digits, and StarRocks shows six fraction digits or none. */
function normalise(text: Text, { type }: Column): Text {
  if (text === null) return null;
  if (type.kind === 'float') return String(type.bits === 32 ? Math.fround(Number(text)) : Number(text));
  if (type.kind !== 'datetime' && type.kind !== 'timestamp') return text;
  const [whole, fraction = ''] = text.split('.');
  return `${whole}.${fraction.replace(/0+$/, '').padEnd(type.precision, '0')}`.replace(/\.$/, '');
}

/** A real cluster if the environment names one (see compose.yaml), and otherwise a contract server. */
async function serverFor(product: Product) {
  const variable = (name: string) => process.env[`TAILRACE_TEST_${product.toUpperCase()}_${name}`];
  const url = variable('URL');
  if (!url) return startContractServer(product);
  const loadUrl = variable('LOAD_URL');
  if (!loadUrl) throw new Error(`Set TAILRACE_TEST_${product.toUpperCase()}_LOAD_URL too.`);
  return { url, loadUrl, backendUrls: JSON.parse(variable('BACKEND_URLS') ?? '{}'), stop: async () => {} };
}

export async function openStore(
  type: Product,
  server: { url: string; loadUrl: string; backendUrls?: object; stop(): Promise<void> },
  options: object = {},
): Promise<TestStore> {
  const { url, loadUrl, backendUrls } = server;
  const layout = { buckets: 1, properties: { replication_num: 1 } };
  const entry = {
    type,
    url,
    loadUrl,
    ...(backendUrls && { backendUrls }),
    interval: 0,
    ...layout,
    ...options,
  };
  const client = await createConnection({
    uri: url,
    rowsAsArray: true,
    typeCast: (field) => field.string('utf8'),
  });
  const select = async (sql: string) => (await client.query(sql))[0] as Text[][];
  return {
    entry,
    async read(table) {
      const list = table.columns.map(({ name }, at) => `${quote(name)} AS c${at}`).join(', ');
      const rows = await select(`SELECT ${list} FROM ${nameOf(table)}`).catch((error) =>
        /Unknown (table|database)|does not exist/.test(error.message) ? undefined : Promise.reject(error),
      );
      return rows?.map((row) => row.map((text, at) => normalise(text, table.columns[at]!)));
    },
    async columns(table) {
      const [[, definition]] = (await select(`SHOW CREATE TABLE ${nameOf(table)}`)) as [[string, string]];
      const names = [...definition.matchAll(/^ +`(.+?)` /gm)].map(([, name]) => name!);
      return names.filter((name) => name !== '_tailrace_version');
    },
    outage: () => outageThrough(loadUrl, (through) => ({ ...entry, loadUrl: through })),
    drop: async (table) => void (await client.query(`DROP TABLE ${nameOf(table)}`)),
    poison: async () => 'longer than its column'.repeat(10),
    async execute(statements) {
      for (const statement of statements) await client.query(statement);
    },
    async stop() {
      await client.end();
      await server.stop();
    },
  };
}

export function streamLoadHarness(product: Product, options: object = {}): Harness {
  const names = NAMES[product];
  return {
    guarantee: 'versioned',
    start: async () => openStore(product, await serverFor(product), options),
    expected(value, column) {
      if (isRawText(value)) return value.text;
      if (postgresOnly(value, column)) return standIn(value, column);
      return isImpossibleDate(value, column) ? null : String(value);
    },
    replaces(value, column) {
      if (isRawText(value)) return 'raw-text';
      return postgresOnly(value, column) ?? (isImpossibleDate(value, column) ? 'invalid-date' : undefined);
    },
    refuses: ({ name, columns }) =>
      !names.table.test(name) || columns.some((column) => !names.column.test(column.name)),
  };
}

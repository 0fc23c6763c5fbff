import { createHash } from 'node:crypto';
import { Client } from '@opensearch-project/opensearch';
import { type Column, isRawText, type Table, type Value } from '@tailrace/core';
import { type Harness, outageThrough, postgresOnly, standIn, type TestStore } from '../conformance/index.ts';
import { startOpenSearch } from './server.ts';

export interface SearchStore extends TestStore {
  url: string;
  client: Client;
}

const FIELDS = new Map([
  ['_id', '%5Fid'],
  ['_version', '%5Fversion'],
  ['a.b', 'a%2Eb'],
]);

const isInvalidDate = (value: Value, { type }: Column) =>
  /^(date|timestamp)/.test(type.kind) && /^\S*-00|-02-31/.test(String(value));

/** The suite's databases have plain names. */
export function indexOf({ database, name }: Table): string {
  if (/^[a-z][a-z_\d-]*$/.test(name)) return `${database}.${name}`;
  return `${database}.*${createHash('sha256').update(JSON.stringify(name)).digest('hex').slice(0, 16)}`;
}

export const searchHarness: Harness = {
  guarantee: 'versioned',

  expected(value, column) {
    if (isRawText(value)) return value.text;
    if (isInvalidDate(value, column)) return null;
    if (column.nativeType === 'boolean') return String(value === '1');
    const { kind } = column.type;
    const text = postgresOnly(value, column) ? standIn(value, column) : String(value);
    if (kind === 'datetime' || kind === 'timestamp')
      return text!.replace(' ', 'T') + (kind === 'timestamp' ? 'Z' : '');
    return text;
  },

  replaces: (value, column) =>
    isRawText(value)
      ? 'raw-text'
      : isInvalidDate(value, column)
        ? 'invalid-date'
        : postgresOnly(value, column),

  async start(): Promise<SearchStore> {
    const { url, stop } = await startOpenSearch();
    const client = new Client({
      node: url,
      requestTimeout: 200_000,
      disablePrototypePoisoningProtection: true,
    });
    await client.cluster.health({ wait_for_status: 'yellow' });
    async function documents(table: Table) {
      const index = indexOf(table);
      if ((await client.indices.refresh({ index }, { ignore: [404] })).statusCode === 404) return undefined;
      const { body } = await client.search({ index, body: { size: 10_000 } });
      return body.hits.hits.map((hit) => new Map<string, unknown>(Object.entries(hit._source!)));
    }
    return {
      url,
      client,
      entry: { type: 'opensearch', url, timeout: '4m' },
      read: async (table) =>
        (await documents(table))?.map((document) =>
          table.columns.map(({ name }) => document.get(FIELDS.get(name) ?? name)?.toString() ?? null),
        ),
      columns: async (table) =>
        [...new Set((await documents(table))!.flatMap((document) => [...document.keys()]))].filter(
          (name) => name !== 'tailrace_key',
        ),
      outage: () => outageThrough(url, (through) => ({ type: 'elasticsearch', url: through })),
      drop: async (table) => void (await client.indices.delete({ index: indexOf(table) })),
      async poison(table) {
        const body = { properties: { v: { type: 'text', fields: { whole: { type: 'keyword' } } } } } as const;
        await client.indices.putMapping({ index: indexOf(table), body });
        return 'x'.repeat(40_000);
      },
      async execute(statements) {
        for (const statement of statements) {
          const [, method, path, body] = /^(\S+) (\S+)\n(.*)$/s.exec(statement)!;
          await client.transport.request({ method: method!, path: path!, body });
        }
      },
      stop: () => client.close().then(stop),
    };
  },
};

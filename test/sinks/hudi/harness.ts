import { existsSync } from 'node:fs';
import { type Column, isBoolean, isRawText, type Table, type Value } from '@tailrace/core';
import {
  type Harness,
  outageThrough,
  type SinkEntry,
  type TestStore,
  type Text,
} from '../conformance/index.ts';
import { postgresOnly } from '../conformance/postgres-samples.ts';
import { startS3, type TestS3 } from '../lake/s3.ts';
import { startPython } from './engines.ts';

export const ROOT = 'hudi';
const FOLDER_NAME = /^[\p{L}\p{N}_][\p{L}\p{N}_. -]*$/u;

export interface HudiStore extends TestStore {
  s3: TestS3;
  /** As `read`, from any lake. */
  readFrom(entry: SinkEntry, table: Table): Promise<Text[][] | undefined>;
}

function replaces(value: NonNullable<Value>, column: Column): string | undefined {
  const { type } = column;
  if (isRawText(value)) return 'raw-text';
  if (/^(date|timestamp)/.test(type.kind) && /^\S*-00|-02-31/.test(String(value))) return 'invalid-date';
  const isKept = type.kind === 'float' || (type.kind === 'decimal' && type.precision > 38);
  return isKept ? undefined : postgresOnly(value, column);
}

function expected(value: NonNullable<Value>, column: Column): Text {
  if (isRawText(value)) return value.text;
  if (replaces(value, column)) return null;
  const [{ type }, text] = [column, String(value)];
  if (isBoolean(type)) return String(text === '1');
  if (type.kind === 'binary' || type.kind === 'vector') return Buffer.from(text, 'base64').toString('hex');
  if (type.kind === 'datetime' || type.kind === 'timestamp')
    return `${text.slice(0, 19)}.${text.slice(20).padEnd(6, '0')}`;
  return text;
}

/** Each engine spells floats in its own way. */
export function withPlainFloats(table: Table, rows: Text[][]): Text[][] {
  const isFloat = table.columns.map(({ type }) => type.kind === 'float');
  const plain = (text: string) => String(Number(text.replace(/inf$/, 'Infinity')));
  return rows.map((row) => row.map((text, at) => (text !== null && isFloat[at] ? plain(text) : text)));
}

export const prefixOf = ({ database, name }: Table) => `${ROOT}/${database}/${name}/`;

export const hudiHarness: Harness = {
  guarantee: 'versioned',
  expected,
  replaces,
  refuses: ({ name, columns }) => !FOLDER_NAME.test(name) || columns.some((column) => /\W/.test(column.name)),
  exceptions: {
    'follows wider columns, despite a crash':
      'it widens in place only where the stored type stays, which its own tests show',
  },

  async start(): Promise<HudiStore> {
    const [s3, python] = await Promise.all([startS3(), startPython()]);
    const entry = { type: 'hudi', ...s3.options(ROOT), buckets: 2 };
    const options = {
      aws_endpoint: s3.endpoint,
      aws_region: s3.region,
      aws_allow_http: 'true',
      aws_access_key_id: s3.credentials.accessKeyId,
      aws_secret_access_key: s3.credentials.secretAccessKey,
    };
    async function readFrom(lake: SinkEntry, table: Table) {
      const url = `${lake.url}/${table.database}/${table.name}`;
      const timeline = `${prefixOf(table)}.hoodie/hoodie.properties`;
      if (!(lake.endpoint ? (await s3.keys(timeline)).length > 0 : existsSync(url))) return undefined;
      const columns = table.columns.map(({ name }) => name);
      return withPlainFloats(table, await python.ask({ url, columns, options }));
    }
    return {
      entry,
      s3,
      readFrom,
      read: (table) => readFrom(entry, table),
      outage: () => outageThrough(s3.endpoint, (endpoint) => ({ ...entry, endpoint })),
      drop: (table) => s3.removeAll(prefixOf(table)),
      stop: () => Promise.all([s3.stop(), python.stop()]).then(() => {}),
    };
  },
};

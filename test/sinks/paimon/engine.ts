import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { Table, TableName } from '@tailrace/core';
import { SMALL_JVM } from '../../support/java.ts';
import { javaCommand, mavenJars } from '../../support/packages.ts';
import { createScratch } from '../../support/scratch.ts';
import type { SinkEntry, Text } from '../conformance/index.ts';
import { S3_ENV } from '../lake/s3.ts';

const HADOOP = ['org.apache.hadoop:hadoop-client-api:3.4.1', 'org.apache.hadoop:hadoop-client-runtime:3.4.1'];
const JARS = {
  '2.0': ['org.apache.paimon:paimon-bundle:2.0.0', ...HADOOP],
  '1.3 with S3': ['org.apache.paimon:paimon-bundle:1.3.1', 'org.apache.paimon:paimon-s3:1.3.1', ...HADOOP],
};

export type Engine = Awaited<ReturnType<typeof startEngine>>;

/** Paimon's Java library, on the lake that a sink's entry names. It does one thing at a time. */
export async function startEngine(version: keyof typeof JARS) {
  const scratch = createScratch('paimon');
  const source = fileURLToPath(new URL('PaimonEngine.java', import.meta.url));
  const jars = await mavenJars('paimon', JARS[version]);
  const { file, args, env } = await javaCommand(
    [jars],
    [...SMALL_JVM, `-Djava.io.tmpdir=${scratch.path}`, source],
  );
  const child = spawn(file, args, { env: { ...process.env, ...S3_ENV, ...env, LC_ALL: 'C.UTF-8' } });
  scratch.adopt(child);
  let log = '';
  child.stderr.on('data', (text) => {
    log += text;
  });
  const answers = createInterface(child.stdout)[Symbol.asyncIterator]();

  async function ask<T>(
    action: string,
    entry: SinkEntry,
    { database, name }: TableName,
    options?: object,
  ): Promise<T | null> {
    child.stdin.write(
      `${JSON.stringify({ action, catalog: catalogOf(entry), database, table: name, options })}\n`,
    );
    const { value } = await answers.next();
    const { result, error } = value ? JSON.parse(value) : { result: null, error: log };
    if (error !== undefined) throw new Error(`Paimon failed to ${action} ${name}: ${error}`);
    return result;
  }
  const contents = (entry: SinkEntry, table: TableName) =>
    ask<{ columns: string[]; rows: Text[][] }>('read', entry, table);

  return {
    ask,
    columns: async (entry: SinkEntry, table: TableName) => (await contents(entry, table))?.columns ?? [],
    async read(entry: SinkEntry, table: Table): Promise<Text[][] | undefined> {
      const found = await contents(entry, table);
      return found?.rows.map((row) =>
        table.columns.map(({ name, type }) => {
          const text = row[found.columns.indexOf(name)] as Text;
          return text !== null && type.kind === 'float' && text !== '-0.0' ? String(Number(text)) : text;
        }),
      );
    },
    /** Forgets every delete, and all snapshots but the last. */
    async compact(entry: SinkEntry, table: TableName) {
      await ask('compact', entry, table);
      await ask('expire', entry, table);
    },
    stop: () => scratch.remove(),
  };
}

function catalogOf({ url, endpoint, region }: SinkEntry) {
  if (!endpoint) return { warehouse: url };
  return {
    warehouse: url,
    's3.endpoint': endpoint,
    's3.endpoint.region': region,
    's3.retry.limit': '1',
    's3.attempts.maximum': '1',
    's3.path.style.access': 'true',
    's3.access-key': S3_ENV.AWS_ACCESS_KEY_ID,
    's3.secret-key': S3_ENV.AWS_SECRET_ACCESS_KEY,
    's3.aws.credentials.provider': 'org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider',
  };
}

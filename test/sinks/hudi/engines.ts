import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { Table } from '@tailrace/core';
import { expect } from 'vitest';
import { javaSource } from '../../support/java.ts';
import { LOOPBACK } from '../../support/loopback.ts';
import type { Command } from '../../support/mysql/shell.ts';
import { javaCommand, mavenJar, mavenJars, pythonCommand } from '../../support/packages.ts';
import { createScratch, type Scratch } from '../../support/scratch.ts';
import type { Text } from '../conformance/index.ts';

const HUDI = process.env.TAILRACE_TEST_HUDI ?? '1.0.2';
const SPARK = [
  ...['hive', 'sql'].map((part) => `org.apache.spark:spark-${part}_2.12:3.5.6`),
  // Maven would pick older ones than Spark ships with.
  'com.fasterxml.jackson.core:jackson-core:2.15.2',
  'org.slf4j:slf4j-api:2.0.7',
];
const OPENED = 'lang lang.invoke io net nio util util.concurrent'.split(' ').map((name) => `java.${name}`);
const JOB_OPTIONS =
  'hoodie.metadata.enable=false,hoodie.write.table.version=6,hoodie.write.auto.upgrade=false';
const ANSWER = 'answer ';

export type Engine = ReturnType<typeof converse>;
export type Spark = Awaited<ReturnType<typeof startSpark>>;

/** A program that answers each line of JSON with rows or an error. */
function converse({ file, args, env }: Command, scratch: Scratch) {
  const child = spawn(file, args, { cwd: scratch.path, env: { ...process.env, ...env }, detached: true });
  scratch.adopt(child);
  let log = '';
  child.stderr.on('data', (chunk) => {
    log = (log + String(chunk).replace(/^(\tat |.* INFO ).*\n/gm, '')).slice(-4000);
  });
  child.stdin.on('error', () => {});
  const waiting: ((answer: { rows?: Text[][]; error?: string }) => void)[] = [];
  createInterface(child.stdout).on('line', (line) => {
    if (line.startsWith(ANSWER)) waiting.shift()?.(JSON.parse(line.slice(ANSWER.length)));
  });
  const ended = once(child, 'close').then(() => ({ rows: undefined, error: `${file} ended` }));
  return {
    async ask(request: unknown): Promise<Text[][]> {
      const answer = new Promise<Parameters<(typeof waiting)[0]>[0]>((resolve) => waiting.push(resolve));
      child.stdin.write(`${JSON.stringify(request)}\n`);
      const { rows, error } = await Promise.race([answer, ended]);
      return rows ?? Promise.reject(new Error(`${error}\n${log}`));
    },
    async stop() {
      child.kill('SIGKILL');
      await ended;
      await scratch.remove();
    },
  };
}

/** Hudi's Python package, which is hudi-rs. */
export async function startPython(): Promise<Engine> {
  const script = fileURLToPath(new URL('reader.py', import.meta.url));
  return converse(await pythonCommand('hudi', ['hudi==0.5.0'], [script]), createScratch('hudi-rs'));
}

export async function startSpark() {
  const scratch = createScratch('spark');
  const jars = [
    await mavenJars('spark', SPARK),
    await mavenJar(`org.apache.hudi:hudi-spark3.5-bundle_2.12:${HUDI}`),
  ];
  const properties = {
    'spark.master': 'local[2]',
    'spark.driver.host': LOOPBACK,
    'spark.driver.bindAddress': LOOPBACK,
    'spark.ui.enabled': false,
    'spark.local.dir': scratch.path,
    'spark.serializer': 'org.apache.spark.serializer.KryoSerializer',
    'spark.sql.extensions': 'org.apache.spark.sql.hudi.HoodieSparkSessionExtension',
    'spark.sql.catalog.spark_catalog': 'org.apache.spark.sql.hudi.catalog.HoodieCatalog',
    'spark.sql.session.timeZone': 'UTC',
    'spark.sql.parquet.datetimeRebaseModeInRead': 'CORRECTED',
    'spark.sql.parquet.datetimeRebaseModeInWrite': 'CORRECTED',
    'spark.sql.shuffle.partitions': 1,
    'spark.sql.codegen.wholeStage': false,
    'java.io.tmpdir': scratch.path,
    'file.encoding': 'UTF-8',
    'user.timezone': 'UTC',
  };
  const command = await javaCommand(jars, [
    ...['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Xmx2g'],
    ...[...OPENED, 'sun.nio.ch', 'sun.util.calendar'].map(
      (name) => `--add-opens=java.base/${name}=ALL-UNNAMED`,
    ),
    ...Object.entries(properties).map(([name, value]) => `-D${name}=${value}`),
    javaSource('SparkSql'),
  ]);
  const env = {
    ...command.env,
    LC_ALL: 'C.UTF-8',
    SPARK_LOCAL_IP: LOOPBACK,
  };
  const { ask, stop } = converse({ ...command, env }, scratch);
  const sql = (...statements: string[]) => ask(statements);
  return {
    sql,
    stop,
    /** As docs/sinks/hudi.md has it. It fails unless there was a plan to carry out. */
    async compact(folder: string, op = 'execute', more = '') {
      const done = await sql(
        `CALL run_compaction(op => '${op}', path => 'file://${folder}', options => '${JOB_OPTIONS}${more}')`,
      );
      expect(done, 'compactions').not.toEqual([]);
    },
    /** `rest` follows the name of the table. */
    read(folder: string, table: Table, rest = '') {
      const columns = table.columns.map(({ name, type: { kind } }) => {
        if (kind === 'binary' || kind === 'vector') return `lower(hex(\`${name}\`))`;
        if (kind === 'float') return `cast(\`${name}\` AS double)`;
        if (kind === 'datetime' || kind === 'timestamp')
          return `date_format(\`${name}\`, 'yyyy-MM-dd HH:mm:ss.SSSSSS')`;
        return `cast(\`${name}\` AS string)`;
      });
      return sql(
        `CREATE OR REPLACE TEMPORARY VIEW t USING hudi OPTIONS (path 'file://${folder}')`,
        `SELECT ${columns} FROM t ${rest}`,
      );
    },
  };
}

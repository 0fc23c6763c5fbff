import { deepStrictEqual, ok } from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { replicate } from '../support/mysql/replication.ts';
import type { Command } from '../support/mysql/shell.ts';
import { clientCommand, type Server, startServer } from '../support/mysql.ts';
import { createScratch, type Scratch } from '../support/scratch.ts';
import { childCpuSeconds, cpuSeconds, type Sample } from './measure.ts';

const SERVER_ARGS = [
  '--innodb-buffer-pool-size=2G',
  '--innodb-log-file-size=1G',
  '--table-open-cache=4096',
  '--table-definition-cache=4096',
];

/** MariaDB's own defaults, which the test servers turn off: each commit waits for the disk. */
const DURABLE_ARGS = [
  '--innodb-flush-log-at-trx-commit=1',
  '--innodb-flush-method=O_DIRECT',
  '--innodb-doublewrite=1',
  '--innodb-use-native-aio=1',
  '--skip-debug-no-sync',
];

export interface Settings {
  /** Multiplies every size. */
  readonly scale: number;
  readonly runs: number;
}

export interface Rig extends Settings {
  readonly source: Server;
  readonly target: Server;
  readonly folder: string;
  sized(count: number): number;
  /** Adds the wall time, and the CPU time of both servers and of the programs that `work` ran to their end. */
  timed(work: () => Promise<Sample | undefined>): Promise<Sample>;
  /** Fails unless the target has these tables, by default all, with the source's rows. */
  expectEqual(database: string, tables?: readonly string[]): Promise<void>;
  /** Runs `work` with a new target, which has the default durability. */
  withDurableTarget<T>(work: (rig: Rig) => Promise<T>): Promise<T>;
  stop(): Promise<void>;
}

const start = (...args: string[]) => startServer({ flavour: 'mariadb', args: [...SERVER_ARGS, ...args] });

export async function startRig(settings: Settings): Promise<Rig> {
  const [source, target] = await Promise.all([start(), start('--skip-log-bin')]);
  return rigOf(settings, source, target, createScratch('bench'));
}

async function rigOf(settings: Settings, source: Server, target: Server, scratch: Scratch): Promise<Rig> {
  const [sourcePid, targetPid] = await Promise.all([pidOf(source), pidOf(target)]);
  const clocks = () => ({
    seconds: performance.now() / 1000,
    cpu: childCpuSeconds(),
    sourceCpu: cpuSeconds(sourcePid),
    targetCpu: cpuSeconds(targetPid),
  });
  return {
    ...settings,
    source,
    target,
    folder: scratch.path,
    sized: (count) => Math.max(1, Math.round(count * settings.scale)),
    async timed(work) {
      const before: Sample = clocks();
      const own = await work();
      const spent = Object.entries(clocks()).map(([key, value]) => [key, value - before[key]!]);
      return { ...Object.fromEntries(spent), ...own };
    },
    async expectEqual(database, tables) {
      const names = tables ?? (await source.query(`SHOW TABLES FROM ${database}`)).flatMap(Object.values);
      const sql = `CHECKSUM TABLE ${names.map((name) => `${database}.${name}`)}`;
      const [wanted, found] = await Promise.all([source.query(sql), target.query(sql)]);
      ok(
        wanted.every(({ Checksum }) => Number(Checksum) > 0),
        `The source has an empty table in ${database}`,
      );
      deepStrictEqual(found, wanted);
    },
    async withDurableTarget(work) {
      const durable = await start('--skip-log-bin', ...DURABLE_ARGS);
      try {
        return await work(await rigOf(settings, source, durable, scratch));
      } finally {
        await durable.stop();
      }
    },
    async stop() {
      await Promise.all([source.stop(), target.stop(), scratch.remove()]);
    },
  };
}

async function pidOf(server: Server): Promise<number> {
  const [row] = await server.query('SELECT @@pid_file AS file');
  return Number(readFileSync(row!.file, 'utf8'));
}

function tool(name: 'mariadb' | 'mariadb-dump', server: Server, ...args: string[]): Promise<Command> {
  const { host, port, user, password } = server;
  return clientCommand(name, [
    `--host=${host}`,
    `--port=${port}`,
    `--user=${user}`,
    `--password=${password}`,
    ...args,
  ]);
}

/** Copies a database with `mariadb-dump | mariadb`. */
export async function dumpAndLoad(
  from: Server,
  fromDatabase: string,
  to: Server,
  toDatabase: string,
): Promise<undefined> {
  await to.query(`SET sql_log_bin = 0; DROP DATABASE IF EXISTS ${toDatabase}; CREATE DATABASE ${toDatabase}`);
  const dump = await tool('mariadb-dump', from, '--single-transaction', fromDatabase);
  const load = await tool('mariadb', to, '--init-command=SET sql_log_bin = 0', toDatabase);
  const loader = spawn(load.file, load.args, { env: load.env, stdio: ['pipe', 'ignore', 'inherit'] });
  const dumper = spawn(dump.file, dump.args, { env: dump.env, stdio: ['ignore', loader.stdin, 'inherit'] });
  loader.stdin.destroy();
  const exits = await Promise.all([once(dumper, 'exit'), once(loader, 'exit')]);
  deepStrictEqual(
    exits.map(([code]) => code),
    [0, 0],
  );
}

export async function logEnd(server: Server): Promise<string> {
  return (await server.query('SELECT @@gtid_binlog_pos AS gtid'))[0]!.gtid;
}

/** Runs `work` while the target is the source's replica, from just after this transaction. */
export async function asReplica<T>(
  { source, target }: Rig,
  gtid: string,
  work: () => Promise<T>,
): Promise<T> {
  await target.query('SET GLOBAL gtid_slave_pos = ?', [gtid]);
  await replicate(source, target);
  try {
    return await work();
  } finally {
    await target.query('STOP SLAVE; RESET SLAVE ALL');
  }
}

import { randomInt } from 'node:crypto';
import { join } from 'node:path';
import { LOOPBACK } from '../loopback.ts';
import type { Flavour, Installation } from './installation.ts';

export const ACCOUNT = { user: 'tailrace', password: 'tailrace-test' };

export const accountUrl = (port: number) => `mysql://${ACCOUNT.user}:${ACCOUNT.password}@${LOOPBACK}:${port}`;

/** These shape the data files, so the template and its copies must agree on them. */
export const STORAGE_ARGS = [
  '--loose-innodb-log-file-size=32M',
  '--loose-innodb-redo-log-capacity=32M',
  '--innodb-buffer-pool-size=64M',
];

const FLAVOUR_ARGS: Record<Flavour, string[]> = {
  mariadb: ['--loose-debug-no-sync'],
  mysql: ['--gtid-mode=ON', '--enforce-gtid-consistency=ON', '--loose-mysqlx=OFF', '--secure-file-priv=NULL'],
};

export const WITHOUT_TLS: Record<Flavour, string[]> = { mariadb: ['--skip-ssl'], mysql: ['--tls-version='] };

export function serverArgs(installation: Installation, folder: string): string[] {
  return [
    '--no-defaults',
    ...installation.baseArgs,
    ...(process.getuid?.() === 0 ? ['--user=root'] : []),
    `--datadir=${join(folder, 'data')}`,
    `--tmpdir=${folder}`,
    `--socket=${join(folder, 'socket')}`,
    `--pid-file=${join(folder, 'pid')}`,
    `--server-id=${randomInt(1, 2 ** 31)}`,
    '--skip-name-resolve',
    '--character-set-server=utf8mb4',
    '--max-allowed-packet=256M',
    '--max-connections=500',
    '--binlog-format=ROW',
    '--binlog-row-image=FULL',
    '--binlog-row-metadata=FULL',
    ...STORAGE_ARGS,
    // Commits still reach the operating system, so they survive kill -9 without an fsync.
    '--innodb-flush-log-at-trx-commit=2',
    '--sync-binlog=0',
    '--innodb-flush-method=nosync',
    '--innodb-doublewrite=0',
    '--innodb-use-native-aio=0',
    '--innodb-buffer-pool-load-at-startup=0',
    '--performance-schema=OFF',
    ...FLAVOUR_ARGS[installation.flavour],
  ];
}

/** MySQL keeps the log's name when told to skip it, and then refuses to start. */
export function binlogArgs(overrides: string[]): string[] {
  return overrides.some((arg) => /^--(skip|disable)[-_]log[-_]bin$/.test(arg)) ? [] : ['--log-bin=binlog'];
}

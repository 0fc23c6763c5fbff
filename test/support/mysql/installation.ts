import { realpathSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { condaPackage, hasMicromamba } from '../conda.ts';
import { LOOPBACK } from '../loopback.ts';
import { hasApt, libraryFolders, unpackMariadb } from './apt.ts';
import { dockerInstallation } from './docker.ts';
import { type Command, findProgram, run } from './shell.ts';

export type Flavour = 'mariadb' | 'mysql';

/** A server's programs, wherever they came from. */
export interface Installation {
  readonly flavour: Flavour;
  readonly version: string;
  /** The settings that tell a program where its own files are. */
  readonly baseArgs: string[];
  /** `folder` holds every file that the program is given. */
  tool(name: string, args: string[], folder: string): Command;
  server(args: string[], folder: string, port: number): ServerCommand;
}

export interface ServerCommand extends Command {
  /** A shell command that kills the server, where killing the command's process would not. */
  kill?: string;
}

const ADVICE: Record<Flavour, string> = {
  mariadb: 'Install MariaDB 10.5 or later (brew install mariadb, dnf install mariadb-server) or Docker',
  mysql: 'Install MySQL 8, or micromamba, or Docker',
};

const MYSQL_VERSION = '8.4.2';

const installations: Partial<Record<Flavour, Promise<Installation>>> = {};

export function findInstallation(flavour: Flavour): Promise<Installation> {
  installations[flavour] ??= provision(flavour);
  return installations[flavour];
}

async function provision(flavour: Flavour): Promise<Installation> {
  const version = process.env.TAILRACE_TEST_MYSQL;
  if (flavour === 'mysql' && version) return fetchedMysql(version);
  const failures: string[] = [];
  for (const source of [installed, unpacked, dockerInstallation]) {
    try {
      const installation = await source(flavour);
      if (installation) return installation;
    } catch (error) {
      failures.push((error as Error).message);
    }
  }
  const advice = `${ADVICE[flavour]}, or set MYSQL_URL and MYSQL_TARGET_URL to servers of your own.`;
  throw new Error([`No ${flavour} server is available. ${advice}`, ...failures].join('\n'));
}

async function installed(flavour: Flavour): Promise<Installation | undefined> {
  for (const name of ['mariadbd', 'mysqld']) {
    const file = findProgram(name);
    const installation = file ? await native(realpathSync(file), []) : undefined;
    if (installation?.flavour === flavour) return installation;
  }
  return undefined;
}

async function unpacked(flavour: Flavour): Promise<Installation | undefined> {
  if (flavour === 'mariadb') {
    if (!hasApt()) return undefined;
    const root = await unpackMariadb();
    return native(join(root, 'usr/sbin/mariadbd'), libraryFolders(root));
  }
  return hasMicromamba() ? fetchedMysql(MYSQL_VERSION) : undefined;
}

async function fetchedMysql(version: string): Promise<Installation> {
  return native(join(await condaPackage('mysql-server', version), 'bin/mysqld'), []);
}

async function native(serverFile: string, libraries: string[]): Promise<Installation> {
  const base = dirname(dirname(serverFile));
  const env = {
    LD_LIBRARY_PATH: [...libraries, process.env.LD_LIBRARY_PATH].filter(Boolean).join(delimiter),
  };
  const version = await run({ file: serverFile, args: ['--no-defaults', '--version'], env });
  const folders = ['bin', 'sbin', 'scripts'].map((name) => join(base, name));
  return {
    flavour: /mariadb/i.test(version) ? 'mariadb' : 'mysql',
    version: /Ver (\d+\.\d+\.\d+)/.exec(version)?.[1] ?? 'unknown',
    baseArgs: [`--basedir=${base}`],
    tool(name, args) {
      const file = findProgram(name, folders);
      if (!file) throw new Error(`${name} is not installed; it comes with the server or its client package`);
      return { file, args, env };
    },
    server: (args, _folder, port) => ({
      file: serverFile,
      args: [...args, `--port=${port}`, `--bind-address=${LOOPBACK}`],
      env,
    }),
  };
}

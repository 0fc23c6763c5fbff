import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { cp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { startDaemon } from './daemon.ts';
import { freePort, LOOPBACK } from './loopback.ts';
import { run } from './mysql/shell.ts';
import { createCertificates } from './mysql/tls.ts';
import { debianPackages, libraryPath } from './packages.ts';
import { createScratch } from './scratch.ts';

const NOBODY = 65534;
const PASSWORD = 'tailrace-test';

// They differ from the usual ones, so a client that depends on the server's defaults shows.
const SETTINGS = [
  'TimeZone=America/St_Johns',
  'DateStyle=SQL, DMY',
  'IntervalStyle=sql_standard',
  'bytea_output=escape',
  'extra_float_digits=0',
  'standard_conforming_strings=off',
  'default_transaction_isolation=repeatable read',
];

const ACCESS = `hostssl all certified ${LOOPBACK}/32 cert map=certificates
host all all ${LOOPBACK}/32 scram-sha-256
`;

export interface PostgresServer {
  /** Of a superuser. */
  readonly url: string;
  /** Holds ca.pem, and server.pem with server.key, by which the role `certified` can also log in. */
  readonly folder: string;
  /** Stops it with the signal, of which SIGQUIT is a crash, and starts it on the same port. */
  restart(signal: 'SIGINT' | 'SIGQUIT', meanwhile?: (data: string) => Promise<unknown>): Promise<void>;
  stop(): Promise<void>;
}

/**
 * Starts Debian's PostgreSQL with temporary data, offering TLS and logical replication. It never outlives this
 * process. TAILRACE_TEST_POSTGRES names the `bin` folder of another build.
 */
export async function startPostgres(ownSettings: readonly string[] = []): Promise<PostgresServer> {
  const scratch = createScratch('postgres');
  const folder = scratch.path;
  // The server refuses to run as root.
  const user = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;
  const { bin, libraries } = await findPrograms(user && join(folder, 'programs'));
  await createCertificates(folder);
  await writeFile(join(folder, 'password'), PASSWORD);
  const giveAway = async () => user && run({ file: 'chown', args: ['-hR', `${NOBODY}:${NOBODY}`, folder] });
  await giveAway();

  const env = { ...libraries, LC_ALL: 'C' };
  const creation = '-D data -U tailrace --pwfile=password -E UTF8 -A scram-sha-256 --no-sync'.split(' ');
  execFileSync(join(bin, 'initdb'), creation, { ...user, cwd: folder, env: { ...process.env, ...env } });
  await writeFile(join(folder, 'data/pg_hba.conf'), ACCESS);
  await writeFile(join(folder, 'data/pg_ident.conf'), 'certificates localhost certified\n');

  const port = await freePort();
  const settings = [
    ...[`listen_addresses=${LOOPBACK}`, `port=${port}`, 'unix_socket_directories=', 'fsync=off'],
    ...['ssl=on', 'ssl_ca_file=../ca.pem', 'ssl_cert_file=../server.pem', 'ssl_key_file=../server.key'],
    ...['dynamic_shared_memory_type=mmap', 'log_min_error_statement=panic', 'wal_level=logical', ...SETTINGS],
    ...ownSettings,
  ];
  const args = ['-D', 'data', ...settings.flatMap((setting) => ['-c', setting])];
  const start = () =>
    startDaemon(
      { file: join(bin, 'postgres'), args, env, ...user },
      scratch,
      /ready to accept (read.only )?connections/,
    );
  let daemon = await start();
  return {
    url: `postgres://tailrace:${PASSWORD}@${LOOPBACK}:${port}/postgres`,
    folder,
    async restart(signal, meanwhile) {
      await daemon.stop(signal);
      await meanwhile?.(join(folder, 'data'));
      await giveAway();
      daemon = await start();
    },
    async stop() {
      await daemon.stop('SIGQUIT');
      await scratch.remove();
    },
  };
}

/** No other user can reach root's cache, so for one they are copied. */
async function findPrograms(
  copy: string | undefined,
): Promise<{ bin: string; libraries: NodeJS.ProcessEnv }> {
  const other = process.env.TAILRACE_TEST_POSTGRES;
  if (other) return { bin: other, libraries: {} };
  const unpacked = await debianPackages('postgresql', /^postgresql-\d+$/);
  const isNeeded = (path: string) => !/\/(bitcode|doc|locale|man|(llvmjit|libLLVM|libz3)[^/]*)$/.test(path);
  if (copy) await cp(unpacked.root, copy, { recursive: true, verbatimSymlinks: true, filter: isNeeded });
  const root = copy ?? unpacked.root;
  const versions = join(root, 'usr/lib/postgresql');
  return { bin: join(versions, readdirSync(versions)[0]!, 'bin'), libraries: libraryPath(root) };
}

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
  stop(): Promise<void>;
}

/** Starts Debian's PostgreSQL with temporary data, offering TLS. It never outlives this process. */
export async function startPostgres(): Promise<PostgresServer> {
  const unpacked = await debianPackages('postgresql', /^postgresql-\d+$/);
  const scratch = createScratch('postgres');
  const folder = scratch.path;
  // The server refuses to run as root, and no other user can reach root's cache.
  const user = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;
  const root = user ? join(folder, 'programs') : unpacked.root;
  const isNeeded = (path: string) => !/\/(bitcode|doc|locale|man)$/.test(path);
  if (user) await cp(unpacked.root, root, { recursive: true, verbatimSymlinks: true, filter: isNeeded });
  await createCertificates(folder);
  await writeFile(join(folder, 'password'), PASSWORD);
  if (user) await run({ file: 'chown', args: ['-hR', `${NOBODY}:${NOBODY}`, folder] });

  const versions = join(root, 'usr/lib/postgresql');
  const bin = join(versions, readdirSync(versions)[0]!, 'bin');
  const env = { ...libraryPath(root), LC_ALL: 'C' };
  const creation = [
    '-D',
    'data',
    '-U',
    'tailrace',
    '--pwfile=password',
    '-E',
    'UTF8',
    '-A',
    'scram-sha-256',
    '--no-sync',
  ];
  execFileSync(join(bin, 'initdb'), creation, { ...user, cwd: folder, env: { ...process.env, ...env } });
  await writeFile(join(folder, 'data/pg_hba.conf'), ACCESS);
  await writeFile(join(folder, 'data/pg_ident.conf'), 'certificates localhost certified\n');

  const port = await freePort();
  const settings = [
    ...[`listen_addresses=${LOOPBACK}`, `port=${port}`, 'unix_socket_directories=', 'fsync=off'],
    ...['ssl=on', 'ssl_ca_file=../ca.pem', 'ssl_cert_file=../server.pem', 'ssl_key_file=../server.key'],
    ...['dynamic_shared_memory_type=mmap', 'log_min_error_statement=panic', 'wal_level=logical', ...SETTINGS],
  ];
  const args = ['-D', 'data', ...settings.flatMap((setting) => ['-c', setting])];
  const daemon = await startDaemon(
    { file: join(bin, 'postgres'), args, env, ...user },
    scratch,
    /ready to accept connections/,
  );
  return {
    url: `postgres://tailrace:${PASSWORD}@${LOOPBACK}:${port}/postgres`,
    folder,
    async stop() {
      await daemon.stop('SIGQUIT');
      await scratch.remove();
    },
  };
}

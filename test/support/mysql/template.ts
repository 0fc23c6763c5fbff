import { createHash } from 'node:crypto';
import { cp, mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { freePort } from '../loopback.ts';
import { createScratch } from '../scratch.ts';
import { cachedFolder } from './cache.ts';
import type { Installation } from './installation.ts';
import { launch } from './process.ts';
import { ACCOUNT, STORAGE_ARGS, serverArgs } from './settings.ts';
import { run } from './shell.ts';

/** Tests use MD5(), which MySQL 9.6 moved into a component. */
const SETUP_SQL = `DELETE FROM mysql.db;
CREATE USER '${ACCOUNT.user}'@'%' IDENTIFIED BY '${ACCOUNT.password}';
GRANT ALL ON *.* TO '${ACCOUNT.user}'@'%' WITH GRANT OPTION;
DELETE FROM mysql.user WHERE user IN ('', 'root');
/*!90600 INSTALL COMPONENT 'file://component_classic_hashing' */;
`;

/** Fills `folder`/data with a copy of a cached empty data directory, which is far quicker than making one. */
export async function copyTemplate(installation: Installation, folder: string): Promise<void> {
  const recipe = createHash('sha256').update(`${SETUP_SQL}${STORAGE_ARGS}`).digest('hex').slice(0, 8);
  const name = `template-${installation.flavour}-${installation.version}-${recipe}`;
  const template = await cachedFolder(name, (draft) => buildTemplate(installation, draft));
  await cp(template, join(folder, 'data'), { recursive: true });
}

async function buildTemplate(installation: Installation, destination: string): Promise<void> {
  // Not built in the cache, whose path may be too long for a socket.
  const scratch = createScratch('template');
  try {
    const data = join(scratch.path, 'data');
    await mkdir(data);
    await initialise(installation, scratch.path);
    const setupFile = join(scratch.path, 'setup.sql');
    await writeFile(setupFile, SETUP_SQL);
    const args = [...serverArgs(installation, scratch.path), '--skip-log-bin', `--init-file=${setupFile}`];
    const server = await launch(installation, args, scratch, await freePort());
    await server.end('SIGTERM');
    // Each copy must draw its own server UUID.
    await rm(join(data, 'auto.cnf'), { force: true });
    await cp(data, destination, { recursive: true });
  } finally {
    await scratch.remove();
  }
}

function initialise(installation: Installation, folder: string): Promise<string> {
  const args = [
    '--no-defaults',
    ...installation.baseArgs,
    `--datadir=${join(folder, 'data')}`,
    `--tmpdir=${folder}`,
    ...STORAGE_ARGS,
    '--innodb-use-native-aio=0',
  ];
  if (installation.flavour === 'mysql') {
    return run(installation.tool('mysqld', [...args, '--initialize-insecure'], folder));
  }
  const accounts = ['--auth-root-authentication-method=normal', '--skip-test-db', '--skip-name-resolve'];
  return run(installation.tool('mariadb-install-db', [...args, ...accounts], folder));
}

import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { logStatus } from '../../../../../test/support/mysql/log.ts';
import {
  defaultFlavour,
  type Server,
  type ServerOptions,
  startServer,
} from '../../../../../test/support/mysql.ts';
import { eventually } from '../../../../../test/support/wait.ts';

export { logStatus };

export const onMariadb = defaultFlavour() === 'mariadb';

/** MariaDB always has GTIDs. */
export const OFFSET_KINDS = [
  { by: 'GTID', args: [] },
  ...(onMariadb ? [] : [{ by: 'file and position', args: ['--gtid-mode=OFF'] }]),
];

/** A server for one file's tests, which may purge its log and change its settings. */
export function serverOfFile(options?: ServerOptions): () => Server {
  let server: Server;
  beforeAll(async () => {
    server = await startServer(options);
  });
  afterAll(() => server?.stop());
  return () => server;
}

export async function serverOfTest(options?: ServerOptions): Promise<Server> {
  const server = await startServer(options);
  onTestFinished(() => server.stop());
  return server;
}

export async function setGlobal(server: Server, name: string, value: string | number): Promise<void> {
  const [row] = await server.query<{ old: string }>(`SELECT @@GLOBAL.${name} AS old`);
  await server.query(`SET GLOBAL ${name} = ?`, [value]);
  const old = /^\d+$/.test(row!.old) ? Number(row!.old) : row!.old;
  onTestFinished(async () => void (await server.query(`SET GLOBAL ${name} = ?`, [old])));
}

/** Leaves only the newest file. Servers keep a file for a moment after its last use. */
export async function purgeOldFiles(server: Server): Promise<void> {
  const { file } = await logStatus(server);
  await eventually(async () => {
    await server.query('PURGE BINARY LOGS TO ?', [file]);
    return (await server.query('SHOW BINARY LOGS')).length === 1;
  });
}

/** A SELECT of `n` from 1 to 10 to the power of `digits`. */
export function numbers(digits: number): string {
  const digit = Array.from({ length: 10 }, (_, d) => `SELECT ${d} AS d`).join(' UNION ALL ');
  const places = Array.from({ length: digits }, (_, place) => place);
  const sum = places.map((place) => `p${place}.d * ${10 ** place}`).join(' + ');
  return `(SELECT 1 + ${sum} AS n FROM ${places.map((place) => `(${digit}) p${place}`)}) numbers`;
}

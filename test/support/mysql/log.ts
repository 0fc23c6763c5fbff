import type { Client } from './client.ts';
import { isMysqlFrom } from './version.ts';

type Queries = Pick<Client, 'query'>;

/** MySQL 8.2 renamed these statements, and 8.4 dropped the old names. */
const hasNewNames = (server: Queries) => isMysqlFrom(server, 80_200);

export async function logStatus(server: Queries): Promise<{ file: string; position: number }> {
  const [row] = await server.query<{ File: string; Position: string }>(
    (await hasNewNames(server)) ? 'SHOW BINARY LOG STATUS' : 'SHOW MASTER STATUS',
  );
  return { file: row!.File, position: Number(row!.Position) };
}

/** Deletes the binlog and the GTIDs, and starts again at this file number. */
export async function resetLog(server: Queries, file = 1): Promise<void> {
  await server.query(`RESET ${(await hasNewNames(server)) ? 'BINARY LOGS AND GTIDS' : 'MASTER'} TO ${file}`);
}

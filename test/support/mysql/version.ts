import type { Client } from './client.ts';

/** `version` is as in a version comment: 80200 for 8.2.0. MariaDB ignores those of MySQL 5.7 and later. */
export async function isMysqlFrom(server: Pick<Client, 'query'>, version: number): Promise<boolean> {
  const [row] = await server.query<{ reached: string }>(`SELECT 0 /*!${version} + 1 */ AS reached`);
  return Number(row!.reached) === 1;
}

import { deepStrictEqual } from 'node:assert';
import { eventually } from '../wait.ts';
import type { Server } from './server.ts';

export async function replicate(primary: Server, replica: Server): Promise<void> {
  const source =
    primary.flavour === 'mariadb'
      ? 'MASTER TO MASTER_HOST = ?, MASTER_PORT = ?, MASTER_USER = ?, MASTER_PASSWORD = ?, MASTER_USE_GTID = slave_pos'
      : `REPLICATION SOURCE TO SOURCE_HOST = ?, SOURCE_PORT = ?, SOURCE_USER = ?, SOURCE_PASSWORD = ?,
         SOURCE_AUTO_POSITION = 1, SOURCE_SSL = 0, GET_SOURCE_PUBLIC_KEY = 1`;
  await replica.query(`CHANGE ${source}; START REPLICA`, [
    primary.host,
    primary.port,
    primary.user,
    primary.password,
  ]);
}

export async function replicaCaughtUp(primary: Server, replica: Server): Promise<void> {
  const sql = `SELECT @@GLOBAL.${primary.flavour === 'mariadb' ? 'gtid_binlog_pos' : 'gtid_executed'}`;
  await eventually(async () => deepStrictEqual(await replica.query(sql), await primary.query(sql)));
}

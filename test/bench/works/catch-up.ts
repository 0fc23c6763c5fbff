import { equal } from 'node:assert/strict';
import {
  createOrders,
  fillOrders,
  freshDatabase,
  IN_BULK,
  insertOrders,
  oneRowTransactions,
  sysbench,
} from '../data.ts';
import { type Figure, growth, race, whole } from '../figure.ts';
import { alternate, type Sample } from '../measure.ts';
import { asReplica, dumpAndLoad, logEnd, type Rig } from '../rig.ts';
import { catchUp, pipelineFile } from '../tailrace.ts';

const REPLICA_PATIENCE_SECONDS = 1800;

interface Backlog {
  readonly database: string;
  /** The last transaction before it, and its own last. */
  readonly gtid: string;
  readonly end: string;
}

/** Keeps the database as it is now, and lets `write` make a backlog. Each run starts from the kept rows. */
function raceReplica(
  rig: Rig,
  work: string,
  database: string,
  write: () => Promise<unknown>,
): Promise<Figure[]> {
  return rig.withDurableTarget(async (durable) => {
    const { source } = rig;
    for (const { target } of [durable, rig]) await dumpAndLoad(source, database, target, 'kept');
    // The transaction gives even a new server a GTID to start after.
    await source.query('DROP DATABASE IF EXISTS absent; FLUSH BINARY LOGS');
    const gtid = await logEnd(source);
    await write();
    const backlog = { database, gtid, end: await logEnd(source) };
    return [
      race(work, "MariaDB's replica", ...(await applyBacklog(durable, backlog))),
      race(`${work}, unsynced`, "MariaDB's replica", ...(await applyBacklog(rig, backlog))),
    ];
  });
}

async function applyBacklog(rig: Rig, { database, gtid, end }: Backlog): Promise<[Sample, Sample]> {
  const { target } = rig;
  const fromKept = (apply: () => Promise<Sample>) => async () => {
    await dumpAndLoad(target, 'kept', target, database);
    const sample = await apply();
    await rig.expectEqual(database);
    return sample;
  };
  const reachEnd = async (): Promise<undefined> => {
    const [row] = await target.query('SELECT MASTER_GTID_WAIT(?, ?) AS late', [
      end,
      REPLICA_PATIENCE_SECONDS,
    ]);
    equal(Number(row!.late), 0);
  };
  const { tailrace, replica } = await alternate(rig.runs, {
    tailrace: fromKept(() => catchUp(rig, pipelineFile(rig, { tables: [`${database}.*`], start: { gtid } }))),
    replica: fromKept(() => asReplica(rig, gtid, () => rig.timed(reachEnd))),
  });
  return [tailrace, replica];
}

export async function oneRow(rig: Rig): Promise<Figure[]> {
  const [rows, count] = [rig.sized(100_000), rig.sized(200_000)];
  await fillOrders(rig.source, 'single', ['orders'], rows);
  return raceReplica(rig, `Catch-up on ${whole(count)} one-row transactions`, 'single', () =>
    rig.source.query(`USE single; ${oneRowTransactions('orders', rows, count)}`),
  );
}

export async function writeOnly(rig: Rig): Promise<Figure[]> {
  const count = rig.sized(100_000);
  const tables = ['--tables=4', `--table-size=${rig.sized(50_000)}`, '--rand-seed=1', '--rand-type=uniform'];
  await rig.source.query(freshDatabase('sbtest'));
  await sysbench(rig.source, 'sbtest', ...tables, 'prepare');
  return raceReplica(rig, `Catch-up on ${whole(count)} sysbench transactions`, 'sbtest', () =>
    sysbench(rig.source, 'sbtest', ...tables, '--threads=4', '--time=0', `--events=${count}`, 'run'),
  );
}

export async function largeTransaction(rig: Rig): Promise<Figure[]> {
  const apply = (rows: number) => async () => {
    await rig.source.query(`${freshDatabase('bulk')}; ${createOrders('orders')}`);
    const file = pipelineFile(rig, { tables: ['bulk.*'] });
    await catchUp(rig, file);
    await rig.source.query(`${IN_BULK}; USE bulk; ${insertOrders('orders', rows)}`);
    const sample = await catchUp(rig, file);
    await rig.expectEqual('bulk');
    await Promise.all([rig.source, rig.target].map((server) => server.query('DROP DATABASE bulk')));
    return sample;
  };
  const rows = rig.sized(1_000_000);
  const { small, large } = await alternate(1, { small: apply(rows), large: apply(10 * rows) });
  return [growth(`One transaction of ${whole(10 * rows)} rows`, large, small)];
}

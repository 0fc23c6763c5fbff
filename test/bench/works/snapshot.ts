import { setTimeout as sleep } from 'node:timers/promises';
import { ensureShop, fillOrders, SHOP_TABLE_ROWS, SHOP_TABLES } from '../data.ts';
import { costs, type Figure, race, seconds, whole } from '../figure.ts';
import { alternate, type Sample } from '../measure.ts';
import { dumpAndLoad, type Rig } from '../rig.ts';
import { catchUp, pipelineFile } from '../tailrace.ts';

const PROGRESS_POLL_MS = 250;

const copy = (rig: Rig, database: string) => catchUp(rig, pipelineFile(rig, { tables: [`${database}.*`] }));

/** Alternates `tailrace` with the dump. Each run must leave the target equal. */
function againstDump(rig: Rig, database: string, runs: number, tailrace: () => Promise<Sample>) {
  const checked = (run: () => Promise<Sample>) => async () => {
    const sample = await run();
    await rig.expectEqual(database);
    await rig.target.query(`DROP DATABASE ${database}`);
    return sample;
  };
  return alternate(runs, {
    tailrace: checked(tailrace),
    dump: checked(() => rig.timed(() => dumpAndLoad(rig.source, database, rig.target, database))),
  });
}

const title = (rows: number) => `Snapshot of ${whole(rows * SHOP_TABLES.length)} rows`;

const PEER = 'mariadb-dump piped to mariadb';

export async function snapshot(rig: Rig): Promise<Figure[]> {
  await ensureShop(rig);
  const { tailrace, dump } = await againstDump(rig, 'shop', rig.runs, () => copy(rig, 'shop'));
  return [race(title(rig.sized(SHOP_TABLE_ROWS)), PEER, tailrace, dump)];
}

/** The target outgrows its buffer pool at this size, so the peer shows how much of the growth is the server's. */
export async function largeSnapshot(rig: Rig): Promise<Figure[]> {
  const rows = 10 * rig.sized(SHOP_TABLE_ROWS);
  await fillOrders(rig.source, 'large', SHOP_TABLES, rows);
  let tenths: number[] = [];
  const { tailrace, dump } = await againstDump(rig, 'large', 1, async () => {
    const copying = copy(rig, 'large');
    tenths = await timeTenths(rig, rows * SHOP_TABLES.length, copying);
    return copying;
  });
  await rig.source.query('SET sql_log_bin = 0; DROP DATABASE large');
  const detail = `${costs(tailrace)}. The dump's target: ${seconds(dump.targetCpu!)}. Seconds for each tenth: ${tenths.map(whole).join(', ')}`;
  return [race(title(rows), PEER, tailrace, dump, detail)];
}

/** The seconds in which the target took each tenth of the rows, by its own count of writes. */
async function timeTenths({ target }: Rig, rows: number, copying: Promise<unknown>): Promise<number[]> {
  const ended = copying.then(() => true);
  const written = async () =>
    Number((await target.query("SHOW GLOBAL STATUS LIKE 'Handler_write'"))[0]!.Value);
  const marks = [performance.now()];
  const before = await written();
  while (!(await Promise.race([ended, sleep(PROGRESS_POLL_MS, false)]))) {
    const share = ((await written()) - before) / rows;
    while (marks.length < 10 && share >= marks.length / 10) marks.push(performance.now());
  }
  marks.push(performance.now());
  return marks.slice(1).map((mark, at) => (mark - marks[at]!) / 1000);
}

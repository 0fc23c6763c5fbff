import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFailed } from 'vitest';
import { expectNoResync, startProcesses } from '../faults/test-support/processes.ts';
import { sharedServers, uniqueName } from '../support/mysql.ts';
import { seededRandom } from '../support/random.ts';
import { RUNTIMES } from '../support/runtimes.ts';
import { eventually } from '../support/wait.ts';
import { busyTables, expectEqualCopies, startWriting } from './support/busy-tables.ts';
import { TestDatabase, useServer } from './support/database.ts';

const SEED = Number(process.env.TAILRACE_TEST_SEED ?? 1);
const KILLS_PER_PHASE = 2;
const PATIENCE = { timeoutMs: 90_000 };

const server = useServer();

describe.each(RUNTIMES)('on the %s runtime', (runtime) => {
  it(`kill -9 in the snapshot and after it loses nothing, and repeats no finished chunk (seed ${SEED})`, async () => {
    const random = seededRandom(SEED * RUNTIMES.length + RUNTIMES.indexOf(runtime));
    const schema = uniqueName('shop');
    const source = await TestDatabase.create(
      server(),
      `${busyTables(schema)} CREATE TABLE still (id int PRIMARY KEY, v int); INSERT INTO still SELECT generate_series(1, 10000), 0`,
    );
    const [postgres, { target: mysql }] = await Promise.all([TestDatabase.create(server()), sharedServers()]);
    const file = (snapshot: object) => ({
      name: source.name,
      sources: { main: { type: 'postgres', url: source.url, tables: [`${schema}.*`], snapshot } },
      sinks: { postgres: { type: 'postgres', url: postgres.url }, mysql: { type: 'mysql', url: mysql.url } },
    });
    const stopWriting = startWriting(source, schema, random.int(0, 1e6));
    const reader = await startProcesses(runtime, file({ chunkRows: 40, parallel: 4, maxRowsPerSecond: 400 }));
    onTestFailed(() => console.error(reader.output()));
    const tables = async () =>
      [...(await reader.store.tables('main').list()).values()].map(({ value }) => value);
    const savedRows = async () => (await tables()).find(({ name }) => name === 'still')?.copy?.rows ?? 0;
    const lease = async () => (await reader.store.readers.get('main'))!.value;

    let finishedRows = 0;
    for (let kill = 1; kill <= KILLS_PER_PHASE; kill++) {
      await eventually(async () => (await savedRows()) > finishedRows, PATIENCE);
      await sleep(random.int(0, 600));
      await reader.kill('SIGKILL');
      finishedRows = await savedRows();
      // Only a second read can undo this.
      if (kill === KILLS_PER_PHASE) {
        await eventually(
          async () =>
            (await postgres.query(`UPDATE ${schema}.still SET v = -1 WHERE id = 1 RETURNING id`)).length > 0,
        );
      }
      await reader.start(kill === KILLS_PER_PHASE ? file({ chunkRows: 2000 }) : undefined);
    }
    await eventually(async () => (await tables()).every(({ copy }) => !copy), PATIENCE);

    for (let kill = 1; kill <= KILLS_PER_PHASE; kill++) {
      await source.query(`ALTER TABLE ${schema}.docs ADD added_${kill} int DEFAULT ${kill}`);
      await sleep(random.int(0, 900));
      await reader.kill('SIGKILL');
      const { checkpoint } = await lease();
      const confirmed = await source.value(
        `SELECT confirmed_flush_lsn - '0/0' FROM pg_replication_slots WHERE database = '${source.name}'`,
      );
      expect(Number(confirmed)).toBeLessThanOrEqual((checkpoint!.offset as { lsn: number }).lsn);
      await reader.start();
      await eventually(
        async () => (await lease()).checkpoint!.transactions > checkpoint!.transactions,
        PATIENCE,
      );
    }
    expect(await stopWriting()).toBeGreaterThan(100);
    await reader.finish();

    await expectEqualCopies(schema, source, postgres, mysql);
    const still = `SELECT count(*) AS total, sum(v) AS marks FROM ${schema}.still`;
    expect(await postgres.query(still)).toEqual([{ total: '10000', marks: '-1' }]);
    expect(await mysql.query(still)).toEqual([{ total: '10000', marks: '0' }]);
    expectNoResync(reader.output());
  });
});

import { loadPipeline } from '@tailrace/config';
import { withConnections } from '@tailrace/connectors';
import { silentLogger } from '@tailrace/core';
import { requestResync, verify } from '@tailrace/operations';
import { expect, it, onTestFailed, onTestFinished } from 'vitest';
import { sharedServers, uniqueName } from '../support/mysql.ts';
import { createPipeline, RUNTIMES } from '../support/runtimes.ts';
import { busyTables, expectEqualCopies, startWriting } from './support/busy-tables.ts';
import { TestDatabase, useServer } from './support/database.ts';

const server = useServer();

it.each(RUNTIMES)(
  'verify finds only real drift under writes, and repair and resync mend it (%s)',
  async (runtime) => {
    const schema = uniqueName('shop');
    const source = await TestDatabase.create(
      server(),
      `${busyTables(schema)} INSERT INTO docs VALUES (-1, 0), (-2, 0); INSERT INTO tallies VALUES (-1, 0), (-1, 0)`,
    );
    const [postgres, { target: mysql }] = await Promise.all([TestDatabase.create(server()), sharedServers()]);
    const running = await createPipeline(runtime, {
      name: source.name,
      sources: { main: { type: 'postgres', url: source.url, tables: [`${schema}.*`] } },
      sinks: { postgres: { type: 'postgres', url: postgres.url }, mysql: { type: 'mysql', url: mysql.url } },
    });
    onTestFinished(() => running.close());
    onTestFailed(() => console.error(running.messages.join('\n')));
    await running.start();
    await running.caughtUp();
    const pipeline = await loadPipeline(running.file, { env: {} });
    const state = running.state();
    const drift = `UPDATE ${schema}.docs SET n = 9 WHERE id = -1; DELETE FROM ${schema}.docs WHERE id = -2;
    INSERT INTO ${schema}.parts VALUES (-3, 0); INSERT INTO ${schema}.tallies (id, n) VALUES (-1, 0)`;

    const stopWriting = startWriting(source, schema, 7, { truncates: false });
    await postgres.query(drift);
    const report = await withConnections(pipeline, silentLogger, (connections) =>
      verify({ pipeline, state, connections, repair: true }),
    );
    const faults = report.tables.filter(({ result }) => result !== 'equal');
    expect(
      faults
        .map(({ sink, name, missing, extra, changed, problem }) => [
          sink,
          name,
          missing,
          extra,
          changed,
          problem,
        ])
        .sort(),
    ).toEqual([
      ['postgres', 'docs', 1, 0, 1, undefined],
      ['postgres', 'parts', 0, 1, 0, undefined],
      ['postgres', 'tallies', 0, 1, 0, undefined],
    ]);
    await mysql.query(drift);
    await requestResync(state, pipeline, { sinks: ['mysql'] });
    await running.caughtUp();
    await stopWriting();
    await running.caughtUp();
    await expectEqualCopies(schema, source, postgres, mysql);
  },
);

import { beforeAll, expect, test } from 'vitest';
import { loadSimulation, type Simulate } from './bundle.ts';
import { runSeeds } from './seeds.ts';

const BUSY_CALLS = ['source.follow', 'source.read', 'stream.put', 'state.swap', 'sink.write'];
/** Too rare for each fault to be sure to meet each of them. */
const RARE_CALLS = ['source.inspect', 'state.delete', 'sink.createTable', 'sink.changeTable', 'sink.scan'];
const FAULTS = ['crash', 'freeze', 'throttling', 'late effect', 'lost acknowledgement'];
const EVENTS = [
  'two live readers',
  'lease-lost',
  'partial put',
  'late duplicate',
  'redelivery',
  'timed-out invocation',
  'late commit',
  'split transaction',
  'key update',
  'key changes case',
  'table without a key',
  'partial row',
  'every change counted',
  'add column',
  'drop column',
  'rename column',
  'swap columns',
  'truncate',
  'drop table',
  'rename table',
  'swap tables',
  'unknown DDL',
  'layout change',
  'added sink',
  'added table',
  'resync',
  'repair',
  'history-lost',
  'gap',
  'restore',
  'deleted state',
  'sink outage',
  'table-set-aside',
  'held table dropped',
  'dead letters retried',
];

let simulate: Simulate;
beforeAll(async () => {
  simulate = await loadSimulation();
});

test('every sink ends equal to the source in 1,000 seeds, in which every fault strikes', async () => {
  const failures: string[] = [];
  const seen = new Set<string>();
  for await (const outcome of runSeeds(simulate, 1, 1000)) {
    if (outcome.failure)
      failures.push(`npm run simulate -- --seed ${outcome.seed}: ${outcome.failure.message}`);
    for (const event of outcome.seen) seen.add(event);
  }
  expect(failures).toEqual([]);
  expect(RARE_CALLS.filter((call) => !FAULTS.some((fault) => seen.has(`${fault} at ${call}`)))).toEqual([]);
  const wanted = [...FAULTS.flatMap((fault) => BUSY_CALLS.map((call) => `${fault} at ${call}`)), ...EVENTS];
  expect(wanted.filter((event) => !seen.has(event))).toEqual([]);
}, 600_000);

test('a seed replays step for step, with or without a trace', async () => {
  for (let seed = 1; seed <= 10; seed++) {
    const [first, second]: [string[], string[]] = [[], []];
    const outcome = await simulate(seed, (line) => first.push(line));
    await simulate(seed, (line) => second.push(line));
    expect(first.length).toBeGreaterThan(50);
    expect(second).toEqual(first);
    expect(await simulate(seed)).toEqual(outcome);
  }
});

test('a patch whose text is gone stops the build', async () => {
  await expect(loadSimulation([['packages/reader/src/lease.ts', 'no such text', '']])).rejects.toThrow(
    /exactly once/,
  );
});

import { type Row, type Sink, type Table, TailraceError, type WriteBatch } from '@tailrace/core';
import { expect, onTestFinished } from 'vitest';
import type { Rig, Scenario } from '../conformance/index.ts';
import { LANE, sorted, withMethods } from '../conformance/rig.ts';
import { type Columns, ID_AND_TEXT, INT, integer, varchar } from '../conformance/tables.ts';
import { type Intercept, s3Error } from '../lake/s3.ts';
import type { HudiStore } from './harness.ts';

function intercept(rig: Rig, hook: Intercept): void {
  const { hooks } = (rig.store as HudiStore).s3;
  hooks.intercept = hook;
  onTestFinished(() => void delete hooks.intercept);
}

const texts = (rows: readonly Row[]) => sorted(rows.map((row) => row.map(String)));

/** Stops an operation after each number of writes in turn, until it gets through. Each try has a table of its own. */
async function stopAtEveryStep(
  rig: Rig,
  operate: (sink: Sink, table: Table) => Promise<void>,
  { before, after, commits = 1 }: { before: Row[]; after: Row[]; commits?: number },
): Promise<void> {
  const allowed = new Map<string, number>();
  intercept(rig, async ({ method, key }, pass) => {
    const name = /\/(step\d+)(\/|$)/.exec(key)?.[1] ?? '';
    const left = allowed.get(name) ?? Number.POSITIVE_INFINITY;
    if (method !== 'PUT') return pass();
    allowed.set(name, left - 1);
    return left > 0 ? pass() : s3Error(403, 'AccessDenied');
  });
  const stopped: Table[] = [];
  const seen = new Set<string>();
  for (let steps = 0, isThrough = false; !isThrough; steps++) {
    const table = rig.table(`step${steps}`, ID_AND_TEXT, ['id', 'v']);
    await rig.sink.createTable(table, { partitionBy: ['v'], buckets: 1 });
    await write(rig, rig.sink, table, rig.insert(table, ...before), 1);
    for (let n = 1; n < commits; n++) await write(rig, rig.sink, table, rig.insert(table, before[0]!), 1);
    allowed.set(table.name, steps);
    isThrough = await operate(rig.sink, table).then(
      () => true,
      (error) => (error instanceof TailraceError ? false : Promise.reject(error)),
    );
    allowed.delete(table.name);
    const found = sorted((await rig.store.read(table))!);
    expect(found, `after ${steps} writes`).toBeOneOf([texts(before), texts(after)]);
    seen.add(JSON.stringify(found));
    stopped.push(table);
  }
  expect(seen.size).toBe(2);
  const successor = await rig.open();
  await Promise.all(stopped.map((table) => operate(successor, table)));
  for (const table of stopped) await rig.expectRows(table, after);
}

function write(
  rig: Rig,
  sink: Sink,
  table: Table,
  changes: WriteBatch['tables'][0]['changes'],
  version: number,
) {
  const tables = [{ table, changes: changes.map((change) => ({ ...change, version })) }];
  return sink.write({ instance: rig.instance, marks: [], tables });
}

export function commitScenarios(scenario: Scenario): void {
  const [kept, gone, added] = [
    [1, 'a'],
    [2, 'b'],
    [3, 'c'],
  ] as [Row, Row, Row];

  scenario('shows all of a write or none, wherever it or the plan after it stops', (rig) =>
    stopAtEveryStep(
      rig,
      (sink, table) => write(rig, sink, table, [...rig.remove(table, gone), ...rig.insert(table, added)], 2),
      { before: [kept, gone], after: [kept, added], commits: 4 },
    ),
  );

  scenario('finishes a creation, wherever it stops', async (rig) => {
    let left = 0;
    intercept(rig, async ({ method }, pass) =>
      method !== 'PUT' || left-- > 0 ? pass() : s3Error(403, 'AccessDenied'),
    );
    const tables = [1, 2, 3, 4, 5].map((steps) => rig.table(`t${steps}`));
    for (const [at, table] of tables.entries()) {
      left = at + 1;
      await expect(rig.sink.createTable(table)).rejects.toThrow('s3:PutObject');
    }
    left = Number.POSITIVE_INFINITY;
    for (const table of tables) expect((await rig.store.read(table)) ?? []).toEqual([]);
    await Promise.all(tables.map((table) => rig.sink.createTable(table)));
    await rig.create(...tables);
    await rig.send(tables.flatMap((table) => rig.insert(table, kept)));
    for (const table of tables) await rig.expectRows(table, [kept]);
  });

  scenario('shows all of a truncation or none, wherever it stops', (rig) =>
    stopAtEveryStep(
      rig,
      (sink, table) => sink.changeTable({ kind: 'truncate', table }, { instance: rig.instance, lane: LANE }),
      { before: [kept, gone], after: [] },
    ),
  );

  scenario('does not move a row back when a new reader repeats the log', async (rig) => {
    const t = rig.table();
    await rig.create(t);
    const early = rig.insert(t, [1, 'old'], [2, 'gone']);
    const later = [...rig.update(t, [1, 'old'], [1, 'new']), ...rig.remove(t, [2, 'gone'])];
    const lost = [rig.frame(early), rig.frame(later)];
    const crashing = withMethods(rig.sink, {
      write: (batch) => rig.sink.write(batch).then(() => Promise.reject(new Error('crash'))),
    });
    await expect(rig.newApplier(crashing).apply(lost)).rejects.toThrow('crash');
    const manifests = rig.stored.manifests('main');
    await manifests.set('2', (await manifests.get('1'))!.value);
    await rig.apply([rig.frame(early, { epoch: 2, sequence: 1, previous: lost[0]!.previous })]);
    await rig.expectRows(t, [[1, 'new']]);
  });

  scenario('refuses a truncation from an applier that was replaced', async (rig) => {
    const table = rig.table();
    await rig.create(table);
    const calls: Parameters<Sink['changeTable']>[] = [];
    const recording = withMethods(rig.sink, {
      changeTable: (...call) => rig.sink.changeTable(...calls[calls.push(call) - 1]!),
    });
    await rig.apply([await rig.notice(table, table, { truncated: true })], rig.newApplier(recording));
    await rig.send(rig.insert(table, kept));
    await expect(rig.sink.changeTable(...calls[0]!)).rejects.toMatchObject({ code: 'mark-conflict' });
    await rig.expectRows(table, [kept]);
  });

  scenario('needs no more requests or state for a commit as commits add up', async (rig) => {
    const t = rig.table();
    await rig.create(t);
    let cost = { requests: 0, state: 0 };
    intercept(rig, ({ method, key, headers }, pass) => {
      cost.requests++;
      if (method === 'PUT' && key.endsWith('state.json.gz')) cost.state = Number(headers['content-length']);
      return pass();
    });
    const costs: (typeof cost)[] = [];
    for (let n = 0; n < 30; n++) {
      cost = { requests: 0, state: 0 };
      costs.push(cost);
      await rig.send(rig.insert(t, [1, `v${n}`]));
    }
    expect(costs[29]!.requests).toBe(costs[9]!.requests);
    expect(costs[29]!.state / costs[9]!.state).toBeCloseTo(1, 1);
    await rig.expectRows(t, [[1, 'v29']]);
  });

  scenario('widens a column in place, unless its stored type changes', async (rig) => {
    const shape = (v: number, n: Columns[0][1]) =>
      rig.table('t', [
        ['id', INT],
        ['v', varchar(v)],
        ['n', n],
      ]);
    const [narrow, wider, widest] = [shape(1, integer(8)), shape(9, INT), shape(9, integer(64))];
    await rig.create(narrow);
    await rig.send(rig.insert(narrow, [1, 'a', 1]));
    await rig.apply([await rig.notice(narrow, wider)]);
    await rig.send(rig.insert(wider, [2, 'longer', 70_000]));
    await rig.expectRows(wider, [
      [1, 'a', 1],
      [2, 'longer', 70_000],
    ]);
    expect((await rig.stored.resyncs('main').list()).size).toBe(0);

    await rig.apply([await rig.notice(wider, widest)]);
    expect((await rig.stored.resyncs('main').list()).size).toBe(1);
    await rig.send(rig.copy(widest, [1, 'a', '9007199254740993']));
    await rig.expectRows(widest, [[1, 'a', '9007199254740993']]);
  });
}

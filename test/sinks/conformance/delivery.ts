import {
  MarkConflictError,
  RowsRefusedError,
  rowWithKey,
  TransientError,
  type Value,
  type WriteBatch,
} from '@tailrace/core';
import { expect, onTestFinished } from 'vitest';
import { eventually } from '../../support/wait.ts';
import { postgres } from './postgres-samples.ts';
import { expectReadBack, scanPages } from './reading.ts';
import { LANE, type Scenario, SINK, withMethods } from './rig.ts';
import { type Columns, ID_AND_TEXT, INT } from './tables.ts';

export function deliveryScenarios(scenario: Scenario): void {
  scenario('applies inserts, updates, key updates and deletes', async (rig) => {
    expect(rig.sink.readMarks !== undefined).toBe(rig.harness.guarantee === 'transactional');
    const t = rig.table();
    await rig.create(t);
    await rig.send(rig.copy(t, [1, 'a'], [2, 'b'], [3, 'c'], [4, 'd'], [5, 'e']));
    await rig.send(
      rig.update(t, [1, 'a'], [1, 'x']),
      rig.update(t, [1, 'x'], [1, null]),
      rig.remove(t, [2, 'b']),
      rig.insert(t, [20, 'b']),
      rig.remove(t, [3, 'c']),
      rig.insert(t, [3, 'again']),
      rig.insert(t, [6, 'brief']),
      rig.remove(t, [6, 'brief'], [7, 'never there']),
    );
    await rig.send([rig.change('erase', t, rowWithKey(t, [4]))], rig.copy(t, [5, 'copied again']));
    await rig.send(rig.insert(t, [6, 'back']));
    await rig.expectRows(t, [
      [1, null],
      [3, 'again'],
      [5, 'copied again'],
      [6, 'back'],
      [20, 'b'],
    ]);
  });

  scenario('deletes by key alone from a table whose columns are not nullable', async (rig) => {
    const t = rig.table(
      't',
      ID_AND_TEXT.map(([name, kind]) => [name, { ...kind, nullable: false }]),
    );
    await rig.create(t);
    await rig.send(rig.copy(t, [1, 'a'], [2, 'b']));
    await rig.send([rig.change('erase', t, rowWithKey(t, [1]))]);
    await rig.expectRows(t, [[2, 'b']]);
  });

  scenario('applies updates without the old row, and deletes with only the key', async (rig) => {
    const columns: Columns = [
      ['v', { ...postgres('text'), nullable: false }],
      ['id', INT],
    ];
    const t = rig.table('t', columns, ['id'], 'postgres');
    const update = (...row: Value[]) => rig.change('update', t, row);
    const remove = (id: number) => rig.change('delete', t, [null, id], { keyOnly: true });
    await rig.create(t);
    await rig.send(rig.copy(t, ['a', 1], ['b', 2], ['c', 3], ['d', 4]));
    await rig.send([update('x', 1), remove(2), update('y', 3), remove(3), remove(4), remove(9)]);
    await rig.send(rig.insert(t, ['back', 4]), [update('not yet copied', 5)]);
    await rig.expectRows(t, [
      ['x', 1],
      ['back', 4],
      ['not yet copied', 5],
    ]);
  });

  scenario('takes large batches of several tables from lanes at once', async (rig) => {
    const tables = [rig.table('t'), rig.table('u')];
    await rig.create(...tables);
    const rowsOf = (lane: number, v: string) =>
      Array.from({ length: 400 }, (_, n) => [n * 3 + lane, `${v}${n}`]);
    for (const v of ['first', 'second']) {
      const frames = [0, 1, 2].map((lane) =>
        rig.frame(
          tables.flatMap((table) => rig.copy(table, ...rowsOf(lane, v))),
          { lane },
        ),
      );
      await Promise.all(frames.map((frame) => rig.apply([frame])));
    }
    for (const table of tables)
      await rig.expectRows(
        table,
        [0, 1, 2].flatMap((lane) => rowsOf(lane, 'second')),
      );
  });

  scenario('ignores frames that come twice', async (rig) => {
    const t = rig.table();
    await rig.create(t);
    const first = rig.frame(rig.insert(t, [1, 'old'], [2, 'gone']));
    const second = rig.frame([...rig.update(t, [1, 'old'], [1, 'new']), ...rig.remove(t, [2, 'gone'])]);
    await rig.apply([first, first, second]);
    await rig.apply([first], rig.newApplier(await rig.open()));
    await rig.expectRows(t, [[1, 'new']]);
  });

  scenario('survives a crash between write and mark', async (rig) => {
    const t = rig.table();
    await rig.create(t);
    const first = rig.frame(rig.insert(t, [1, 'old'], [2, 'gone'], [3, 'kept']));
    const crashing = withMethods(rig.sink, {
      write: (batch) => rig.sink.write(batch).then(() => Promise.reject(new Error('crash'))),
    });
    await expect(rig.newApplier(crashing).apply([first])).rejects.toThrow('crash');
    const second = rig.frame([...rig.update(t, [1, 'old'], [1, 'new']), ...rig.remove(t, [2, 'gone'])]);
    await rig.apply([first, second], rig.newApplier(await rig.open()));
    await rig.expectRows(t, [
      [1, 'new'],
      [3, 'kept'],
    ]);
  });

  scenario('lets no late write move a row back', async (rig, skip) => {
    if (rig.harness.guarantee === 'log') return skip('a log keeps every write');
    const t = rig.table();
    await rig.create(t);
    const first = rig.frame([...rig.insert(t, [1, 'old'], [2, 'gone']), ...rig.remove(t, [3, 'old'])]);
    let late: WriteBatch | undefined;
    const stalled = withMethods(rig.sink, {
      async write(batch) {
        late = batch;
        throw new Error('stalled');
      },
    });
    await expect(rig.newApplier(stalled).apply([first])).rejects.toThrow('stalled');
    await rig.apply([first]);
    await rig.send(
      rig.update(t, [1, 'old'], [1, 'new']),
      rig.remove(t, [2, 'gone']),
      rig.insert(t, [3, 'new']),
    );
    const write = (await rig.open()).write(late!);
    await (rig.sink.readMarks ? expect(write).rejects.toThrow(MarkConflictError) : write);
    await rig.expectRows(t, [
      [1, 'new'],
      [3, 'new'],
    ]);
  });

  scenario('lets one of two racing writes move a mark', async (rig, skip) => {
    if (!rig.sink.readMarks) return skip('it keeps no marks');
    const table = rig.table();
    await rig.sink.createTable(table);
    const sinks = [rig.sink, await rig.open()];
    const markAt = (sequence: number) => ({ epoch: 1, sequence, transaction: 2 ** 40 + sequence, step: 3 });
    const winners: [number, string][] = [];
    for (const round of [1, 2]) {
      const marks = [{ lane: LANE, from: round > 1 ? markAt(round - 1) : undefined, to: markAt(round) }];
      const results = await Promise.allSettled(
        sinks.map((sink, at) =>
          sink.write({
            instance: rig.instance,
            marks,
            tables: [{ table, changes: rig.insert(table, [round * 10 + at, 'a']) }],
          }),
        ),
      );
      expect(results.filter(({ status }) => status === 'rejected')).toEqual([
        { status: 'rejected', reason: expect.any(TransientError) },
      ]);
      winners.push([round * 10 + results.findIndex(({ status }) => status === 'fulfilled'), 'a']);
    }
    await rig.expectRows(table, winners);
    expect([...(await rig.sink.readMarks(rig.instance, [LANE, 'main/default/1']))]).toEqual([
      [LANE, markAt(2)],
    ]);
    expect((await rig.sink.readMarks('another', [LANE])).size).toBe(0);
  });

  scenario('counts the rows of a table without a key, or refuses it', async (rig, skip) => {
    if (rig.harness.guarantee === 'log') return skip('a log has no rows to count');
    const t = rig.table('t', ID_AND_TEXT, []);
    if (await rig.refused(t)) return;
    await rig.create(t);
    await rig.send(
      rig.insert(
        t,
        [1, 'a'],
        [1, 'a'],
        [1, 'a'],
        [1, 'A'],
        [1, 'a '],
        [2, null],
        [2, null],
        [3, 'c'],
        [4, 'd'],
        [4, 'd'],
      ),
    );
    await rig.send(rig.remove(t, [1, 'a'], [2, null]), [
      rig.change('copy', t, [3, 'c'], { count: 3 }),
      rig.change('erase', t, [4, 'd']),
    ]);
    const rows = [
      [1, 'a'],
      [1, 'a'],
      [1, 'A'],
      [1, 'a '],
      [2, null],
      [3, 'c'],
      [3, 'c'],
      [3, 'c'],
    ];
    await rig.expectRows(t, rows);
    await expectReadBack(rig, t, rows);
    if (!rig.sink.rows) return;
    const pages = await scanPages(rig.sink, t, { limit: 2 });
    expect(pages.filter((page) => page.some(([id]) => id === 3))).toHaveLength(1);
  });

  scenario('reports an outage as transient, and goes on after it', async (rig) => {
    const outage = await rig.store.outage();
    onTestFinished(() => outage.stop());
    const t = rig.table();
    await rig.create(t);
    const applier = rig.newApplier(await rig.open(outage.entry));
    await rig.apply([rig.frame(rig.insert(t, [1, 'before']))], applier);
    await outage.begin();
    const during = [rig.frame(rig.insert(t, [2, 'during']))];
    await expect(applier.apply(during)).rejects.toThrow(TransientError);
    await outage.end();
    await eventually(() => rig.apply(during, applier), { timeoutMs: 120_000 });
    await rig.expectRows(t, [
      [1, 'before'],
      [2, 'during'],
    ]);
    expect(await rig.asides()).toEqual([]);
  });

  scenario('names the rows that the store refuses, and writes the others', async (rig, skip) => {
    if (!rig.store.poison) return skip('it refuses no row');
    const t = rig.table();
    await rig.create(t);
    const poison = await rig.store.poison(t);
    const rows = Array.from({ length: 9 }, (_, id) => [id, id === 2 || id === 7 ? poison : 'fine']);
    const frames = [rig.frame(rig.insert(t, ...rows))];
    await expect(rig.apply(frames)).rejects.toThrow(RowsRefusedError);
    if (rig.sink.readMarks) await rig.expectRows(t, []);
    await rig.apply(frames, rig.newApplier(rig.sink, 'dead-letter'));
    await rig.expectRows(
      t,
      rows.filter(([, v]) => v === 'fine'),
    );
    const letters = [...(await rig.stored.deadLetters(SINK).list()).values()].map(
      ({ value }) => value.change,
    );
    expect(letters.map((change) => typeof change === 'object' && change.row[0]).sort()).toEqual([2, 7]);
  });

  scenario('sets a missing table aside, and writes the others', async (rig, skip) => {
    if (!rig.store.drop) return skip('a write needs no table');
    const [t, u] = [rig.table('t'), rig.table('u')];
    await rig.create(t, u);
    await rig.send(rig.insert(t, [1, 'a']));
    await rig.store.drop(t);
    await rig.send(rig.insert(t, [2, 'b']), rig.insert(u, [2, 'b']));
    expect(await rig.asides()).toMatchObject([{ table: { name: 't' } }]);
    expect(await rig.store.read(t)).toBeUndefined();
    await rig.expectRows(u, [[2, 'b']]);
  });
}

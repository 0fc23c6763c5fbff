import { randomBytes } from 'node:crypto';
import { type Row, RowsRefusedError, type Table } from '@tailrace/core';
import { expect } from 'vitest';
import type { Rig, Scenario } from '../conformance/index.ts';
import { expectReadBack, scanPages } from '../conformance/reading.ts';
import { SAMPLES } from '../conformance/samples.ts';
import { type Columns, DATE, decimal, ID_AND_TEXT, INT, temporal, varchar } from '../conformance/tables.ts';
import type { PostgresStore } from './harness.ts';

const asksForCopy = async (rig: Rig) => (await rig.stored.resyncs('main').list()).size > 0;

async function filled(rig: Rig, table: Table, rows: Row[]): Promise<Table> {
  await rig.create(table);
  await rig.send(rig.insert(table, ...rows));
  return table;
}

export function storageScenarios(scenario: Scenario): void {
  scenario('gives back and deletes every value in a table without a key', async (rig) => {
    const samples = Object.entries(SAMPLES);
    const table = rig.table(
      't',
      samples.map(([name, [kind]]) => [name, kind]),
      [],
    );
    const rows = samples.flatMap(([, [, ...values]], at) =>
      values.map((value) => samples.map((_, other) => (other === at ? value : null))),
    );
    const minusZero = samples.map(([name]) => (name === 'f64' ? '-0' : null));
    await filled(rig, table, [...rows, minusZero]);
    expect((await scanPages(rig.sink, table, { limit: 40 })).flat()).toEqual(expect.arrayContaining(rows));
    await rig.send(rig.remove(table, ...rows));
    expect((await rig.store.read(table))?.map((row) => row.join(''))).toEqual(['-0']);
  });

  scenario('stores keys that it cannot hold in the documented forms', async (rig) => {
    const table = rig.table(
      't',
      [
        ['at', temporal('timestamp', 0)],
        ['k', varchar(9)],
      ],
      ['at', 'k'],
    );
    const rows = [
      ['0000-00-00 00:00:00', 'a\0b'],
      ['2021-02-30 01:02:03', 'a\ufdd00b'],
    ];
    await filled(rig, table, rows);
    expect(await rig.store.read(table)).toEqual([
      ['-infinity', 'a\ufdd00b'],
      ['122021-01-31 01:02:03+00', 'a\ufdd0e0b'],
    ]);
    expect(rig.logs).toMatchObject([
      { rule: 'key-date', count: 2 },
      { rule: 'key-escape', count: 2 },
    ]);
    await expectReadBack(rig, table, rows);
  });

  scenario('expects of JSON and addresses what the server makes of them', async (rig) => {
    const table = rig.table('t', [
      ['id', INT],
      ['js', SAMPLES.js![0]],
      ['ip', SAMPLES.ip6![0]],
    ]);
    const rows = [
      [1, '{"b":1E2,"a":[-0.0,1.10e-3,1e500],"__proto__":{},"b":"\\u00e9\\/"}', '1:2:3:4:5:6::8'],
      [2, '["\\\\u0000","\\ud83d\\ude80","\\ud83d"]', '::1.2.3.4'],
    ];
    await filled(rig, table, rows);
    expect((await rig.store.read(table))?.[1]?.[1]).toBe('["\\\\u0000", "🚀", "\ufffd"]');
    await expectReadBack(rig, table, rows);
  });

  scenario('refuses a key that is too long and text that is not JSON, and quotes neither', async (rig) => {
    const table = rig.table('t', [
      ['id', varchar(9000)],
      ['js', SAMPLES.js![0]],
    ]);
    await rig.create(table);
    const changes = rig.insert(table, [randomBytes(3000).toString('hex'), null], ['a', 'secret'], ['b', '1']);
    const error = await rig.send(changes).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(RowsRefusedError);
    expect(error.refusals).toMatchObject([{ change: changes[0] }, { change: changes[1] }]);
    expect(error.message).not.toContain('secret');
  });

  scenario('scans only the rows that the source could hold equal to the wanted values', async (rig) => {
    const text = { ...varchar(9), collation: 'utf8mb4_general_ci' };
    const rows = [
      [1, 'ab', 1],
      [2, 'AB ', 1],
      [3, 'áb', 1],
      [4, 'ac', 1],
      [5, 'ab', 2],
      [6, null, 1],
    ];
    const table = await filled(
      rig,
      rig.table('t', [
        ['id', INT],
        ['v', text],
        ['n', INT],
      ]),
      rows,
    );
    const ids = async (...values: Row[]) =>
      (await scanPages(rig.sink, table, { limit: 2, where: { columns: [1, 2], values } }))
        .flat()
        .map(([id]) => id);
    expect(await ids(['Ab', 1])).toEqual([1, 2, 3]);
    expect(await ids(['àb', 2])).toEqual([5]);
  });

  scenario('bounds statements and pages by their bytes', async (rig) => {
    const rows = [1, 2, 3].map((id) => [id, String(id).repeat(9 * 2 ** 20)]);
    const table = await filled(
      rig,
      rig.table('t', [
        ['id', INT],
        ['v', SAMPLES.txt![0]],
      ]),
      rows,
    );
    const pages = await scanPages(rig.sink, table, { limit: 1000 });
    expect(pages.map((page) => page.map(([id]) => id))).toEqual([[1, 2], [3], []]);
  });

  scenario('erases a key with more digits than the source now has, and not its neighbour', async (rig) => {
    const before = await filled(rig, rig.table('t', [['id', decimal(4, 2)]]), [['1.25'], ['1.30']]);
    const after = rig.table('t', [['id', decimal(3, 1)]]);
    await rig.apply([await rig.notice(before, after, { resync: 'it was rounded' })]);
    await rig.send([rig.change('erase', after, ['1.25'])]);
    await expectReadBack(rig, after, [['1.3']]);
  });

  for (const [row, rebuilt] of [
    [[1, 'a', '2021-01-01'], false],
    [[1, 'a\0', '2021-01-01'], true],
    [[1, 'a', '0000-00-00'], true],
  ] as const) {
    scenario(
      `drops a key ${rebuilt ? 'by a rebuild' : 'in place'}, given ${JSON.stringify(row)}`,
      async (rig) => {
        const columns: Columns = [...ID_AND_TEXT, ['d', DATE]];
        const before = await filled(rig, rig.table('t', columns), [row]);
        const after = rig.table('t', columns, []);
        await rig.apply([await rig.notice(before, after)]);
        expect(await asksForCopy(rig)).toBe(rebuilt);
        await rig.send(rebuilt ? rig.copy(after, row) : [], rig.insert(after, row));
        await expectReadBack(rig, after, [row, row]);
      },
    );
  }

  scenario('alters a table without a key, and gives it one', async (rig) => {
    const before = await filled(rig, rig.table('t', ID_AND_TEXT, []), [
      [1, 'a'],
      [2, 'b'],
    ]);
    const columns: Columns = [
      ['z', INT, 1],
      ['a', INT, 3],
    ];
    const [altered, keyed] = [rig.table('t', columns, []), rig.table('t', columns, ['z'])];
    await rig.apply([await rig.notice(before, altered, { fills: { 3: 7 } })]);
    expect((await rig.sink.inspect([altered])).findings).toEqual([]);
    await rig.send(rig.remove(altered, [1, 7]));
    await rig.apply([await rig.notice(altered, keyed)]);
    await rig.send(rig.copy(keyed, [2, 8]));
    await rig.expectRows(keyed, [[2, 8]]);
    expect(await asksForCopy(rig)).toBe(false);
  });

  scenario('repeats neither a move to another schema nor the alteration after it', async (rig) => {
    const { query } = rig.store as PostgresStore;
    const before = rig.table('t', [...ID_AND_TEXT, ['w', varchar(40)]]);
    const place = { database: `pg_${rig.database}`, name: 'u' };
    const moved = { ...before, ...place };
    const after = {
      ...rig.table('u', [
        ['id', INT],
        ['w', varchar(40)],
        ['v', varchar(40)],
      ]),
      ...place,
    };
    const guard = { instance: rig.instance, lane: 'main/default/0' };
    await rig.sink.createTable(before);
    await query(
      `INSERT INTO ${rig.database}.t VALUES (1, 'a', 'b'); COMMENT ON TABLE ${rig.database}.t IS 'Mine'`,
    );
    for (const _ of [1, 2]) {
      await rig.sink.changeTable({ kind: 'rename', before, after: moved }, guard);
      await rig.sink.changeTable({ kind: 'alter', before: moved, after, fills: {} }, guard);
    }
    const [[schema]] = (await query(
      `SELECT nspname FROM pg_namespace WHERE nspname ~ '^_pg_${rig.database}~'`,
    )) as [[string]];
    expect(await query(`SELECT w, v, left(obj_description(tableoid), 5) FROM "${schema}".u`)).toEqual([
      ['a', 'b', 'Mine '],
    ]);
  });
}

import { keyOf, type Row, type Table } from '@tailrace/core';
import { expect } from 'vitest';
import { REFUSED } from './harness.ts';
import { POSTGRES_KEYS, POSTGRES_SAMPLES } from './postgres-samples.ts';
import { expectReadBack } from './reading.ts';
import { type Rig, type Scenario, SINK, sorted } from './rig.ts';
import { CLOSE_KEYS, HOSTILE_NAMES, SAMPLES, type Samples } from './samples.ts';
import { type Columns, ID_AND_TEXT, INT, varchar } from './tables.ts';

export function valueScenarios(scenario: Scenario): void {
  for (const op of ['copy', 'insert'] as const) {
    scenario(`holds every type at its extremes, by ${op}`, (rig) => allTypes(rig, op, SAMPLES));
  }

  scenario("holds PostgreSQL's types at their extremes", (rig) =>
    allTypes(rig, 'insert', POSTGRES_SAMPLES, 'postgres'),
  );

  scenario("keeps PostgreSQL's keys apart", async (rig) => {
    for (const [name, [kind, ...keys]] of Object.entries(POSTGRES_KEYS)) {
      const table = rig.table(
        name,
        [
          ['v', INT],
          ['k', kind],
        ],
        ['k'],
        'postgres',
      );
      if (await rig.refused(table)) continue;
      const all = keys.map((key, at) => [at, key]);
      const rows = all.filter(([, key]) => rig.harness.expected(key!, table.columns[1]!) !== REFUSED);
      const applier = rig.newApplier(rig.sink, 'dead-letter');
      await rig.create(table);
      await rig.apply([rig.frame(rig.insert(table, ...all))], applier);
      await expectOnly(rig, table, rows);
      await rig.apply([rig.frame(rig.remove(table, all[0]!))], applier);
      await expectOnly(
        rig,
        table,
        rows.filter((row) => row !== all[0]),
      );
    }
  });

  for (const [title, { kinds, keys }] of Object.entries(CLOSE_KEYS)) {
    scenario(`keeps keys apart: ${title}`, async (rig) => {
      const parts: Columns = kinds.map((kind, at) => [`k${at}`, kind]);
      const table = rig.table(
        't',
        [['v', INT], ...parts],
        parts.map(([name]) => name),
      );
      if (await rig.refused(table)) return;
      const rows = keys.map((key, at) => [at, ...key]);
      await rig.create(table);
      await rig.send(rig.insert(table, ...rows));
      await expectOnly(rig, table, rows);

      const kept = rows.filter((_, at) => at % 2 === 1);
      const updated = (row: Row) => [Number(row[0]) + 100, ...keyOf(table, row)];
      await rig.send(
        kept.flatMap((row) => rig.update(table, row, updated(row))),
        rig.remove(table, ...rows.filter((row) => !kept.includes(row))),
      );
      await expectOnly(rig, table, kept.map(updated));
    });
  }

  for (const [title, names] of Object.entries(HOSTILE_NAMES)) {
    scenario(`takes column names with ${title}`, async (rig) => {
      const table = rig.table(
        't',
        names.map((name) => [name, INT]),
        names.slice(0, 1),
      );
      if (await rig.refused(table)) return;
      const row = (first: number) => names.map((_, at) => first + at);
      await rig.create(table);
      await rig.send(rig.insert(table, row(10), row(20)));
      await rig.send(rig.remove(table, row(10)));
      await rig.expectRows(table, [row(20)]);
      await expectReadBack(rig, table, [row(20)]);
    });

    scenario(`takes table names with ${title}`, async (rig) => {
      const tables: Table[] = [];
      for (const name of names) if (!(await rig.refused(rig.table(name)))) tables.push(rig.table(name));
      await rig.create(...tables);
      await rig.send(tables.flatMap((table) => rig.insert(table, [1, table.name])));
      for (const table of tables) await rig.expectRows(table, [[1, table.name]]);
    });
  }

  scenario('follows a key that changes only in case', async (rig) => {
    const key = { ...varchar(9), collation: 'utf8mb4_general_ci' };
    const table = rig.table('t', [['id', key], ID_AND_TEXT[1]!]);
    await rig.create(table);
    await rig.send(rig.insert(table, ['ab', 'old']));
    await rig.send(rig.remove(table, ['ab', 'old']), rig.insert(table, ['AB', 'new']));
    await rig.expectRows(table, [['AB', 'new']]);
  });
}

/** Judges by the first column, as a key may be shown in another form. */
async function expectOnly(rig: Rig, table: Table, rows: Row[]): Promise<void> {
  const found = (await rig.store.read(table))?.map(([v]) => v) ?? [];
  expect(sorted(found)).toEqual(sorted(rows.map(([v]) => rig.textOf(table, [v!])[0])));
  await expectReadBack(rig, table, rows);
}

/** Each value has a row of its own, in which every other column is null. */
async function allTypes(
  rig: Rig,
  op: 'copy' | 'insert',
  given: Samples,
  dialect?: Table['dialect'],
): Promise<void> {
  const samples = Object.entries(given);
  const table = rig.table(
    't',
    [['id', INT], ...samples.map(([name, [kind]]): Columns[0] => [name, kind])],
    ['id'],
    dialect,
  );
  const cases = samples
    .flatMap(([, [, ...values]], at) => values.map((value) => ({ value, column: table.columns[at + 1]! })))
    .map((one, id) => {
      const row = table.columns.map((column, at) =>
        at === 0 ? id : column === one.column ? one.value : null,
      );
      return { ...one, row };
    });
  const taken = cases.filter(({ value, column }) => rig.harness.expected(value, column) !== REFUSED);
  await rig.create(table);
  const writer = await rig.open();
  await rig.apply(
    [rig.frame(rig[op](table, ...cases.map(({ row }) => row)))],
    rig.newApplier(writer, 'dead-letter'),
  );
  await writer.close();

  const describe = (row: readonly unknown[]) =>
    row
      .flatMap((text, at) => (text === null ? [] : `${table.columns[at]!.name}=${JSON.stringify(text)}`))
      .join(' ');
  const found = (await rig.store.read(table)) ?? [];
  expect(found.map(describe).sort()).toEqual(taken.map(({ row }) => describe(rig.textOf(table, row))).sort());
  expect((await rig.stored.deadLetters(SINK).list()).size).toBe(cases.length - taken.length);
  await expectReadBack(
    rig,
    table,
    taken.map(({ row }) => row),
  );

  const counted = rig.logs
    .filter(({ code }) => code === 'value-replaced')
    .flatMap(({ column, rule, count }) => new Array(count).fill(`${column} ${rule}`));
  const replaced = taken.flatMap(({ value, column }) => {
    const rule = rig.harness.replaces?.(value, column);
    return rule ? `${column.name} ${rule}` : [];
  });
  expect(counted.sort()).toEqual(replaced.sort());
}

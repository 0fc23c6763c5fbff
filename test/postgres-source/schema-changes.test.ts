import { describe, expect, it } from 'vitest';
import { eventually } from '../support/wait.ts';
import { useServer } from './support/database.ts';
import { createLab, syncedLab } from './support/lab.ts';

const server = useServer();

/** Each text is a transaction, in which `@` is a table of the case's own. */
type Cases = Record<string, string[]>;

const ROW = 'INSERT INTO @ (id, a) SELECT max(id) + 1, 0 FROM @';

const FOLLOWED: Cases = {
  added: ['ALTER TABLE @ ADD c int', 'UPDATE @ SET c = 1 WHERE id = 1'],
  added_with_default: [
    "ALTER TABLE @ ADD c text NOT NULL DEFAULT 'it''s', ADD d int[] DEFAULT '{1,2}'",
    "ALTER TABLE @ ALTER c SET DEFAULT 'later'",
    ROW,
  ],
  added_with_the_time: ['ALTER TABLE @ ADD c timestamptz DEFAULT now(), ADD d boolean DEFAULT true', ROW],
  added_unseen: ['ALTER TABLE @ ADD c numeric(5, 2) DEFAULT 1.5'],
  added_twice: ['ALTER TABLE @ ADD c int DEFAULT 3', ROW, 'ALTER TABLE @ ADD d int DEFAULT 4', ROW],
  added_then_filled: [
    'ALTER TABLE @ ADD c int',
    ROW,
    'UPDATE @ SET c = id',
    'ALTER TABLE @ ALTER c SET NOT NULL',
  ],
  added_inside: [
    `${ROW}; ALTER TABLE @ ADD c int DEFAULT 3; UPDATE @ SET c = 4 WHERE id = 2; ALTER TABLE @ DROP b; ${ROW}`,
  ],
  dropped: [ROW, 'ALTER TABLE @ DROP b', ROW],
  dropped_unseen: ['ALTER TABLE @ DROP a'],
  renamed: [ROW, 'ALTER TABLE @ RENAME b TO z', "UPDATE @ SET z = 'z' WHERE id = 1"],
  renamed_key: ['ALTER TABLE @ RENAME id TO code', 'DELETE FROM @ WHERE code = 1'],
  widened: ['ALTER TABLE @ ALTER b TYPE varchar(40)', "UPDATE @ SET b = repeat('w', 40) WHERE id = 1"],
  made_nullable: ['ALTER TABLE @ ALTER a DROP NOT NULL', 'UPDATE @ SET a = NULL WHERE id = 1'],
  null_for_a_while: [
    'ALTER TABLE @ ALTER a DROP NOT NULL',
    'UPDATE @ SET a = NULL',
    'UPDATE @ SET a = 1',
    'ALTER TABLE @ ALTER a SET NOT NULL',
  ],
  indexed: ['CREATE INDEX ON @ (a)', ROW],
  made_full: ['ALTER TABLE @ REPLICA IDENTITY FULL', 'UPDATE @ SET id = -id'],
  table_renamed: [ROW, 'ALTER TABLE @ RENAME TO @_new', 'DELETE FROM @_new WHERE id = 1'],
  table_renamed_unseen: ['ALTER TABLE @ RENAME TO @_new'],
  table_dropped: ['DROP TABLE @'],
  table_moved_out: [
    'CREATE SCHEMA elsewhere',
    'ALTER TABLE @ SET SCHEMA elsewhere',
    'DELETE FROM elsewhere.@',
  ],
};

const COPIED: Cases = {
  retyped: ['ALTER TABLE @ ALTER a TYPE bigint', 'UPDATE @ SET a = 5000000000 WHERE id = 1'],
  retyped_unseen: ["ALTER TABLE @ ALTER a TYPE text USING a || 'x'"],
  rewritten_in_place: ['ALTER TABLE @ ALTER a TYPE int USING a * 7'],
  volatile_default: ['ALTER TABLE @ ADD c float8 DEFAULT random()'],
  added_generated: ['ALTER TABLE @ ADD c int GENERATED ALWAYS AS (a + 1) STORED', ROW],
  default_vacuumed_away: ['ALTER TABLE @ ADD c int DEFAULT 3', 'VACUUM FULL @', ROW],
  replaced_column: ['ALTER TABLE @ DROP b, ADD b varchar(10)', "UPDATE @ SET b = 'new' WHERE id = 1"],
  came_and_went: ['ALTER TABLE @ ADD c int', 'UPDATE @ SET c = 1', 'ALTER TABLE @ DROP c, ADD c int'],
  swapped_columns: [
    'ALTER TABLE @ RENAME a TO x; ALTER TABLE @ RENAME b TO a; ALTER TABLE @ RENAME x TO b',
    'DELETE FROM @ WHERE id = 1',
  ],
  rekeyed: [
    'ALTER TABLE @ DROP CONSTRAINT @_pkey, ADD PRIMARY KEY (a)',
    'UPDATE @ SET id = 1',
    'DELETE FROM @ WHERE a = 20',
  ],
  created_anew: [
    'DROP TABLE @; CREATE TABLE @ (id int PRIMARY KEY, c text)',
    "INSERT INTO @ VALUES (2, 'anew')",
  ],
};

function creation(cases: Cases): string {
  const one =
    "CREATE TABLE @ (id int PRIMARY KEY, a int NOT NULL, b varchar(10)); INSERT INTO @ VALUES (1, 10, 'x'), (2, 20, NULL), (3, 30, 'y');";
  return Object.keys(cases)
    .map((name) => one.replaceAll('@', name))
    .join('');
}

function statements(cases: Cases): string[] {
  return Object.entries(cases).flatMap(([name, texts]) => texts.map((text) => text.replaceAll('@', name)));
}

describe.each(['stopped', 'running'])('while the reader is %s', (state) => {
  async function play(cases: Cases) {
    const lab = await syncedLab(server(), creation(cases));
    if (state === 'running') await lab.pipeline.start().then(() => lab.pipeline.caughtUp());
    await lab.source.query(...statements(cases));
    await lab.expectSynced();
    return lab;
  }

  it('follows these changes without a copy', async () => {
    expect((await play(FOLLOWED)).copied()).toEqual([]);
  });

  it('ends equal after changes that the log does not show whole', async () => {
    const copied = (await play(COPIED)).copied();
    // A reader that keeps up may see each step of some.
    if (state === 'stopped') expect(copied).toEqual(Object.keys(COPIED).sort());
  });
});

it('copies again after an enum label is renamed or a composite type grows, but not after a label is added', async () => {
  const lab = await syncedLab(
    server(),
    `CREATE TYPE size AS ENUM ('s'); CREATE TYPE mood AS ENUM ('sad'); CREATE TYPE pair AS (a int);
    CREATE TABLE sizes (id int PRIMARY KEY, v size); CREATE TABLE moods (id int PRIMARY KEY, v mood[]);
    CREATE TABLE pairs (id int PRIMARY KEY, v pair)`,
  );
  await lab.source.query("INSERT INTO moods VALUES (1, '{sad}'); INSERT INTO pairs VALUES (1, '(1)')");
  await lab.pipeline.caughtUp();
  await lab.source.query(
    "ALTER TYPE size ADD VALUE 'm'; ALTER TYPE mood RENAME VALUE 'sad' TO 'blue'; ALTER TYPE pair ADD ATTRIBUTE b int",
    "INSERT INTO sizes VALUES (1, 'm')",
  );
  await lab.pipeline.caughtUp();
  const texts =
    'SELECT (SELECT v::text FROM sizes) AS size, (SELECT v::text FROM moods) AS mood, (SELECT v::text FROM pairs) AS pair';
  expect(await lab.target.query(texts)).toEqual([{ size: 'm', mood: '{blue}', pair: '(1,)' }]);
  expect(lab.copied()).toEqual(['moods', 'pairs']);
});

it('finds a new table and unseen DDL by itself, and follows tables that change places', async () => {
  const lab = await syncedLab(server(), creation({ one: [], two: [] }));
  await lab.pipeline.start();
  await lab.pipeline.caughtUp();
  await lab.source.query(
    'CREATE TABLE late (id int PRIMARY KEY); INSERT INTO late VALUES (1); ALTER TABLE one ADD c int DEFAULT 5',
  );
  await eventually(async () => expect(await lab.target.dump()).toEqual(await lab.source.dump()));
  await lab.source.query(`INSERT INTO late VALUES (2);
    ALTER TABLE one RENAME TO x; ALTER TABLE two RENAME TO one; ALTER TABLE x RENAME TO two; DELETE FROM one WHERE id = 1`);
  await lab.expectSynced();
});

it('follows DDL during the snapshot', async () => {
  const lab = await createSlowLab();
  await lab.pipeline.start();
  await eventually(async () => Number(await lab.target.value('SELECT count(*) FROM big')) > 0);
  await lab.source.query('ALTER TABLE big RENAME a TO z', 'ALTER TABLE big ADD a int DEFAULT 2');
  expect(Number(await lab.target.value('SELECT count(*) FROM big'))).toBeLessThan(600);
  await lab.expectSynced();
});

function createSlowLab() {
  const sql =
    'CREATE TABLE big (id int PRIMARY KEY, a int); INSERT INTO big SELECT n, n FROM generate_series(1, 600) n';
  return createLab(server(), sql, { snapshot: { chunkRows: 50, maxRowsPerSecond: 300 } });
}

it('troubles no sink with what changes only the catalogue', async () => {
  const lab = await syncedLab(server(), creation({ items: [] }));
  lab.edit({}, { schemaChanges: 'stop' });
  await lab.source.query('VACUUM FULL items');
  await lab.expectSynced();
  await lab.source.query('ALTER TABLE items ALTER a SET DEFAULT 1', 'DELETE FROM items WHERE id = 1');
  await lab.expectSynced();
  expect(lab.copied()).toEqual([]);
});

it('keeps omitted columns out, also across DDL', async () => {
  const lab = await createLab(server(), creation({ items: [] }), {
    rules: [{ match: 'public.items', omit: ['b'] }],
  });
  await lab.pipeline.caughtUp();
  await lab.source.query('ALTER TABLE items ADD c int DEFAULT 2', 'UPDATE items SET id = 4 WHERE id = 1');
  await lab.pipeline.caughtUp();
  const expected = await lab.source.query('SELECT id, a, c FROM items ORDER BY id');
  expect(await lab.target.query('SELECT * FROM items ORDER BY id')).toEqual(expected);
  expect(lab.copied()).toEqual([]);
});

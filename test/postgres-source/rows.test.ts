import { expect, it } from 'vitest';
import { toasted, useServer } from './support/database.ts';
import { createLab, syncedLab } from './support/lab.ts';

const server = useServer();

it('follows inserts, updates, key updates and deletes under every replica identity', async () => {
  const tables = ['by_key', 'by_index', 'whole', 'keyless', 'by_rule', 'deferred'];
  const lab = await syncedLab(
    server(),
    `CREATE TABLE by_key (id int PRIMARY KEY, code int, v text);
    CREATE TABLE by_index (id int PRIMARY KEY, code int NOT NULL, v text);
    CREATE UNIQUE INDEX codes ON by_index (code);
    ALTER TABLE by_index REPLICA IDENTITY USING INDEX codes;
    CREATE TABLE whole (id int PRIMARY KEY, code int, v text);
    CREATE TABLE keyless (id int, code int, v text);
    CREATE TABLE by_rule (id int, code int, v text);
    CREATE TABLE deferred (id int PRIMARY KEY DEFERRABLE, code int, v text);
    ${tables
      .slice(2)
      .map((table) => `ALTER TABLE ${table} REPLICA IDENTITY FULL;`)
      .join('')}
    ${tables.map((table) => `INSERT INTO ${table} SELECT n, n, 'old' FROM generate_series(1, 50) n;`).join('')}
    INSERT INTO keyless SELECT 1, NULL, 'twin' FROM generate_series(1, 30)`,
    { rules: [{ match: 'public.by_rule', key: ['id'] }], snapshot: { chunkRows: 7 } },
  );
  for (const table of tables) {
    await lab.source.query(
      `INSERT INTO ${table} VALUES (60, 60, E'\\uFEFFmarked'), (61, 61, NULL), (62, 62, '')`,
      `UPDATE ${table} SET v = 'new' WHERE id BETWEEN 2 AND 9`,
      `UPDATE ${table} SET id = id + 100 WHERE id BETWEEN 8 AND 12; UPDATE ${table} SET code = -code WHERE id IN (3, 110)`,
      `DELETE FROM ${table} WHERE id IN (4, 20, 111)`,
      `BEGIN; DELETE FROM ${table}; ROLLBACK`,
      `BEGIN; SAVEPOINT a; DELETE FROM ${table}; ROLLBACK TO a; UPDATE ${table} SET v = 'kept' WHERE id = 30; COMMIT`,
    );
  }
  await lab.source.query(
    "DELETE FROM keyless WHERE ctid IN (SELECT ctid FROM keyless WHERE v = 'twin' LIMIT 3)",
    'UPDATE deferred SET id = 81 - id WHERE id IN (40, 41)',
  );
  await lab.expectSynced();
  expect(lab.copied()).toEqual([]);
});

it('keeps large values that an update leaves alone, also across a key update and under a large key', async () => {
  const longKey = `left(${toasted('n')}, 2400)`;
  const lab = await syncedLab(
    server(),
    `CREATE TABLE docs (id int PRIMARY KEY, n int, body text);
    CREATE TABLE whole (LIKE docs INCLUDING ALL); CREATE TABLE keyless (LIKE docs);
    ALTER TABLE whole REPLICA IDENTITY FULL; ALTER TABLE keyless REPLICA IDENTITY FULL;
    INSERT INTO docs SELECT n, 0, ${toasted('n')} FROM generate_series(1, 6) n;
    INSERT INTO whole SELECT * FROM docs; INSERT INTO keyless SELECT * FROM docs;
    CREATE TABLE long_key (id text PRIMARY KEY, n int);
    INSERT INTO long_key SELECT ${longKey}, n FROM generate_series(1, 3) n`,
  );
  for (const table of ['docs', 'whole', 'keyless']) {
    await lab.source.query(
      `UPDATE ${table} SET n = 1 WHERE id <= 4`,
      `UPDATE ${table} SET id = 12 WHERE id = 2`,
      `UPDATE ${table} SET id = 13 WHERE id = 3; UPDATE ${table} SET id = 3 WHERE id = 5; DELETE FROM ${table} WHERE id = 4`,
      `UPDATE ${table} SET body = NULL WHERE id = 6`,
    );
  }
  await lab.source.query('UPDATE long_key SET n = -n WHERE n < 3', 'DELETE FROM long_key WHERE n = -1');
  await lab.expectSynced();
  expect(await lab.target.value('SELECT length(body) FROM docs WHERE id = 12')).toBe(6400);
  expect(lab.copied()).toEqual([]);
});

it('places TRUNCATE between the rows of its transaction', async () => {
  const lab = await syncedLab(
    server(),
    `CREATE TABLE parent (id int PRIMARY KEY); CREATE TABLE child (id int PRIMARY KEY REFERENCES parent);
    CREATE TABLE other (id int PRIMARY KEY);
    INSERT INTO parent VALUES (1), (2); INSERT INTO child VALUES (1)`,
  );
  await lab.source.query(`INSERT INTO parent VALUES (3); INSERT INTO other VALUES (1); TRUNCATE parent CASCADE;
    INSERT INTO parent VALUES (4); TRUNCATE child, parent; INSERT INTO parent VALUES (1), (5); INSERT INTO child VALUES (5)`);
  await lab.expectSynced();
  await lab.source.query('VACUUM FULL parent', 'CLUSTER other USING other_pkey');
  await lab.expectSynced();
  expect(lab.copied()).toEqual([]);
});

it('reads generated columns, which the log lacks, and leaves them out where there is no key', async () => {
  const columns = 'n int, twice int GENERATED ALWAYS AS (2 * n) STORED, v text';
  const lab = await createLab(
    server(),
    `CREATE TABLE sums (id int PRIMARY KEY, ${columns}); CREATE TABLE whole (LIKE sums INCLUDING ALL);
    CREATE TABLE keyless (id int, ${columns});
    ALTER TABLE whole REPLICA IDENTITY FULL; ALTER TABLE keyless REPLICA IDENTITY FULL`,
  );
  for (const round of [0, 10]) {
    for (const table of ['sums', 'whole', 'keyless']) {
      await lab.source.query(
        `INSERT INTO ${table} (id, n) SELECT ${round} + n, n FROM generate_series(1, 3) n`,
        `UPDATE ${table} SET n = 7, id = -id WHERE id = ${round} + 1; DELETE FROM ${table} WHERE id = ${round} + 2`,
      );
    }
    await lab.expectSynced('keyless');
  }
  const keyless = await lab.source.query('SELECT id, n, v FROM keyless ORDER BY id');
  expect(await lab.target.query('SELECT * FROM keyless ORDER BY id')).toEqual(keyless);
  expect(lab.copied()).toEqual([]);
});

it('pages and re-reads by keys of any type, in tables of any name', async () => {
  const odd = `"Odd ""name""; '\\.x"`;
  const lab = await createLab(
    server(),
    `CREATE SCHEMA kinds; CREATE EXTENSION citext SCHEMA kinds;
    CREATE TYPE kinds.mood AS ENUM ('sad', 'ok', 'glad'); CREATE DOMAIN kinds.feeling AS kinds.mood;
    CREATE TABLE folded (n int, k kinds.citext, body text, v int, PRIMARY KEY (n, k));
    INSERT INTO folded SELECT n % 2, chr(CASE WHEN n % 4 < 2 THEN 64 ELSE 96 END + n), ${toasted('n')} FROM generate_series(1, 26) n;
    CREATE TABLE ${odd} (m kinds.feeling, "a""b" bytea, t timestamptz, f real, body text, v int, PRIMARY KEY (m, "a""b", t, f));
    INSERT INTO ${odd} SELECT m, int4send(n % 2), '2020-03-01 00:00:00.000001+00'::timestamptz + n % 3 * interval '1 day', n / 7.0, ${toasted('n')}
      FROM generate_series(1, 9) n, unnest(enum_range(NULL::kinds.mood)) m;
    CREATE TABLE base (id int PRIMARY KEY); CREATE TABLE heir (PRIMARY KEY (id)) INHERITS (base);
    INSERT INTO base VALUES (1); INSERT INTO heir VALUES (1), (2)`,
    { snapshot: { chunkRows: 4 } },
  );
  await lab.expectSynced();
  await lab.source.query(
    `UPDATE folded SET v = 1, k = upper(k); UPDATE ${odd} SET v = 1; UPDATE base SET id = id + 10`,
  );
  await lab.expectSynced();
  expect(lab.copied()).toEqual([]);
});

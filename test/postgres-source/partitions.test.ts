import { expect, it } from 'vitest';
import { toasted, useServer } from './support/database.ts';
import { syncedLab } from './support/lab.ts';

const server = useServer();

function partitioned(name: string, key = ', PRIMARY KEY (id, day)'): string {
  return `CREATE TABLE ${name} (id int, day int, body text${key}) PARTITION BY RANGE (day);
    CREATE TABLE ${name}_1 PARTITION OF ${name} FOR VALUES FROM (0) TO (10);
    CREATE TABLE ${name}_2 (body text, day int NOT NULL, id int NOT NULL);
    ALTER TABLE ${name} ATTACH PARTITION ${name}_2 FOR VALUES FROM (10) TO (20);
    INSERT INTO ${name} SELECT n, n, ${toasted('n')} FROM generate_series(1, 19, 3) n;`;
}

const third = (name: string): string => `${name}_3 PARTITION OF ${name} FOR VALUES FROM (20) TO (30)`;
const attach = (name: string): string =>
  `ALTER TABLE ${name} ATTACH PARTITION ${name}_3 FOR VALUES FROM (20) TO (30)`;

it('syncs partitions as their root, with rows that move and partitions that are added', async () => {
  const full = (...names: string[]) =>
    names.map((name) => `ALTER TABLE ${name} REPLICA IDENTITY FULL;`).join('');
  const lab = await syncedLab(
    server(),
    `${partitioned('events')} ${partitioned('mixed')} ${partitioned('keyless', '')}
    ${full('mixed', 'mixed_1', 'keyless', 'keyless_1', 'keyless_2')}`,
    { snapshot: { chunkRows: 3 } },
  );
  await lab.source.query(
    `CREATE TABLE ${third('events')} PARTITION BY HASH (id);
    CREATE TABLE events_3a PARTITION OF events_3 FOR VALUES WITH (MODULUS 1, REMAINDER 0); INSERT INTO events VALUES (0, 25)`,
    `CREATE TABLE ${third('mixed')}; CREATE TABLE ${third('keyless')}; ${full('keyless_3')}`,
  );
  for (const table of ['events', 'mixed', 'keyless']) {
    await lab.source.query(
      `UPDATE ${table} SET day = day + 10 WHERE id IN (1, 13); UPDATE ${table} SET id = -id WHERE id IN (4, 16)`,
      `DELETE FROM ${table}_2 WHERE id = 19; UPDATE ${table} SET day = day WHERE id = 10`,
    );
  }
  await lab.source.query(
    "ALTER TABLE events ADD c text DEFAULT 'filled'; INSERT INTO events VALUES (2, 2)",
    'CREATE TABLE mixed_4 (LIKE mixed); ALTER TABLE mixed ATTACH PARTITION mixed_4 DEFAULT',
  );
  await lab.expectSynced();
  expect(Object.keys(await lab.target.dump()).sort()).toEqual(['events', 'keyless', 'mixed']);
  expect(lab.copied()).toEqual([]);
});

it('copies again when a partition brings or takes rows', async () => {
  const cases = {
    attached: [
      `CREATE TABLE attached_3 (LIKE attached); INSERT INTO attached_3 VALUES (1, 21); ${attach('attached')}`,
    ],
    detached: ['ALTER TABLE detached DETACH PARTITION detached_1'],
    dropped: ['DROP TABLE dropped_2'],
    truncated: ['TRUNCATE truncated_1'],
    back: [
      'ALTER TABLE back DETACH PARTITION back_1',
      'DELETE FROM back_1 WHERE id = 1',
      'ALTER TABLE back ATTACH PARTITION back_1 FOR VALUES FROM (0) TO (10)',
    ],
    brief: [`CREATE TABLE ${third('brief')}`, 'INSERT INTO brief VALUES (1, 21)', 'DROP TABLE brief_3'],
    emptied: [`CREATE TABLE ${third('emptied')}`, 'INSERT INTO emptied VALUES (1, 21)', 'TRUNCATE emptied_3'],
    whole: ['TRUNCATE whole; INSERT INTO whole VALUES (1, 1)'],
  };
  const lab = await syncedLab(
    server(),
    Object.keys(cases)
      .map((name) => partitioned(name))
      .join(''),
  );
  await lab.source.query(...Object.values(cases).flat());
  await lab.expectSynced();
  expect(lab.copied()).toEqual([...Object.keys(cases), 'detached_1'].sort());
});

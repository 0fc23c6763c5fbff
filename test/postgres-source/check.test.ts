import type { Finding } from '@tailrace/core';
import { expect, it } from 'vitest';
import { startPostgres } from '../support/postgres.ts';
import { TestDatabase, useServer } from './support/database.ts';
import { open } from './support/source.ts';

const server = useServer();

const ITEMS = 'CREATE TABLE items (id int PRIMARY KEY, v int);';
const errorsOf = (findings: readonly Finding[]) => findings.filter(({ severity }) => severity === 'error');

/** Runs the SQL of each fix until no error is left, and gives the codes in the order of their first appearance. */
async function mend(database: TestDatabase, options: object): Promise<string[]> {
  const source = await open(database, options);
  const codes: string[] = [];
  for (let round = 0; round < 6; round++) {
    const { findings, tables } = await source.inspect();
    if (errorsOf(findings).length === 0) {
      expect(tables).not.toEqual([]);
      return [...new Set(codes)];
    }
    for (const { code, fix } of errorsOf(findings)) {
      codes.push(code);
      await database.query(/(?<=: )(ALTER|GRANT|CREATE) .*;$/.exec(fix)![0]);
    }
  }
  throw new Error(`The fixes do not help: ${codes}`);
}

it('prints fixes that make a bare user and unfit tables work', async () => {
  const database = await TestDatabase.create(
    server(),
    `${ITEMS} CREATE TABLE keyless (v int); CREATE UNLOGGED TABLE scratch (id int PRIMARY KEY);
    CREATE TABLE mute (id int PRIMARY KEY); ALTER TABLE mute REPLICA IDENTITY NOTHING;
    CREATE TABLE parts (id int) PARTITION BY HASH (id); ALTER TABLE parts REPLICA IDENTITY FULL;
    CREATE TABLE part PARTITION OF parts (PRIMARY KEY (id)) FOR VALUES WITH (MODULUS 1, REMAINDER 0);
    ALTER TABLE items ENABLE ROW LEVEL SECURITY`,
  );
  const { url } = await database.createUser();
  expect((await mend(database, { url })).sort()).toEqual([
    'missing-grant',
    'no-publication',
    'no-replica-identity',
    'not-published',
    'row-security',
    'unlogged-table',
  ]);
  await (await open(database, { url })).startOffset();
});

it('prints fixes for a publication that would lose changes', async () => {
  const database = await TestDatabase.create(server(), ITEMS);
  const hasFilters = Number(await database.value('SHOW server_version_num')) >= 150000;
  await database.query(`CREATE TABLE narrow (id int PRIMARY KEY, v int); CREATE TABLE absent (id int PRIMARY KEY);
    CREATE TABLE parts (id int PRIMARY KEY) PARTITION BY HASH (id);
    CREATE PUBLICATION theirs FOR TABLE parts, ${hasFilters ? 'items WHERE (id > 0), narrow (id)' : 'items, narrow'} WITH (publish = 'insert')`);
  expect((await mend(database, { publication: 'theirs' })).sort()).toEqual([
    'not-published',
    'publication-actions',
    ...(hasFilters ? ['publication-filter'] : []),
    'publication-partitions',
  ]);
  expect(
    await database.value(
      "SELECT count(*) FROM pg_publication_rel one WHERE to_jsonb(one) ->> 'prqual' IS NOT NULL OR to_jsonb(one) ->> 'prattrs' IS NOT NULL",
    ),
  ).toBe('0');
});

it('needs no more than CREATE and REPLICATION from the owner of the tables, and creates nothing itself', async () => {
  const database = await TestDatabase.create(server(), ITEMS);
  const { user, url } = await database.createUser('REPLICATION');
  await database.query(`ALTER TABLE items OWNER TO ${user}`);
  expect(await mend(database, { url })).toEqual(['no-publication']);
  expect(await database.value('SELECT count(*) FROM pg_publication')).toBe('0');
  const source = await open(database, { url });
  expect(await source.retention!.bytes()).toBeUndefined();
  await source.startOffset();
  expect(await source.retention!.drop()).toBe(true);
  expect(await database.value('SELECT count(*) FROM pg_publication')).toBe('0');
});

it('names patterns, keys and slots that cannot work, and warns of what is slow or left out', async () => {
  const database = await TestDatabase.create(
    server(),
    `${ITEMS} CREATE VIEW seen AS SELECT 1; CREATE TABLE keyless (v int); ALTER TABLE keyless REPLICA IDENTITY FULL;
    CREATE TABLE computed (v int, id int GENERATED ALWAYS AS (v) STORED PRIMARY KEY)`,
  );
  await database.query("SELECT pg_create_physical_replication_slot('standby')");
  const codes = async (...args: [object, object]) =>
    (await (await open(database, ...args)).inspect()).findings.map(({ code }) => code).sort();
  expect(await codes({}, {})).toEqual(['generated-key', 'no-key', 'not-a-table', 'unlimited-wal']);
  expect(await codes({}, { tables: [`${database.name}.*`] })).toContain('no-match');
  expect(await codes({}, { rules: [{ match: 'public.keyless', key: ['nothing'] }] })).toContain('bad-key');
  expect(await codes({ slot: 'standby' }, {})).toContain('foreign-slot');
  await expect((await open(database, { slot: 'standby' })).retention!.drop()).rejects.toMatchObject({
    code: 'foreign-slot',
  });
  await expect(open(database, {}, { start: { time: '2020-01-01T00:00:00Z' } })).rejects.toMatchObject({
    code: 'bad-start',
  });
});

it('names the settings of a server that cannot be followed, and leaves no slot there', async () => {
  const plain = await startPostgres([
    'wal_level=replica',
    'max_wal_senders=0',
    'synchronous_standby_names=*',
    'synchronous_commit=local',
  ]);
  try {
    const source = await open(await TestDatabase.create(plain, ITEMS));
    const errors = errorsOf((await source.inspect()).findings);
    expect(errors.map(({ code }) => code)).toEqual(['wal-level', 'no-room', 'synchronous-standby']);
    expect(errors[0]!.fix).toContain('ALTER SYSTEM SET wal_level = logical');
    await expect(source.startOffset()).rejects.toMatchObject({ code: 'wal-level' });
  } finally {
    await plain.stop();
  }
});

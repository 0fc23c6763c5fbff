import { expect, it } from 'vitest';
import { eventually } from '../support/wait.ts';
import { useServer } from './support/database.ts';
import { createLab, syncedLab } from './support/lab.ts';

const server = useServer();

const ITEMS = 'CREATE TABLE items (id int PRIMARY KEY, v int); INSERT INTO items VALUES (1, 0), (2, 0);';
const PUBLISHED =
  "SELECT coalesce(string_agg(tablename, ',' ORDER BY tablename), '') FROM pg_publication_tables";

it('never publishes a table without a replica identity, and takes one out that loses it', async () => {
  const lab = await syncedLab(server(), `${ITEMS} CREATE SCHEMA other; CREATE TABLE other.logs (v int)`);
  await lab.pipeline.start();
  await lab.source.query('CREATE TABLE notes (v int); INSERT INTO notes VALUES (1)');
  await lab.expectSynced('notes');
  expect(await lab.source.value(PUBLISHED)).toBe('items');
  expect(lab.pipeline.messages.join('\n')).toContain('ALTER TABLE "public"."notes" REPLICA IDENTITY FULL;');
  const problem = async () => (await lab.pipeline.status()).sources[0]!.problem?.code;
  await eventually(async () => expect(await problem()).toBe('no-replica-identity'));
  await lab.source.query('UPDATE notes SET v = 2', 'ALTER TABLE notes REPLICA IDENTITY FULL');
  await lab.expectSynced();
  await eventually(async () => expect(await problem()).toBeUndefined());

  await lab.source.query('ALTER TABLE items DROP CONSTRAINT items_pkey');
  await eventually(async () => (await lab.source.value(PUBLISHED)) === 'notes');
  await lab.source.query('DELETE FROM items WHERE id = 1', 'ALTER TABLE items ADD PRIMARY KEY (id)');
  await lab.expectSynced();
});

it('takes in a table that is added to the patterns, and lets go of one that is taken out', async () => {
  const lab = await createLab(server(), `${ITEMS} ${ITEMS.replaceAll('items', 'more')}`, {
    tables: ['public.items'],
  });
  await lab.expectSynced('more');
  lab.edit({ tables: ['public.more'] });
  await lab.expectSynced();
  expect(await lab.source.value(PUBLISHED)).toBe('more');
});

it('waits for a transaction that wrote to a table before it was published', async () => {
  const lab = await createLab(server(), `${ITEMS} ${ITEMS.replaceAll('items', 'more')}`, {
    tables: ['public.items'],
  });
  await lab.expectSynced('more');
  const writer = await lab.source.connect();
  await writer.query('BEGIN; UPDATE more SET v = 1 WHERE id = 1');
  lab.edit({});
  await lab.pipeline.start();
  await eventually(() => lab.pipeline.messages.some((line) => line.includes('waits for transactions')));
  await writer.query('COMMIT');
  await writer.end();
  await lab.expectSynced();
});

it("leaves the user's publication alone, and copies again after it left changes out for a while", async () => {
  const lab = await syncedLab(server(), `${ITEMS} CREATE PUBLICATION "Their's" FOR TABLE items`, {
    publication: "Their's",
  });
  const alter = `ALTER PUBLICATION "Their's"`;
  const gaps = [
    [`${alter} SET (publish = 'insert')`, `${alter} SET (publish = 'insert, update, delete, truncate')`],
    [`${alter} DROP TABLE items`, `${alter} ADD TABLE items`],
  ] as const;
  for (const [open, close] of gaps) {
    await lab.source.query(open, 'UPDATE items SET v = v + 1', close);
    await lab.expectSynced();
    expect(lab.copied()).toEqual(['items']);
  }

  await lab.source.query(ITEMS.replaceAll('items', 'more'));
  await lab.expectSynced('more');
  expect(await lab.source.value(PUBLISHED)).toBe('items');
  expect(lab.pipeline.messages.join('\n')).toContain(`${alter} ADD TABLE ONLY "public"."more";`);
  await lab.source.query(`${alter} ADD TABLE more`);
  await lab.expectSynced();

  await lab.source.query(`${alter} DROP TABLE more`);
  await expect(lab.pipeline.caughtUp()).rejects.toMatchObject({ code: 'table-missing' });
});

it('follows a publication of all tables, under which a table can be unlogged for a while', async () => {
  const sql = `${ITEMS} CREATE SCHEMA other; CREATE TABLE other.logs (v int); CREATE PUBLICATION every FOR ALL TABLES`;
  const lab = await syncedLab(server(), sql, { publication: 'every' });
  await lab.source.query(
    'INSERT INTO other.logs VALUES (1); TRUNCATE other.logs; UPDATE items SET v = 1',
    ITEMS.replaceAll('items', 'more'),
  );
  await lab.expectSynced();
  expect(lab.copied()).toEqual(['more']);

  await lab.source.query(
    'CREATE TABLE notes (id int PRIMARY KEY, v text); CREATE TABLE vacuumed (LIKE notes INCLUDING ALL)',
  );
  await lab.expectSynced();
  expect(lab.copied()).toEqual(['notes', 'vacuumed']);
  for (const table of ['items', 'notes'])
    await lab.source.query(
      `ALTER TABLE ${table} SET UNLOGGED`,
      `INSERT INTO ${table} VALUES (9)`,
      `ALTER TABLE ${table} SET LOGGED`,
    );
  await lab.source.query('TRUNCATE vacuumed', 'VACUUM FULL vacuumed');
  await lab.expectSynced();
  expect(lab.copied()).toEqual(['items', 'notes']);
});

it('follows a publication of a schema, which a table can leave for a while', async ({ skip }) => {
  const lab = await createLab(server(), `${ITEMS} CREATE SCHEMA other`, { publication: 'whole' });
  skip(Number(await lab.source.value('SHOW server_version_num')) < 150000, 'They came with PostgreSQL 15.');
  await lab.source.query('CREATE PUBLICATION whole FOR TABLES IN SCHEMA public');
  await lab.expectSynced();
  await lab.source.query(
    'ALTER TABLE items SET SCHEMA other',
    'UPDATE other.items SET v = 1',
    'ALTER TABLE other.items SET SCHEMA public',
  );
  await lab.expectSynced();
  expect(lab.copied()).toEqual(['items']);
});

it('copies everything again after its publication was dropped', async () => {
  const lab = await syncedLab(server(), ITEMS);
  await lab.source.query(`DROP PUBLICATION ${lab.slot}`, 'DELETE FROM items WHERE id = 1');
  await lab.expectSynced();
  expect(lab.copied()).toEqual(['items']);
});

it('fails a copy rather than let row-level security hide rows', async () => {
  const lab = await createLab(server(), `${ITEMS} CREATE PUBLICATION theirs FOR TABLE items`);
  const { user, url } = await lab.source.createUser('REPLICATION');
  await lab.source.query(`GRANT SELECT ON items TO ${user}`);
  lab.edit({ url, publication: 'theirs' });
  await lab.expectSynced();
  await lab.source.query(
    'ALTER TABLE items ENABLE ROW LEVEL SECURITY; CREATE POLICY few ON items USING (id = 1)',
  );
  await lab.pipeline.store().resyncs('main').set('test', { reason: 'a test asked for it' });
  await expect(lab.pipeline.caughtUp()).rejects.toThrow(/row-level security/);
  expect(await lab.target.dump()).toEqual(await lab.source.dump());
});

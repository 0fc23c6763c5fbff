import pg from 'pg';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { sharedServers, uniqueName } from '../support/mysql.ts';
import { type PostgresServer, startPostgres } from '../support/postgres.ts';
import { createPipeline } from '../support/runtimes.ts';
import {
  BEYOND_MYSQL,
  KEY_TYPES,
  SAMPLES,
  type Sample,
  SHARED_TYPES,
  SOURCE_TYPES,
  STORED_AS,
} from './types-samples.ts';

type Query = (sql: string, values?: unknown[]) => Promise<(string | null)[][]>;

const READABLE = `SET DateStyle = ISO; SET TimeZone = UTC; SET IntervalStyle = postgres; SET bytea_output = hex;
  SET extra_float_digits = 1; SET standard_conforming_strings = on`;

let server: PostgresServer;

beforeAll(async () => {
  server = await startPostgres();
});
afterAll(() => server.stop());

const sorted = (rows: unknown[][]) => rows.map((row) => JSON.stringify(row)).sort();

async function connect(url: string): Promise<Query> {
  const client = new pg.Client({
    connectionString: url,
    types: { getTypeParser: () => (text: string) => text },
  });
  await client.connect();
  onTestFinished(() => client.end());
  await client.query(READABLE);
  return async (text, values) => (await client.query({ text, values, rowMode: 'array' })).rows;
}

/** A source and two targets, each with a schema of this name. */
async function openServers() {
  const schema = uniqueName('types');
  const urls = ['from', 'to'].map((side) => server.url.replace(/postgres$/, `${schema}_${side}`));
  const admin = await connect(server.url);
  for (const side of ['from', 'to']) await admin(`CREATE DATABASE ${schema}_${side}`);
  const [source, postgres] = (await Promise.all(urls.map(connect))) as [Query, Query];
  await source(`${SHARED_TYPES}; ${SOURCE_TYPES}; CREATE SCHEMA ${schema}`);
  await postgres(SHARED_TYPES);
  for (const query of [source, postgres]) await query(`SET search_path = ${schema}, public`);
  const { target } = await sharedServers();
  const client = await target.connect();
  onTestFinished(() => client.end());
  await client.query(`CREATE DATABASE ${schema}; USE ${schema}`);
  const mysql: Query = async (sql) =>
    ((await client.query({ sql, rowsAsArray: true }))[0] as unknown[][]).map((row) =>
      row.map((value) => (value === null ? null : String(value))),
    );

  async function start(settings: object = {}) {
    const pipeline = await createPipeline('embedded', {
      name: schema,
      sources: { main: { type: 'postgres', url: urls[0], tables: [`${schema}.*`] } },
      sinks: {
        postgres: { type: 'postgres', url: urls[1], ...settings },
        mysql: { type: 'mysql', url: target.url, onBadRow: 'dead-letter', ...settings },
      },
    });
    onTestFinished(() => pipeline.close());
    async function tailrace(command: string, ...args: string[]) {
      const { code, stdout, stderr } = await runCli([command, pipeline.file, ...args]);
      expect(code, `${command}: ${stdout}${stderr}`).toBe(0);
      return stdout;
    }
    return { caughtUp: () => pipeline.caughtUp(), tailrace };
  }
  return { schema, source, postgres, mysql, start };
}

/** Each value has a row of its own, in which every other column is null. */
async function createSamples(source: Query, table: string, samples: Record<string, Sample[]>) {
  const types = Object.keys(samples);
  await source(
    `CREATE TABLE ${table} (id integer PRIMARY KEY, ${types.map((type, at) => `c${at} ${type}`)})`,
  );
  const cases = types.flatMap((type, at) => samples[type]!.map((sample) => ({ at, sample })));
  for (const [id, { at, sample }] of cases.entries())
    await source(`INSERT INTO ${table} (id, c${at}) VALUES (${id}, $1)`, [[sample].flat()[0]]);
  return { types, cases, columns: types.map((_, at) => `c${at}`).join() };
}

test('every type arrives exactly in PostgreSQL and MySQL, from the snapshot and from the log', async () => {
  const { source, postgres, mysql, start } = await openServers();
  const { types, cases, columns } = await createSamples(source, 'keyed', SAMPLES);
  const beyond = await createSamples(source, 'beyond', BEYOND_MYSQL);
  await source(`CREATE TABLE keyless AS TABLE keyed; ALTER TABLE keyless REPLICA IDENTITY FULL;
    CREATE TABLE lists AS VALUES (ARRAY[1]), (ARRAY[2]); ALTER TABLE lists REPLICA IDENTITY FULL;
    CREATE TABLE words (k text PRIMARY KEY, zero float8 DEFAULT '-0'); INSERT INTO words VALUES ('a'), ('A'), ('a '), ('á')`);
  const keyTables = KEY_TYPES.map((type, at) => ({ name: `key${at}`, column: `c${types.indexOf(type)}` }));
  for (const { name, column } of keyTables)
    await source(`CREATE TABLE ${name} AS SELECT id, ${column} AS k FROM keyed WHERE length(${column}::text) < 99;
      ALTER TABLE ${name} ADD PRIMARY KEY (k)`);

  const shownInMysql = types.map((type, at) =>
    type === 'bytea' ? `HEX(c${at})` : /^(real|double)/.test(type) ? `c${at} + 0e0` : `CAST(c${at} AS CHAR)`,
  );
  const present = (rows: (string | null)[][]) =>
    sorted(
      rows.map((row) =>
        row.flatMap((text, at) => (text === null ? [] : `${types[at - 1] ?? 'id'}: ${text}`)),
      ),
    );
  async function expectEqual() {
    for (const table of [
      'keyed',
      'keyless',
      'beyond',
      'lists',
      'words',
      ...keyTables.map(({ name }) => name),
    ])
      expect(sorted(await postgres(`TABLE ${table}`)), table).toEqual(sorted(await source(`TABLE ${table}`)));
    for (const table of ['keyed', 'keyless']) {
      const wanted = (await source(`TABLE ${table}`)).map((row) => {
        const { at, sample } = cases[Number(row[0]) % 1000]!;
        return typeof sample === 'string' || row[at + 1] === null ? row : row.with(at + 1, sample[1]);
      });
      expect(present(await mysql(`SELECT id, ${shownInMysql} FROM ${table}`)), table).toEqual(
        present(wanted),
      );
    }
    for (const sql of ['SELECT k FROM words', ...keyTables.map(({ name }) => `SELECT id FROM ${name}`)])
      expect(sorted(await mysql(sql)), sql).toEqual(sorted(await source(sql)));
  }

  const { caughtUp, tailrace } = await start();
  expect(await tailrace('check')).toMatch(/no type public\.secret .* created as text/);
  await caughtUp();
  await expectEqual();
  const stored = await postgres(
    "SELECT format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = 'keyed'::regclass AND attnum > 1 ORDER BY attnum",
  );
  expect(stored.flat()).toEqual(types.map((type) => STORED_AS[type] ?? type));

  await source(`
    INSERT INTO keyed SELECT id + 1000, ${columns} FROM keyed;
    UPDATE keyed SET id = id WHERE id < 1000;
    UPDATE keyed SET id = id + 1000 WHERE id >= 1000 AND id % 2 = 0;
    INSERT INTO keyless TABLE keyless;
    UPDATE keyless SET id = id + 1000 WHERE ctid IN (SELECT min(ctid) FROM keyless GROUP BY id);
    INSERT INTO beyond SELECT id + 1000, ${beyond.columns} FROM beyond;
    DELETE FROM lists WHERE column1 = '{1}';
    DELETE FROM words WHERE k = 'a';
    INSERT INTO words VALUES ('a  ');
    ${keyTables.map(({ name }) => `DELETE FROM ${name} WHERE id % 2 = 0; UPDATE ${name} SET id = -id;`).join('')}`);
  await caughtUp();
  await expectEqual();
  await tailrace('verify', '--sink', 'postgres');
  expect(await mysql('SELECT DISTINCT zero FROM words')).toEqual([['0']]);
  expect(await mysql('SELECT id FROM beyond')).toEqual([]);
  const letters = (await tailrace('dead-letters', '--json')).match(/which MySQL cannot hold/g);
  expect(letters).toHaveLength(2 * beyond.cases.length);

  await source(`UPDATE beyond SET (${beyond.columns}) = (${beyond.types.map(() => 'NULL')})`);
  await caughtUp();
  await tailrace('verify');
});

test('added and retyped columns keep their types and values', async () => {
  const { source, postgres, mysql, start } = await openServers();
  await source(`CREATE TABLE keyed (id integer PRIMARY KEY, doc text, n numeric(4,1)); INSERT INTO keyed VALUES (1, '{"a":1}', 1.5);
    CREATE TABLE keyless AS TABLE keyed; ALTER TABLE keyless REPLICA IDENTITY FULL`);
  const { caughtUp, tailrace } = await start();
  await caughtUp();
  for (const table of ['keyed', 'keyless'])
    await source(`ALTER TABLE ${table} ALTER doc TYPE json USING doc::json, ALTER n TYPE numeric;
      INSERT INTO ${table} VALUES (2, '[ ]', 'NaN');
      ALTER TABLE ${table} ADD flag boolean NOT NULL DEFAULT true, ADD state mood DEFAULT 'sad';
      INSERT INTO ${table} VALUES (3, NULL, 1.250, false, NULL)`);
  await caughtUp();
  for (const table of ['keyed', 'keyless']) {
    const sql = `SELECT *, pg_typeof(doc), pg_typeof(n), pg_typeof(state) FROM ${table} ORDER BY id`;
    expect(await postgres(sql)).toEqual(await source(sql));
    expect(await mysql(`SELECT * FROM ${table} ORDER BY id`)).toEqual([
      ['1', '{"a":1}', '1.5', '1', 'sad'],
      ['2', '[ ]', 'NaN', '1', 'sad'],
      ['3', null, '1.250', '0', null],
    ]);
  }
  await tailrace('verify');
});

const VIEWS = {
  by_state: `SELECT state, "Paid", COUNT(*) AS orders, SUM(total * 2) AS twice, ROUND(AVG(total), 3) AS mean
    FROM orders WHERE code <> 'zz' GROUP BY state, "Paid"`,
  by_city: `SELECT city, MAX(day) AS latest, ROUND(SUM(total) / 7, 2) AS part FROM orders
    WHERE "Paid" IS DISTINCT FROM FALSE AND city NOT LIKE 'B%' GROUP BY city`,
  plain: "SELECT id, tags, amount FROM orders WHERE day >= '2024-01-02' AND state = 'it''s ok'",
};

test('views and routes give what their SQL gives in the source', async () => {
  const { schema, source, postgres, mysql, start } = await openServers();
  const insert = (
    from: number,
  ) => `INSERT INTO orders SELECT md5(n::text)::uuid, (enum_range(NULL::mood))[n % 3], n % 4 > 0,
    (ARRAY['Oslo', 'OSLO', 'Oslo ', 'bern', 'Bern'])[n % 6], CASE WHEN n % 7 = 0 THEN 'zz' ELSE 'a' END, n * 1.37, n / 3.0,
    DATE '2024-01-01' + n % 3, ARRAY[n] FROM generate_series(${from}, ${from + 39}) n`;
  await source(`
    CREATE TABLE orders (id uuid PRIMARY KEY, state mood, "Paid" boolean, city text, code char(3), total numeric(8,2),
      amount numeric, day date, tags integer[]);
    CREATE TABLE terms (id integer PRIMARY KEY, until timestamptz, amount numeric);
    INSERT INTO terms VALUES (1, 'infinity', 10), (2, '2024-01-01Z', 20), (3, NULL, 1);
    ${insert(1)}`);
  const select = `id, NULLIF(until, 'infinity') IS NULL AS open, ROUND(amount / 3, 2) AS third, 'n' || id AS label`;
  const { caughtUp, tailrace } = await start({
    views: Object.fromEntries(
      Object.entries(VIEWS).map(([name, sql]) => [
        `${schema}.${name}`,
        sql.replace('FROM orders', `FROM ${schema}.orders`),
      ]),
    ),
    routes: [{ match: `${schema}.terms`, select, where: 'amount > 5' }],
  });
  await caughtUp();
  await source(`${insert(41)}; DELETE FROM orders WHERE total < 9; UPDATE orders SET city = 'oslo', total = -total WHERE tags[1] % 5 = 0;
    UPDATE terms SET amount = 21 - amount`);
  await caughtUp();

  const inDigits = (rows: (string | null)[][]) =>
    sorted(rows.map((row) => row.map((text) => ({ t: '1', f: '0' })[text!] ?? text)));
  for (const [name, sql] of Object.entries({
    ...VIEWS,
    terms: `SELECT ${select} FROM terms WHERE amount > 5`,
  })) {
    const wanted = inDigits(await source(sql));
    expect(wanted.length).toBeGreaterThan(1);
    for (const target of [postgres, mysql])
      expect(inDigits(await target(`SELECT * FROM ${name}`)), name).toEqual(wanted);
  }
  await tailrace('verify');

  // NaN could never be subtracted from a sum again.
  await source(`UPDATE orders SET total = 'NaN' WHERE tags = '{50}'`);
  await caughtUp();
  expect(await postgres("SELECT to_regclass('by_state'), count(*) FROM orders WHERE total = 'NaN'")).toEqual([
    [null, '1'],
  ]);
});

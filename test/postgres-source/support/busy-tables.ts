import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import type { Server } from '../../support/mysql.ts';
import { type Random, seededRandom } from '../../support/random.ts';
import { type TestDatabase, toasted } from './database.ts';

const ROWS = 300;
const PAUSE_MS = 50;
/** A deadlock, a key that another writer took, and a row that it moved to another partition. */
const LOST_RACE = /^(40P01|23505|40001)$/;

export function busyTables(schema: string): string {
  return `CREATE SCHEMA IF NOT EXISTS ${schema}; SET search_path = ${schema};
    CREATE TABLE docs (id int PRIMARY KEY, n int, body text);
    INSERT INTO docs SELECT n, 0, CASE WHEN n % 3 = 0 THEN ${toasted('n')} END FROM generate_series(1, ${ROWS}) n;
    CREATE TABLE tallies (id int, n int); ALTER TABLE tallies REPLICA IDENTITY FULL;
    INSERT INTO tallies SELECT n % 40, 0 FROM generate_series(1, ${ROWS}) n;
    CREATE TABLE parts (id int PRIMARY KEY, n int) PARTITION BY HASH (id);
    CREATE TABLE parts_0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
    CREATE TABLE parts_1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
    INSERT INTO parts SELECT n, 0 FROM generate_series(1, ${ROWS}) n;
    CREATE TABLE reloaded (id int PRIMARY KEY, n int);`;
}

function statement(random: Random, truncates: boolean): string {
  const [id, other] = [random.int(1, ROWS + 50), random.int(1, ROWS + 50)];
  const table = random.pick(['docs', 'parts']);
  const tally = `ctid = (SELECT ctid FROM tallies WHERE id = ${id % 40} LIMIT 1)`;
  if (truncates && random.chance(0.003))
    return `TRUNCATE reloaded; INSERT INTO reloaded SELECT n, ${id} FROM generate_series(${id}, ${id + 20}) n`;
  return random.pick([
    `UPDATE ${table} SET n = n + 1 WHERE id BETWEEN ${id} AND ${id + 3}`,
    `UPDATE ${table} SET id = ${other} WHERE id = ${id} AND NOT EXISTS (SELECT FROM ${table} WHERE id = ${other})`,
    `INSERT INTO ${table} VALUES (${id}, ${other}) ON CONFLICT DO NOTHING`,
    `DELETE FROM ${table} WHERE id = ${id}`,
    `UPDATE docs SET body = ${toasted(other)} WHERE id = ${id}`,
    `INSERT INTO tallies VALUES (${id % 40}, 0)`,
    `UPDATE tallies SET n = ${other % 3} WHERE ${tally}`,
    `DELETE FROM tallies WHERE ${tally}`,
  ]);
}

/** Keeps committing seeded transactions, some of them asynchronously. The result stops it, and gives their number. */
export function startWriting(
  database: TestDatabase,
  schema: string,
  seed: number,
  { truncates = true } = {},
): () => Promise<number> {
  let commits = 0;
  let isStopped = false;
  async function write(random: Random, mode: string): Promise<void> {
    const client = await database.connect();
    try {
      await client.query(
        `SET search_path = ${schema}; SET synchronous_commit = ${mode}; SET deadlock_timeout = '50ms'`,
      );
      for (; !isStopped; await sleep(PAUSE_MS)) {
        await client
          .query(Array.from({ length: random.int(1, 4) }, () => statement(random, truncates)).join(';'))
          .then(
            () => commits++,
            (error) => LOST_RACE.test(error.code) || Promise.reject(error),
          );
      }
    } finally {
      await client.end();
    }
  }
  const writing = Promise.all(['on', 'off'].map((mode, at) => write(seededRandom(seed + at), mode)));
  writing.catch(() => {});
  onTestFinished(() => {
    isStopped = true;
  });
  return async () => {
    isStopped = true;
    await writing;
    return commits;
  };
}

export async function expectEqualCopies(
  schema: string,
  source: TestDatabase,
  postgres: TestDatabase,
  mysql: Server,
): Promise<void> {
  const texts = (rows: object[]) => rows.map((row) => JSON.stringify(row)).sort();
  for (const table of ['docs', 'tallies', 'parts', 'reloaded']) {
    const sql = `SELECT * FROM ${schema}.${table}`;
    const expected = texts(await source.query(sql));
    expect(texts(await postgres.query(sql)), `${table} in PostgreSQL`).toEqual(expected);
    expect(texts(await mysql.query(sql)), `${table} in MySQL`).toEqual(expected);
  }
}

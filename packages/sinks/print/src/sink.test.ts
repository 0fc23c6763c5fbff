import { Writable } from 'node:stream';
import { type Change, type Column, defineTable } from '@tailrace/core';
import { expect, test } from 'vitest';
import { createPrintSink } from './sink.ts';

const column = (name: string, id: number): Column => ({
  id,
  name,
  type: { kind: 'json' },
  nativeType: 'json',
  nullable: true,
});
const table = defineTable({
  source: 'main',
  dialect: 'mysql',
  database: 'shop',
  name: 't',
  columns: ['id', '1', '__proto__'].map(column),
  key: [{ column: 0 }],
  indexes: [],
});
const logged = { schemaId: table.schemaId, time: 0, transaction: 1, step: 0 };
const insert: Change = { ...logged, op: 'insert', row: [1, 'a\nb', null] };
const batch = (changes: Change[], of = table) => ({
  instance: 'i',
  marks: [],
  tables: [{ table: of, changes }],
});

async function print(changes: Change[], of = table): Promise<string[]> {
  let text = '';
  const output = new Writable({
    write(chunk, _, done) {
      text += chunk;
      done();
    },
  });
  await createPrintSink(output).write(batch(changes, of));
  return text.split('\n');
}

test('each change is one line, with columns in their order and no old row where only its key is known', async () => {
  const line = (middle: string) =>
    `{"format":1,"source":"main","database":"shop","table":"t",${middle},"time":"1970-01-01T00:00:00.000Z"}`;
  expect(
    await print([
      insert,
      { ...logged, op: 'update', row: [1, 'c', 'x'], before: insert.row },
      { ...logged, op: 'erase', sinks: [], row: [2, null, null] },
      { ...logged, op: 'delete', keyOnly: true, row: [3, null, null] },
    ]),
  ).toEqual([
    line('"op":"insert","key":{"id":1},"row":{"id":1,"1":"a\\nb","__proto__":null},"before":null'),
    line(
      '"op":"update","key":{"id":1},"row":{"id":1,"1":"c","__proto__":"x"},"before":{"id":1,"1":"a\\nb","__proto__":null}',
    ),
    line('"op":"delete","key":{"id":2},"row":null,"before":null'),
    line('"op":"delete","key":{"id":3},"row":null,"before":null'),
    '',
  ]);
});

test('without a key, the whole row is the key and a copy says how often it occurs', async () => {
  const copy = { ...logged, op: 'copy', sinks: [], row: [1, 'a', null] } as const;
  const lines = await print([{ ...copy, count: 3 }, copy, { ...copy, op: 'erase' }, insert], {
    ...table,
    key: [],
  });
  const parsed = lines.slice(0, -1).map((line) => JSON.parse(line));
  expect(parsed.map(({ count }) => count)).toEqual([3, 1, 0, undefined]);
  expect(parsed[2].key).toMatchObject({ id: 1, 1: 'a' });
});

test('a write waits for a slow reader, until the sink is closed', async () => {
  const sink = createPrintSink(new Writable({ write() {} }));
  const write = sink.write(batch([insert]));
  await new Promise(setImmediate);
  await sink.close();
  await expect(write).rejects.toMatchObject({ code: 'sink-closed' });
});

test('a reader that has gone is named', async () => {
  const output = new Writable({
    write: (_chunk, _, done) => done(Object.assign(new Error('write EPIPE'), { code: 'EPIPE' })),
  });
  await expect(createPrintSink(output).write(batch([insert]))).rejects.toMatchObject({
    code: 'output-closed',
  });
});

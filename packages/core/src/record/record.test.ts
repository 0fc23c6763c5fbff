import { readFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import type { Change } from '../change.ts';
import type { Frame } from '../frame.ts';
import type { Value } from '../value.ts';
import { packBody } from './body.ts';
import { compressFrame, formatRecord, openRecord, parseRecord } from './record.ts';
import { SAMPLE_FRAME } from './test-support/sample-frame.ts';

const GOLDEN = readFileSync(new URL('test-support/version-1.record', import.meta.url));
const golden = JSON.parse(GOLDEN.toString());
const goldenBody = JSON.parse(gunzipSync(Buffer.from(golden.body, 'base64')).toString());

const decode = async (data: Buffer, blob?: Buffer): Promise<Frame> =>
  openRecord(parseRecord(data), { get: async () => blob });
const withFields = (fields: object): Buffer => Buffer.from(JSON.stringify({ ...golden, ...fields }));
const withText = (text: string): Buffer => withFields({ body: gzipSync(text).toString('base64') });
const withBody = (fields: object): Buffer => withText(JSON.stringify({ ...goldenBody, ...fields }));

it('opens a record of version 1', async () => {
  expect(await decode(GOLDEN)).toStrictEqual(SAMPLE_FRAME);
});

it('still writes version 1', async () => {
  const body = JSON.parse(gunzipSync(await compressFrame(SAMPLE_FRAME)).toString());
  expect(body).toStrictEqual(goldenBody);
  expect(formatRecord(SAMPLE_FRAME, { body: golden.body }).toString()).toBe(GOLDEN.toString().trim());
});

it('carries the other fields of a frame and of its changes, whatever their names', async () => {
  const [insert, update, removal, copy, erase] = SAMPLE_FRAME.changes;
  const changes = [{ ...insert, sinks: ['a'] }, update, removal, { ...copy, step: 0, note: null }, erase];
  const frame = { ...SAMPLE_FRAME, changes, marker: { id: [1] }, schemas: false, blob: 'b' } as Frame;
  const body = (await compressFrame(frame)).toString('base64');
  expect(await decode(formatRecord(frame, { body }))).toStrictEqual(frame);
});

it('tells a delete that has only its key from one with a row of nulls', async () => {
  const removal = {
    op: 'delete',
    schemaId: 'one',
    time: 3,
    transaction: 10,
    step: 0,
    row: [1, null],
  } as const;
  const frame = { ...SAMPLE_FRAME, changes: [removal, { ...removal, step: 2, keyOnly: true }] };
  const body = (await compressFrame(frame)).toString('base64');
  expect(await decode(formatRecord(frame, { body }))).toStrictEqual(frame);
});

it('opens a record whose body is in a blob', async () => {
  const record = formatRecord(SAMPLE_FRAME, { blob: 'b' });
  expect(await decode(record, await compressFrame(SAMPLE_FRAME))).toStrictEqual(SAMPLE_FRAME);
  await expect(decode(record)).rejects.toMatchObject({ code: 'record-blob-missing' });
});

it('gives back any frame', async () => {
  const text = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('', '\ud800', '1', 'null'));
  const value: fc.Arbitrary<Value> = fc.oneof(
    fc.constantFrom<Value>(null, 0, 1, { unchanged: true }),
    fc
      .double({ noNaN: true, noDefaultInfinity: true })
      .map((number) => (Object.is(number, -0) ? '-0' : number)),
    text,
    fc.record({ text, raw: fc.base64String() }),
  );
  const change = fc.nat(5).chain((width): fc.Arbitrary<Change> => {
    const row = fc.array(value, { minLength: width, maxLength: width });
    const base = { schemaId: fc.constantFrom('a', 'b', '__proto__'), time: fc.maxSafeNat(), row };
    const logged = { ...base, transaction: fc.maxSafeNat(), step: fc.nat() };
    return fc.oneof(
      fc.record({ ...logged, op: fc.constantFrom('insert', 'update', 'delete') }),
      fc.record({ ...logged, op: fc.constant('update'), before: row }),
      fc.record({ ...base, op: fc.constantFrom('copy', 'erase'), sinks: fc.subarray(['a', 'b', 'a,b']) }),
    );
  });
  const { after: _after, declarations: _declarations, ...plain } = SAMPLE_FRAME;
  const roundTrip = fc.asyncProperty(fc.array(change), async (changes) => {
    const frame = { ...plain, changes };
    const body = (await compressFrame(frame)).toString('base64');
    expect(await decode(formatRecord(frame, { body }))).toEqual(frame);
  });
  await fc.assert(roundTrip, { seed: 1, numRuns: 300 });
});

it('spells out schema ids, sink lists and unchanged columns only once', async () => {
  const base = { schemaId: 'the-schema', time: 1 };
  const changes: Change[] = [
    { ...base, op: 'update', transaction: 1, step: 0, row: ['the-same', 2], before: ['the-same', 1] },
    { ...base, op: 'copy', row: [1], sinks: ['the-sink'] },
    { ...base, op: 'copy', row: [2], sinks: ['the-sink'] },
  ];
  const text = gunzipSync(await compressFrame({ ...SAMPLE_FRAME, changes })).toString();
  expect(text.match(/the-\w+/g)).toEqual(['the-schema', 'the-sink', 'the-same']);
});

it('ignores optional fields of a later release', async () => {
  const changes = goldenBody.changes.map((change: unknown[]) => Object.assign([...change], { 7: 'later' }));
  expect(await decode(withFields({ later: 1 }))).toStrictEqual(SAMPLE_FRAME);
  expect(await decode(withBody({ later: 1, changes }))).toStrictEqual(SAMPLE_FRAME);
});

it('refuses a later version', async () => {
  await expect(decode(withFields({ version: 2 }))).rejects.toMatchObject({ code: 'record-version' });
});

it.each<[string, Buffer]>([
  ['not JSON', GOLDEN.subarray(0, 100)],
  ['null', Buffer.from('null')],
  ['no predecessor', withFields({ previous: undefined })],
  ['a sequence as text', withFields({ sequence: '1' })],
  ['no body', withFields({ body: undefined })],
  ['an empty body', withFields({ body: '' })],
  ['a body and a blob', withFields({ blob: 'b' })],
  ['a cut body', withFields({ body: golden.body.slice(0, -8) })],
  ['a changed body', withFields({ body: `${golden.body.slice(0, 60)}AAAA${golden.body.slice(64)}` })],
  ['a body that is not JSON', withText('[hush]')],
  ['no changes', withBody({ changes: undefined })],
  ['an unknown operation', withBody({ changes: [['z', 0, 1, [1], 1, 0]] })],
  ['an unlisted schema', withBody({ schemas: [] })],
  ['an unlisted sink list', withBody({ sinks: [] })],
  ['an old value beyond the row', withBody({ changes: [['u', 0, 1, [1], 1, 0, [1, 'hush']]] })],
])('refuses a damaged record without quoting it: %s', async (_, data) => {
  await expect(decode(data)).rejects.toMatchObject({
    code: 'record-damaged',
    message: expect.not.stringContaining('hush'),
  });
});

it("carries each transaction's commit once", async () => {
  const commits = [
    { file: 'binlog.000007', position: 2 ** 33, server: 3, id: '0-3-9' },
    { file: 'binlog.000008', position: 400, server: 3 },
  ];
  const changes = [0, 0, 1].map((at, step) => {
    const place = { transaction: at + 1, step, commit: commits[at] };
    return { op: 'insert' as const, schemaId: 's', time: 1, row: [step], ...place };
  });
  const frame = { ...SAMPLE_FRAME, changes };
  expect(packBody(frame).commits).toHaveLength(2);
  const body = Buffer.from(await compressFrame(frame)).toString('base64');
  expect(await decode(formatRecord(frame, { body }))).toEqual(frame);
});

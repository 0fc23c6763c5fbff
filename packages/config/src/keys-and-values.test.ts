import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { z } from 'zod';
import { pipelineJsonSchema } from './json-schema.ts';
import { load, MINIMAL, messagesFor, withSourceKeys, withUrl } from './test-support/files.ts';

describe('a good file', () => {
  it('gets its defaults', async () => {
    expect(await load(MINIMAL)).toEqual({
      name: 'shop',
      sources: {
        main: {
          type: 'mysql',
          pipeline: 'shop',
          tables: ['shop.*'],
          exclude: [],
          start: 'initial',
          snapshot: { chunkRows: 20000, parallel: 2 },
          rules: [],
          options: { url: 'mysql://cdc:pw@127.0.0.1' },
        },
      },
      sinks: {
        out: {
          type: 'print',
          routing: { tables: ['*.*'], database: '{db}', table: '{table}' },
          schemaChanges: 'follow',
          onBadRow: 'stop',
          options: {},
        },
      },
      scaling: {},
    });
  });

  it.each([
    ['snapshot-only', 'snapshot-only'],
    ['{time: 2025-01-31 08:00+08:00}', { time: '2025-01-31T00:00:00.000Z' }],
    ['{gtid: 0-1-100}', { gtid: '0-1-100' }],
    ['{file: binlog.000002, position: 4}', { file: 'binlog.000002', position: 4 }],
  ])('starts at %s', async (written, start) => {
    expect((await load(withSourceKeys(`start: ${written}`))).sources.main!.start).toEqual(start);
  });

  it('keeps the order of scaling groups', async () => {
    const { scaling } = await load(
      `${MINIMAL}scaling: {z: {tables: []}, default: {lanes: 256}, a: {tables: [a.b]}}`,
    );
    expect(Object.entries(scaling)).toEqual([
      ['z', { tables: [] }],
      ['default', { tables: [], lanes: 256 }],
      ['a', { tables: ['a.b'] }],
    ]);
  });
});

describe('one mistake gives one message, with its line', () => {
  it.each([
    [MINIMAL.replace('tables', 'tabels'), /^6: Unknown key "tabels" in sources.main. Did you mean "tables"/],
    [MINIMAL.replace('sinks', 'sink'), /^7: Unknown key "sink" in the file. Did you mean "sinks"/],
    [MINIMAL.replace('type: mysql', 'typ: mysql'), /^4: Unknown key "typ" .* Did you mean "type"/],
    [MINIMAL.replace('url', 'URL'), /^5: .*Did you mean "url"/],
    [withSourceKeys('snapshot:', '  chunk_rows: 5'), /^8: .*Did you mean "chunkRows"/],
    [withSourceKeys('start: {tme: 2025-01-31T08:00:00Z}'), /^7: .*Did you mean "time"/],
    [withSourceKeys('tls: {verfy: false}'), /^7: .*Did you mean "verify"/],
    [withSourceKeys('tls: yes'), /^7: .*Use true or false, or a set of keys/],
    [
      withSourceKeys('rules:', '  - {match: a.b, key: [id], scramble: [x]}'),
      /^8: .*"scramble" .* keys here are: match, key/,
    ],
    [withSourceKeys('rules: [{match: a.b}]'), /^7: .*does nothing/],
    [withSourceKeys('rules: [{match: a.b, hash: [x]}]'), /^3: .*needs the key "hashKey"/],
    [
      withSourceKeys('start: {gtid: 0-1-1}').replaceAll('mysql', 'postgres').replace('.0.1', '$&/shop'),
      /^7: sources.main.start cannot name a place, as a postgres source/,
    ],
    [withSourceKeys('hashKey: short'), /^7: .*fewer than 16/],
    [`${MINIMAL}    timeZone: Mars/Olympus`, /^10: .*not a time zone/],
    [`${MINIMAL}    routes: [{match: a.*, to: b.$1}]`, /^10: .*group that "match" does not have/],
    [`${MINIMAL}    routes: [{match: a.b, to: b.}]`, /^10: .*lacks a part of the name/],
    [`${MINIMAL}    routes: [{match: a.b, uniqueKeys: true}]`, /^10: .*only for a merge/],
    [`${MINIMAL}    routes: [{match: a.b, where: a = = 1}]`, /^10: .*where is not valid SQL/],
    [`${MINIMAL}    url: x`, /^10: Unknown key "url" in sinks.out/],
    [MINIMAL.replace('print', 'oracle'), /^9: .*not a known type.*mysql, .*postgres/],
    [MINIMAL.replace('    tables: [shop.*]\n', ''), /^3: sources.main needs the key "tables"/],
    [MINIMAL.replace('[shop.*]', 'shop.*'), /^6: .*must be a list/],
    [MINIMAL.replace('[shop.*]', '[]'), /^6: .*is empty/],
    [MINIMAL.replace('[shop.*]', ''), /^6: .*has no value/],
    [MINIMAL.replace('shop.*', 'shop'), /^6: .*tables\[0\] does not name a database and a table/],
    [MINIMAL.replace('shop.*', "'/(/'"), /^6: .*not a valid regular expression/],
    [MINIMAL.replace('shop.*', '*.*'), /^6: .*starts with \* in quotes/],
    [MINIMAL.replace('name: shop', 'name: ../shop'), /^1: name is not valid. Use letters/],
    [MINIMAL.replace('out:', `${'o'.repeat(41)}:`), /^8: .*not a valid name/],
    [`${MINIMAL}  __proto__: {type: print}`, /^10: .*__proto__/],
    [MINIMAL.replace(/sinks:.*/s, 'sinks: {}'), /^7: sinks is empty/],
    [withUrl('postgres://u:p@h'), /^5: sources.main.url: The URL does not begin with mysql/],
    [withSourceKeys('start: newest'), /^7: .*Use initial, latest/],
    [withSourceKeys('start: {time: 2025-01-31T08:00:00}'), /^7: .*no time zone, so it is ambiguous/],
    [withSourceKeys('start: {time: 2025-02-30T08:00:00Z}'), /^7: .*not a valid time/],
    [withSourceKeys('start: {file: binlog.000001}'), /^7: .*exactly one place/],
    [withSourceKeys('snapshot: {parallel: 0}'), /^7: .*Use 1 or more/],
    [withSourceKeys('snapshot: {parallel: 1.5}'), /^7: .*whole number/],
    [withSourceKeys('snapshot: {parallel: ${N}}'), /^7: .*\$\{NAME\} in quotes/],
    [withSourceKeys('tables: [a.b]'), /^7: .*given twice/],
    [`${MINIMAL}    table: x_{tabel}`, /^10: .*unknown placeholder/],
    [`${MINIMAL}    table: {table}_x`, /^10: .*quotes/],
    [`${MINIMAL}    table: {table}`, /^10: .*must be text. Put it in single quotes/],
    [`${MINIMAL}scaling: {big: {tables: [], lanes: 257}}`, /^10: .*256 or less/],
    [`${MINIMAL}scaling: {big: {lanes: 2}}`, /^10: .*needs the key "tables"/],
    [`${MINIMAL}scaling: {big: {tabels: []}}`, /^10: .*Did you mean "tables"/],
    [`${MINIMAL}scaling: {default: {tables: [a.b]}}`, /^10: .*cannot be set/],
    [MINIMAL.replace('    type: print', '\ttype: print'), /^9: .*Indent with spaces/],
    [MINIMAL.replace('name: ', 'name:\u00a0'), /^1: .*no-break/],
    [`\`\`\`yaml\n${MINIMAL}\`\`\``, /^1: .*Remove the ``` lines/],
    ['# nothing\n', /^1: The file is empty/],
  ])('case %#', async (text, message) => {
    expect(await messagesFor(text)).toEqual([expect.stringMatching(message)]);
  });
});

it('tells several mistakes at once, in the order of the file', async () => {
  const messages = await messagesFor(`colours: {}\n${withSourceKeys('exlude: []')}    tabel: x`);
  expect(messages.map((message) => Number.parseInt(message, 10))).toEqual([1, 8, 12]);
});

it('gives editors a JSON Schema that takes references and refuses unknown keys', () => {
  const schema = z.fromJSONSchema(JSON.parse(JSON.stringify(pipelineJsonSchema())));
  const accepts = (text: string) => schema.safeParse(parse(text)).success;
  expect(accepts(MINIMAL)).toBe(true);
  expect(accepts(withSourceKeys("snapshot: {parallel: '${N}'}"))).toBe(true);
  expect(accepts(withSourceKeys('snapshot: {parallel: many}'))).toBe(false);
  expect(accepts(withSourceKeys('exlude: []'))).toBe(false);
});

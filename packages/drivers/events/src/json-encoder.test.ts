import { type Change, type Column, type ColumnType, defineTable, type Value } from '@tailrace/core';
import { describe, expect, test } from 'vitest';
import { jsonEncoder } from './json-encoder.ts';
import type { FormatOptions } from './options.ts';

/** Deletes the row of a table whose one column is its key. */
function encodeDelete(type: ColumnType, value: Value, options: FormatOptions = {}) {
  const columns = [{ id: 1, name: 'k', type, nativeType: '', nullable: false }];
  const names = { source: 'main', database: 'd', name: 't' };
  const table = defineTable({ ...names, dialect: 'mysql', columns, key: [{ column: 0 }], indexes: [] });
  const encoder = jsonEncoder({ table, origin: table, sharedTopic: false }, options);
  const change: Change = { op: 'delete', schemaId: '', row: [value], time: 0, transaction: 1, step: 0 };
  const rules: string[] = [];
  const values = encoder.values(change, (_, rule) => rules.push(rule));
  return {
    key: JSON.parse(encoder.key([value])!),
    values: values.map((one) => one && JSON.parse(one)),
    rules,
  };
}

test('an invalid date in a key becomes the epoch, and the key keeps the exact one', () => {
  const options = { format: 'flink-debezium-json' } as const;
  expect(encodeDelete({ kind: 'datetime', precision: 2 }, '2021-02-31 10:11:12.50', options)).toMatchObject({
    key: { k: '1970-01-01 00:00:00.00', __tailrace_key: '["2021-02-31 10:11:12.50"]' },
    values: [{ before: { k: '1970-01-01 00:00:00.00' } }],
    rules: ['invalid-date'],
  });
});

test('decimals can be strings, and tombstones can be left out', () => {
  const type = { kind: 'decimal', precision: 5, scale: 2 } as const;
  expect(encodeDelete(type, '1.28').values).toMatchObject([{ before: { k: 'AIA=' } }, undefined]);
  const { values } = encodeDelete(type, '1.28', {
    decimals: 'string',
    tombstones: false,
    includeSchema: true,
  });
  expect(values).toMatchObject([{ payload: { before: { k: '1.28' } } }]);
  expect(values[0].schema.fields[0].fields).toEqual([{ type: 'string', optional: false, field: 'k' }]);
});

describe('from PostgreSQL', () => {
  const columns: Column[] = [
    { id: 1, name: 'k', type: { kind: 'date' }, nativeType: 'date', nullable: false },
    {
      id: 2,
      name: 'n',
      type: { kind: 'decimal', precision: 5, scale: 2 },
      nativeType: 'numeric(5,2)',
      nullable: false,
    },
  ];
  const names = { source: 'main', database: 'public', name: 't' };
  const table = defineTable({ ...names, dialect: 'postgres', columns, key: [{ column: 0 }], indexes: [] });
  const commit = { file: '', position: 24023128, server: 0, id: '555' };
  const logged = { schemaId: '', time: 0, transaction: 1, step: 0, commit };
  function encode(change: Change, options: FormatOptions) {
    const encoder = jsonEncoder({ table, origin: table, sharedTopic: false }, options);
    return {
      key: JSON.parse(encoder.key(change.row)!),
      event: JSON.parse(encoder.values(change, () => {})[0]!),
    };
  }

  test.each([
    ['debezium-json', { op: 'u', before: null, after: { k: 1 } }],
    ['flink-debezium-json', { op: 'c', before: null, after: { k: '1970-01-02' } }],
    ['canal-json', { type: 'UPDATE', old: null }],
  ] as const)('an update without the old row, in %s', (format, event) => {
    expect(encode({ ...logged, op: 'update', row: ['1970-01-02', '1.00'] }, { format }).event).toMatchObject(
      event,
    );
  });

  test('a delete with only the key fits its schema, as does its source', () => {
    const change: Change = { ...logged, op: 'delete', keyOnly: true, row: ['1970-01-02', null] };
    const { schema, payload } = encode(change, { includeSchema: true }).event;
    expect(payload).toMatchObject({
      before: { k: 1, n: null },
      source: { connector: 'postgresql', schema: 'public', table: 't', txId: 555, lsn: 24023128 },
    });
    expect(schema.fields[0].fields).toMatchObject([{ optional: false }, { optional: true }]);
    expect(schema.fields[2].fields).toMatchObject(Object.keys(payload.source).map((field) => ({ field })));
  });

  test('infinity becomes the last day, and NaN zero where there is no null', () => {
    expect(encode({ ...logged, op: 'insert', row: ['infinity', 'NaN'] }, { format: 'upsert-json' })).toEqual({
      key: { k: '9999-12-31', __tailrace_key: '["infinity"]' },
      event: { k: '9999-12-31', n: '0.00' },
    });
  });
});

import type { ColumnType, Value } from '@tailrace/core';
import { expect, test } from 'vitest';
import { fromLake, lakeTypeOf, ParquetFile, toLake, writeParquet } from './index.ts';

const CASES: [ColumnType, ...Value[]][] = [
  [{ kind: 'integer', bits: 8, unsigned: false }, -128, 127],
  [{ kind: 'integer', bits: 32, unsigned: true }, 4294967295],
  [{ kind: 'integer', bits: 64, unsigned: false }, '-9223372036854775808', '9007199254740993'],
  [{ kind: 'integer', bits: 64, unsigned: true }, '0', '18446744073709551615'],
  [{ kind: 'bit', length: 1 }, '0', '1'],
  [{ kind: 'bit', length: 9 }, '511'],
  [{ kind: 'decimal', precision: 5, scale: 2 }, '-0.01', '999.99'],
  [{ kind: 'decimal', precision: 18, scale: 18 }, `-0.${'9'.repeat(18)}`],
  [{ kind: 'decimal', precision: 38, scale: 0 }, `-${'9'.repeat(38)}`, '9'.repeat(38)],
  [{ kind: 'decimal', precision: 65, scale: 1 }, `${'9'.repeat(64)}.0`],
  [{ kind: 'float', bits: 64 }, 0, '-0', 5e-324, 1e21, 'NaN', '-Infinity'],
  [{ kind: 'float', bits: 32 }, Math.fround(0.1)],
  [{ kind: 'date' }, '0001-01-01', '1969-12-31', '9999-12-31'],
  [{ kind: 'datetime', precision: 6 }, '1969-12-31 23:59:59.999999', '9999-12-31 23:59:59.000001'],
  [{ kind: 'timestamp', precision: 2 }, '1969-12-31 23:59:59.10'],
  [{ kind: 'time', precision: 1 }, '-838:59:59.0'],
  [{ kind: 'text', length: 9, fixed: false }, '', '\ufeffa\0🚀', '1.50'],
  [{ kind: 'binary', length: 9, fixed: false }, '', '/wA='],
];

test.each(CASES)('%o comes back exactly from a file', async (type, ...some) => {
  const values = new Array<Value[]>(30).fill([...some, null]).flat();
  const field = { name: 'a.b', type: lakeTypeOf(type), nullable: true };
  const stored = values.map((value) => toLake(value, field.type, (rule) => expect.fail(rule)));
  const file = await ParquetFile.open(writeParquet([{ ...field, values: stored }]));
  const [read = []] = await file.read([field]);
  expect(read.map((value) => fromLake(value, field.type, type))).toEqual(values);
});

test('reads one row group, and nulls for a column that the file lacks', async () => {
  const field = { name: 'n', type: { kind: 'integer', bits: 32 }, nullable: false } as const;
  const values = Array.from({ length: 50_002 }, (_, at) => at);
  const file = await ParquetFile.open(writeParquet([{ ...field, values }], { note: 'kept' }));
  expect(file.groups).toEqual([50_000, 2]);
  expect(file.footer.get('note')).toBe('kept');
  expect(await file.read([field, { ...field, name: 'other' }], 1)).toEqual([
    [50_000, 50_001],
    [null, null],
  ]);
});

test.each<[ColumnType, string, string]>([
  [{ kind: 'date' }, '2021-02-31', 'invalid-date'],
  [{ kind: 'datetime', precision: 0 }, '0000-00-00 00:00:00', 'invalid-date'],
  [{ kind: 'date' }, '0044-03-15 BC', 'date-out-of-range'],
  [{ kind: 'date' }, '10000-01-01', 'date-out-of-range'],
  [{ kind: 'timestamp', precision: 6 }, '-infinity', 'date-out-of-range'],
  [{ kind: 'decimal', precision: 5, scale: 2 }, 'NaN', 'not-finite'],
])('%o holds null for %s', (type, value, rule) => {
  const rules: string[] = [];
  expect(toLake(value, lakeTypeOf(type), (found) => rules.push(found))).toBeNull();
  expect(rules).toEqual([rule]);
});

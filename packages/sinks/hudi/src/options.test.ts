import { expect, it } from 'vitest';
import { hudiOptions, hudiRouteOptions } from './options.ts';

it.each([
  ['hoodie.table.type', 'COPY_ON_WRITE', 'relies on its own setting'],
  ['hoodie.metadata.enable', true, 'relies on its own setting'],
  ['hoodie.parquet.outputtimestamptype', 'TIMESTAMP_MILLIS', 'relies on its own setting'],
  ['hoodie.bucket.index.num.buckets', 8, 'Set `buckets`'],
  ['hoodie.parquet.compression.codec', 'lzo', 'Use gzip'],
  ['hoodie.cleaner.hours.retained', '1d', 'whole number'],
  ['tailrace.table.id', 'x', 'reserved'],
])('refuses the table option %s', (name, value, why) => {
  const tableOptions = { [name]: value };
  for (const { error } of [
    hudiOptions.safeParse({ url: 'lake', tableOptions }),
    hudiRouteOptions.safeParse({ tableOptions }),
  ])
    expect(error?.issues).toMatchObject([
      { path: ['tableOptions', name], message: expect.stringContaining(why) },
    ]);
});

it("takes options that tune a job, and the user's own", () => {
  const tableOptions = {
    'hoodie.parquet.compression.codec': 'zstd',
    'hoodie.cleaner.hours.retained': 24,
    owner: 'ops',
  };
  expect(hudiOptions.parse({ url: 'lake', tableOptions }).tableOptions).toEqual(tableOptions);
});

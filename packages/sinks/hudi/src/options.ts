import { type LayoutOptions, lakeOptions, layoutOptions } from '@tailrace/driver-lake/options';
import type * as z from 'zod';

/** These tune Hudi's own jobs. Its other options decide how rows are found, merged or committed. */
const TUNING = [
  'parquet.compression',
  'parquet.block',
  'parquet.page',
  'parquet.dictionary',
  'memory',
  'metrics',
];
export const HOURS_RETAINED = 'hoodie.cleaner.hours.retained';
const CODEC = 'hoodie.parquet.compression.codec';
const READABLE_CODECS = /^(gzip|snappy|zstd|uncompressed)$/i;

function objectionTo(name: string, value: string): string | undefined {
  if (name === 'hoodie.bucket.index.num.buckets') return 'Set `buckets` instead.';
  if (name === HOURS_RETAINED) return /^\d+$/.test(value) ? undefined : 'Give a whole number of hours.';
  if (name === CODEC && !READABLE_CODECS.test(value)) return 'Use gzip, snappy, zstd or uncompressed.';
  if (name.startsWith('tailrace.')) return 'Names that begin with tailrace. are reserved.';
  if (!name.startsWith('hoodie.') || TUNING.some((area) => name.startsWith(`hoodie.${area}.`)))
    return undefined;
  return `The sink relies on its own setting of this. Of Hudi's options, it takes ${HOURS_RETAINED}, ${TUNING.map((area) => `hoodie.${area}.*`).join(', ')}.`;
}

function checkTableOptions({ tableOptions = {} }: LayoutOptions, context: z.RefinementCtx): void {
  for (const [name, value] of Object.entries(tableOptions)) {
    const message = objectionTo(name, String(value));
    if (message) context.addIssue({ code: 'custom', path: ['tableOptions', name], message });
  }
}

export const hudiOptions = lakeOptions.superRefine(checkTableOptions);
export const hudiRouteOptions = layoutOptions.superRefine(checkTableOptions);

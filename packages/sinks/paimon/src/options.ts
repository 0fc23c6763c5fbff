import { type LayoutOptions, lakeOptions, layoutOptions } from '@tailrace/driver-lake/options';
import type * as z from 'zod';

const ANY = /(?:)/;
const COUNT = /^[1-9]\d*$/;

/** By name, the values that leave the sink's files right and Paimon's readable. A `*` stands for any ending. */
const ALLOWED: Readonly<Record<string, RegExp>> = {
  'changelog-producer': /^(none|full-compaction)$/i,
  'commit.max-retries': COUNT,
  'commit.max-retry-wait': ANY,
  'compaction.file-size': ANY,
  'compaction.max-size-amplification-percent': ANY,
  'compaction.optimization-interval': ANY,
  'compaction.size-ratio': ANY,
  'consumer.*': ANY,
  'file.block-size': ANY,
  'file.compression': /^(zstd|snappy|gzip|none)$/i,
  'file.compression.zstd-level': ANY,
  'file.format': /^parquet$/,
  'full-compaction.delta-commits': COUNT,
  'manifest.full-compaction-threshold-size': ANY,
  'manifest.merge-min-count': COUNT,
  'manifest.target-file-size': ANY,
  'merge-engine': /^deduplicate$/i,
  'metadata.stats-mode': ANY,
  'num-levels': COUNT,
  'num-sorted-run.*': COUNT,
  'read.batch-size': COUNT,
  'snapshot.clean-empty-directories': /^false$/i,
  'snapshot.expire.*': ANY,
  'snapshot.num-retained.*': COUNT,
  'snapshot.time-retained': ANY,
  'sort-spill-threshold': COUNT,
  'source.split.*': ANY,
  'streaming-read-overwrite': ANY,
  'tag.*': ANY,
  'target-file-size': ANY,
  'write-only': ANY,
};

/** Why a table cannot have this option, if it cannot. */
export function objectionTo(name: string, value: string): string | undefined {
  if (name === 'bucket') return 'Set `buckets` instead.';
  if (name === 'partition') return 'Set `partitionBy` instead.';
  const [, values] =
    Object.entries(ALLOWED).find(([known]) =>
      known.endsWith('*') ? name.startsWith(known.slice(0, -1)) : name === known,
    ) ?? [];
  if (!values)
    return 'The sink takes only the options that docs/sinks/paimon.md lists, as others can make its files wrong.';
  if (values.test(value)) return undefined;
  if (values === COUNT) return 'Give a whole number above 0.';
  return `The sink works only with: ${values.source.match(/[\w-]+/g)?.join(', ')}.`;
}

function checkTableOptions({ tableOptions = {} }: LayoutOptions, context: z.RefinementCtx): void {
  for (const [name, value] of Object.entries(tableOptions)) {
    const message = objectionTo(name, String(value));
    if (message) context.addIssue({ code: 'custom', path: ['tableOptions', name], message });
  }
}

export const paimonOptions = lakeOptions.superRefine(checkTableOptions);
export const paimonRouteOptions = layoutOptions.superRefine(checkTableOptions);

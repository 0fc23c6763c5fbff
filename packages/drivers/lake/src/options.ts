import * as z from 'zod';
import { catalogueOptions } from './catalogue/options.ts';

const S3_URL = /^s3:\/\/([a-z0-9][a-z0-9.-]{1,61}[a-z0-9])((?:\/[^/?#]+)*)\/?$/;
const ANY_URL = /^[a-z][a-z0-9+.-]+:\//i;

/** The keys that shape a new table. A route may set them for its own tables. */
export const layoutOptions = z.strictObject({
  partitionBy: z
    .array(z.string().min(1))
    .refine((names) => new Set(names).size === names.length, 'Name each column once.')
    .optional()
    .describe('The columns by which new tables are partitioned.'),
  buckets: z.int().min(1).max(4096).optional().describe('Of each partition of a new table.'),
  tableOptions: z
    .record(z.string().min(1), z.union([z.string(), z.number(), z.boolean()]))
    .optional()
    .describe("The format's own options, for new tables."),
});

export const lakeOptions = z.strictObject({
  url: z
    .string()
    .min(1)
    .refine((url) => isFolder(url) || S3_URL.test(url), 'Write s3://bucket/prefix, or the path of a folder.')
    .describe("s3://bucket/prefix, or a folder, from the pipeline file's folder."),
  region: z
    .string()
    .regex(/^[a-z]+(-[a-z]+)+-\d+$/, 'Give a region such as eu-west-1.')
    .optional()
    .describe('By default that of the environment, or of the deployment.'),
  endpoint: z
    .url({ protocol: /^https?$/ })
    .optional()
    .describe("Another address than that of the region's S3."),
  catalog: catalogueOptions.optional(),
  ...layoutOptions.shape,
});

export type LayoutOptions = z.output<typeof layoutOptions>;
export type LakeOptions = z.output<typeof lakeOptions>;

export function isFolder(url: string): boolean {
  return !ANY_URL.test(url);
}

/** The prefix is empty, or ends in a slash. */
export function s3Location(url: string): { bucket: string; prefix: string } | undefined {
  const [, bucket, path] = S3_URL.exec(url) ?? [];
  return bucket === undefined ? undefined : { bucket, prefix: path ? `${path.slice(1)}/` : '' };
}

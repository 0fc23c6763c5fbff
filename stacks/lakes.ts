import { type Pipeline, regexOf, type SinkSettings } from '@tailrace/core';
import { type LakeOptions, s3Location } from '@tailrace/driver-lake/options';
import { arn, literal, type Permission } from './permissions.ts';

/** Each commit costs several requests and leaves files for every table, and this stays well under the default lag alarm. */
export const LAKE_BATCH_SECONDS = 20;

const ACTIONS = {
  read: { s3: ['GetObject'], glue: ['GetTable'] },
  write: {
    s3: ['GetObject', 'PutObject', 'DeleteObject'],
    glue: [
      'GetTable',
      'GetDatabase',
      'CreateDatabase',
      'CreateTable',
      'UpdateTable',
      'DeleteTable',
      'BatchCreatePartition',
    ],
  },
};

/** The keys of a sink, if it is a lake. */
export function lakeOf({ type, options }: SinkSettings): LakeOptions | undefined {
  return type === 'paimon' || type === 'hudi' ? (options as LakeOptions) : undefined;
}

/** On a lake sink's prefix, and on the Glue databases that its tables can land in. */
export function onLake(pipeline: Pipeline, sink: SinkSettings, access: keyof typeof ACTIONS): Permission[] {
  const lake = lakeOf(sink);
  const location = lake && s3Location(lake.url);
  if (!lake || !location) return [];
  const { s3, glue } = ACTIONS[access];
  const bucket = $interpolate`arn:${aws.getPartitionOutput().partition}:s3:::${location.bucket}`;
  const objects = [
    {
      actions: s3.map((action) => `s3:${action}`),
      resources: [$interpolate`${bucket}/${literal(location.prefix)}*`],
    },
    // Not limited to the prefix: S3 also consults it to report a missing object as missing, rather than denied.
    { actions: ['s3:ListBucket'], resources: [bucket] },
  ];
  if (!lake.catalog) return objects;
  const names = databasesOf(pipeline, sink).flatMap((name) => [`database/${name}`, `table/${name}/*`]);
  const resources = ['catalog', ...names].map((name) => arn('glue', name, lake.region, lake.catalog?.id));
  return [...objects, { actions: glue.map((action) => `glue:${action}`), resources }];
}

/** As patterns of a policy. Glue's names are in lower case. */
function databasesOf({ sources }: Pipeline, { routing }: SinkSettings): string[] {
  const databasesIn = (patterns: readonly string[]): string[] =>
    patterns.map((pattern) => (regexOf(pattern) ? '*' : pattern.slice(0, pattern.indexOf('.'))));
  const taken = databasesIn(routing.tables);
  const captured = taken.includes('*')
    ? databasesIn(Object.values(sources).flatMap(({ tables }) => tables))
    : taken;
  const routed = (routing.routes ?? []).flatMap(({ to = '' }) => to.split('.', 2).slice(0, -1));
  const names = [routing.database, ...routed].flatMap((template) =>
    captured.map((database) =>
      template
        .replace(/\{(source|table)\}|\$\d|\$<\w+>/g, '*')
        .replaceAll('{db}', () => database)
        .toLowerCase()
        .replace(/[^\w*?-]/g, '?'),
    ),
  );
  return [...new Set(names)];
}

import type { SinkSettings, SourceSettings } from '@tailrace/core';
import { PLACEHOLDERS } from '@tailrace/driver-events/options';
import { parseUrl } from '@tailrace/driver-mysql/options';
import type { Storage } from './storage.ts';

export interface Permission {
  readonly actions: string[];
  readonly resources: $util.Input<string>[];
  readonly conditions?: { test: string; variable: string; values: $util.Input<string>[] }[];
}

/** An ARN, by default in this region and account. */
export function arn(
  service: string,
  resource: $util.Input<string>,
  region?: string,
  account?: string,
): $util.Output<string> {
  const { partition } = aws.getPartitionOutput();
  const { accountId } = aws.getCallerIdentityOutput();
  return $interpolate`arn:${partition}:${service}:${region ?? aws.getRegionOutput().region}:${account ?? accountId}:${resource}`;
}

export function readState({ table }: Storage): Permission {
  return { actions: ['dynamodb:GetItem', 'dynamodb:Query'], resources: [table.arn] };
}

export function useState(storage: Storage): Permission[] {
  return [readState(storage), writeState(storage)];
}

export function writeCollection(storage: Storage, collection: string): Permission {
  const only = { test: 'ForAllValues:StringEquals', variable: 'dynamodb:LeadingKeys', values: [collection] };
  return { ...writeState(storage), conditions: [only] };
}

function writeState({ table }: Storage): Permission {
  return { actions: ['dynamodb:PutItem', 'dynamodb:DeleteItem'], resources: [table.arn] };
}

export function onObjects({ bucket }: Storage, prefix: string, ...actions: string[]): Permission {
  return { actions, resources: [$interpolate`${bucket.arn}/${prefix}*`] };
}

/** Lets in the database users that log in with IAM. A URL does not tell the instance's resource id. */
export function connectToDatabases(connections: readonly (SourceSettings | SinkSettings)[]): Permission[] {
  const users = connections.flatMap(({ type, options }) =>
    options.auth === 'rds-iam' ? [userOf(type, String(options.url))] : [],
  );
  const resources = [...new Set(users)].map((user) => arn('rds-db', `dbuser:*/${literal(user)}`));
  return resources.length > 0 ? [{ actions: ['rds-db:connect'], resources }] : [];
}

function userOf(type: string, url: string): string {
  return type === 'mysql' ? parseUrl(url).user : decodeURIComponent(new URL(url).username);
}

/** On the streams that a `kinesis` sink's name template can give. */
export function onSinkStreams({ type, options }: SinkSettings, ...actions: string[]): Permission[] {
  if (type !== 'kinesis') return [];
  const streams = `stream/${String(options.stream).replace(PLACEHOLDERS, '*')}`;
  const resources = [arn('kinesis', streams, options.region as string | undefined)];
  return [{ actions: actions.map((action) => `kinesis:${action}`), resources }];
}

/** Keeps a name from acting as a wildcard or a variable in a policy. */
export function literal(name: string): string {
  return name.replace(/[*?$]/g, (character) => `\${${character}}`);
}

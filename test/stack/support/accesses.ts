// What IAM is asked for a request, by each service's authorization reference.
import type { IncomingMessage } from 'node:http';
import type { Access } from './iam.ts';
import { ACCOUNT, type Properties } from './provider.ts';

const S3_ACTIONS: Record<string, string> = { GET: 'GetObject', PUT: 'PutObject', DELETE: 'DeleteObject' };

export function accessesOfS3({ method, url }: IncomingMessage, body: Buffer): Access[] {
  const [path, query] = url!.split('?');
  const parameters = new URLSearchParams(query);
  const resource = `arn:aws:s3:::${decodeURIComponent(path!.slice(1)).replace(/\/$/, '')}`;
  if (parameters.has('list-type')) return [{ action: 's3:ListBucket', resource }];
  if (!parameters.has('delete')) return [{ action: `s3:${S3_ACTIONS[method!]}`, resource }];
  const keys = [...body.toString().matchAll(/<Key>(.*?)<\/Key>/g)];
  return keys.map(([, key]) => ({ action: 's3:DeleteObject', resource: `${resource}/${key}` }));
}

export function accessesOfJson(service: string, region: string, action: string, input: Properties): Access[] {
  const arn = (resource: string) => `arn:aws:${service}:${region}:${ACCOUNT}:${resource}`;
  const collection = (input.Item ?? input.Key)?.pk.S;
  const context = {
    ...(input.cluster && { 'ecs:cluster': arn(`cluster/${input.cluster}`) }),
    ...(collection && { 'dynamodb:LeadingKeys': collection }),
  };
  const resources = service === 'glue' ? glueResources(input).map(arn) : resourcesOf(input, arn);
  return resources.map((resource) => ({ action: `${service}:${action}`, resource, context }));
}

/** An action must be allowed on the object, and on all that holds it. */
function glueResources({ DatabaseName, DatabaseInput, Name, TableName, TableInput }: Properties): string[] {
  if (!DatabaseName) return ['catalog', `database/${Name ?? DatabaseInput.Name}`];
  return [
    'catalog',
    `database/${DatabaseName}`,
    `table/${DatabaseName}/${Name ?? TableName ?? TableInput.Name}`,
  ];
}

function resourcesOf(input: Properties, arn: (resource: string) => string): string[] {
  if (input.StreamName) return [arn(`stream/${input.StreamName}`)];
  if (input.TableName) return [arn(`table/${input.TableName}`)];
  if (input.Names) return input.Names.map((name: string) => arn(`parameter${name.split(':')[0]}`));
  const services = input.services ?? (input.service && [input.service]);
  if (services) return services.map((name: string) => arn(`service/${input.cluster}/${name}`));
  return input.tasks ?? [input.task ?? '*'];
}

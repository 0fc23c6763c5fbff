import { readerService } from '@tailrace/aws/contract';
import type { Applier } from './appliers.ts';
import { onLake } from './lakes.ts';
import type { Network } from './network.ts';
import { connectToDatabases, onObjects, onSinkStreams, type Permission, useState } from './permissions.ts';
import { type Plan, resourceName } from './plan.ts';
import { storeSettings } from './settings.ts';
import type { Storage } from './storage.ts';

/** The most that Fargate allows between SIGTERM and SIGKILL. */
const STOP_SECONDS = 120;

export interface Readers {
  readonly cluster: $util.Output<aws.ecs.Cluster>;
  readonly logGroups: readonly string[];
}

/** One Fargate service for each source, which runs one task at most. */
export function createReaders(
  plan: Plan,
  storage: Storage,
  network: Network,
  appliers: readonly Applier[],
): Readers {
  const { pipeline, deployment } = plan;
  const { id, subnets, securityGroups } = network;
  const cluster = new sst.aws.Cluster('Readers', {
    vpc: { id, securityGroups, containerSubnets: subnets, loadBalancerSubnets: [] },
  });
  // A reader checks the whole pipeline when it starts, and reads the sinks during a repair.
  const settings = storeSettings(plan, ['pipeline'], pipeline);
  const permissions: Permission[] = [
    settings.permission,
    { actions: ['kinesis:PutRecords', 'kinesis:DescribeStreamSummary'], resources: [storage.stream.arn] },
    ...useState(storage),
    onObjects(storage, 'frames/', 's3:PutObject'),
    ...connectToDatabases([...Object.values(pipeline.sources), ...Object.values(pipeline.sinks)]),
    ...Object.values(pipeline.sinks).flatMap((sink) => onSinkStreams(sink, 'DescribeStreamSummary')),
    ...Object.values(pipeline.sinks).flatMap((sink) => onLake(pipeline, sink, 'read')),
  ];
  const policy = aws.iam.getPolicyDocumentOutput({ statements: permissions }).json;
  const { cpu, memory } = plan.settings.reader;

  const logGroup = (source: string): string => `/tailrace/${deployment}/${readerService(source)}`;
  for (const source of Object.keys(pipeline.sources)) {
    new sst.aws.Service(resourceName('Reader', source), {
      cluster,
      architecture: 'arm64',
      cpu: `${cpu} vCPU` as sst.aws.ServiceArgs['cpu'],
      memory: `${memory / 1024} GB`,
      scaling: { min: 1, max: 1, cpuUtilization: false, memoryUtilization: false },
      containers: [
        {
          // Also the image's tag, in a repository that all of the account's SST apps share.
          name: resourceName('Reader', pipeline.name, $app.stage, source),
          environment: {
            TAILRACE_DEPLOYMENT: deployment,
            TAILRACE_SOURCE: source,
            TAILRACE_PARAMETERS: settings.parameters,
            TAILRACE_STREAM: storage.stream.name,
            TAILRACE_TABLE: storage.table.name,
            TAILRACE_BUCKET: storage.bucket.name,
          },
          logging: { name: logGroup(source) },
          health: {
            command: ['CMD', 'node', 'health.mjs'],
            startPeriod: '60 seconds',
            interval: '15 seconds',
            timeout: '10 seconds',
            retries: 3,
          },
        },
      ],
      transform: {
        // SST's roles allow a shell in the task, and reading every secret of the account.
        taskRole: { inlinePolicies: [{ name: 'inline', policy }] },
        executionRole: { inlinePolicies: undefined },
        // Its least count would otherwise undo a pause.
        autoScalingTarget: { minCapacity: 0 },
        taskDefinition(args) {
          args.containerDefinitions = $output(args.containerDefinitions).apply(adjustContainers);
        },
        service(args, options) {
          Object.assign(args, SINGLETON, { name: readerService(source) });
          // A deployment leaves a paused reader paused.
          options.ignoreChanges = ['desiredCount'];
          // A reader starts to use a group only once its functions listen.
          options.dependsOn = [...network.routes, ...appliers.map(({ mapping }) => mapping)];
        },
      },
    });
  }
  return { cluster: cluster.nodes.cluster, logGroups: Object.keys(pipeline.sources).map(logGroup) };
}

const SINGLETON: Partial<aws.ecs.ServiceArgs> = {
  deploymentMinimumHealthyPercent: 0,
  deploymentMaximumPercent: 100,
  availabilityZoneRebalancing: 'DISABLED',
  enableExecuteCommand: false,
  // It would give up on a source that is down for a while, or go back to an old file in silence.
  deploymentCircuitBreaker: { enable: false, rollback: false },
};

/** SST has no settings for these. */
function adjustContainers(definitions: string): string {
  const changes = { stopTimeout: STOP_SECONDS, pseudoTerminal: false, portMappings: [] };
  return JSON.stringify(
    (JSON.parse(definitions) as object[]).map((container) => ({ ...container, ...changes })),
  );
}

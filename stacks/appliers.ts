import { DEFAULT_GROUP } from '@tailrace/core';
import { FUNCTION_DEFAULTS } from './function.ts';
import { LAKE_BATCH_SECONDS, lakeOf, onLake } from './lakes.ts';
import type { Network } from './network.ts';
import { connectToDatabases, onObjects, onSinkStreams, type Permission, useState } from './permissions.ts';
import { type ApplierPlan, type Plan, resourceName } from './plan.ts';
import { storeSettings } from './settings.ts';
import type { Storage } from './storage.ts';

const BATCH_RECORDS = 1000;
/** Kinesis lets five consumers be in creation at once. */
const CONSUMERS_AT_ONCE = 4;

export interface Applier extends ApplierPlan {
  readonly function: sst.aws.Function;
  readonly mapping: aws.lambda.EventSourceMapping;
}

/** One function for each sink and scaling group, each with its own place in the stream. */
export function createAppliers(plan: Plan, storage: Storage, network: Network): Applier[] {
  const consumers = plan.fanOut ? createConsumers(plan, storage) : undefined;
  return Object.entries(plan.pipeline.sinks).flatMap(([sink, sinkSettings]) => {
    const settings = storeSettings(plan, ['sinks', sink], sinkSettings);
    const own = plan.appliers.filter((applier) => applier.sink === sink);
    return own.map((applier) => {
      const name = resourceName('Applier', sink, applier.group);
      const consumer = consumers?.get(applier);
      const created = new sst.aws.Function(
        name,
        {
          ...FUNCTION_DEFAULTS,
          handler: 'functions/applier.handler',
          copyFiles: [...FUNCTION_DEFAULTS.copyFiles, ...(plan.sinkFiles[sink] ?? [])],
          description: `Applies the group ${applier.group} to the sink ${sink}`,
          memory: `${applier.memory} MB`,
          timeout: `${applier.timeout} seconds`,
          concurrency: { reserved: applier.reservedConcurrency },
          vpc: { privateSubnets: network.subnets, securityGroups: network.securityGroups },
          environment: {
            TAILRACE_DEPLOYMENT: plan.deployment,
            TAILRACE_SINK: sink,
            TAILRACE_GROUP: applier.group,
            TAILRACE_PARAMETERS: settings.parameters,
            TAILRACE_TABLE: storage.table.name,
            TAILRACE_BUCKET: storage.bucket.name,
            TAILRACE_TABLE_METRICS: String(plan.settings.tableMetrics),
          },
          permissions: [
            settings.permission,
            ...readStream(storage, consumer),
            ...useState(storage),
            onObjects(storage, 'frames/', 's3:GetObject'),
            onObjects(storage, 'dead-letters/', 's3:PutObject'),
            // Without it, S3 reports a missing object as denied.
            { actions: ['s3:ListBucket'], resources: [storage.bucket.arn] },
            ...connectToDatabases([sinkSettings]),
            ...onLake(plan.pipeline, sinkSettings, 'write'),
            ...onSinkStreams(
              sinkSettings,
              'DescribeStreamSummary',
              'CreateStream',
              'ListShards',
              'PutRecords',
            ),
          ],
        },
        { dependsOn: network.routes },
      );
      const mapping = new aws.lambda.EventSourceMapping(`${name}Mapping`, {
        eventSourceArn: consumer?.arn ?? storage.stream.arn,
        functionName: created.arn,
        // LATEST can miss what is written while the mapping starts.
        startingPosition: 'TRIM_HORIZON',
        batchSize: BATCH_RECORDS,
        maximumBatchingWindowInSeconds:
          applier.batchWindow ?? (lakeOf(sinkSettings) ? LAKE_BATCH_SECONDS : 0),
        parallelizationFactor: applier.parallelism,
        functionResponseTypes: ['ReportBatchItemFailures'],
        // With any limit on these, Lambda would drop records.
        maximumRetryAttempts: -1,
        maximumRecordAgeInSeconds: -1,
        filterCriteria: groupFilter(plan, applier.group),
      });
      return { ...applier, function: created, mapping };
    });
  });
}

function createConsumers(plan: Plan, { stream }: Storage): Map<ApplierPlan, aws.kinesis.StreamConsumer> {
  const consumers = new Map<ApplierPlan, aws.kinesis.StreamConsumer>();
  for (const applier of plan.appliers) {
    const { sink, group } = applier;
    const args = { name: `${sink}.${group}`, streamArn: stream.arn };
    const dependsOn = [...consumers.values()].at(-CONSUMERS_AT_ONCE);
    consumers.set(
      applier,
      new aws.kinesis.StreamConsumer(resourceName('Consumer', sink, group), args, { dependsOn }),
    );
  }
  return consumers;
}

/** What Lambda does in the function's name. */
function readStream({ stream }: Storage, consumer: aws.kinesis.StreamConsumer | undefined): Permission[] {
  const reads = [
    'DescribeStream',
    'DescribeStreamSummary',
    'GetRecords',
    'GetShardIterator',
    'ListShards',
    'ListStreams',
  ];
  const polling = { actions: reads.map((action) => `kinesis:${action}`), resources: [stream.arn] };
  if (!consumer) return [polling];
  return [
    polling,
    { actions: ['kinesis:DescribeStreamConsumer', 'kinesis:SubscribeToShard'], resources: [consumer.arn] },
  ];
}

/** The default group's function also takes the groups that have left the file, so that their last frames drain. */
function groupFilter({ settings }: Plan, group: string): aws.lambda.EventSourceMappingArgs['filterCriteria'] {
  const others = Object.keys(settings.functions).filter((other) => other !== group);
  if (others.length === 0) return undefined;
  const rule = group === DEFAULT_GROUP ? { 'anything-but': others } : group;
  return { filters: [{ pattern: JSON.stringify({ data: { group: [rule] } }) }] };
}

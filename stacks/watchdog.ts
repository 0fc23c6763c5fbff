import { readerService, STAGE_VERSION, type StageRecord, stageParameter } from '@tailrace/aws/contract';
import { FUNCTION_DEFAULTS } from './function.ts';
import type { Gauge } from './gauges.ts';
import { arn, readState } from './permissions.ts';
import type { Plan } from './plan.ts';
import type { Readers } from './readers.ts';
import type { Storage } from './storage.ts';

/** The scheduled function, and the record by which it and the commands find the stage. */
export function createWatchdog(
  plan: Plan,
  storage: Storage,
  { cluster }: Readers,
  gauges: readonly Gauge[],
): sst.aws.Function {
  const sources = Object.keys(plan.pipeline.sources);
  const sinks = Object.keys(plan.pipeline.sinks);
  const retaining = gauges.map(({ source }) => source);
  const names = { table: storage.table.name, bucket: storage.bucket.name, cluster: cluster.name };
  const record = new aws.ssm.Parameter('Stage', {
    name: stageParameter(plan.deployment),
    type: 'String',
    tier: 'Intelligent-Tiering',
    value: $output(names).apply((known) =>
      JSON.stringify({ version: STAGE_VERSION, ...known, sources, sinks, retaining } satisfies StageRecord),
    ),
  });

  // It needs no database. Outside the VPC, it still reports when the network is at fault.
  const watchdog = new sst.aws.Function('Watchdog', {
    ...FUNCTION_DEFAULTS,
    handler: 'functions/watchdog.handler',
    description: 'Publishes lag, and replaces frozen readers',
    memory: '256 MB',
    timeout: '50 seconds',
    // The next round is a minute away.
    retries: 0,
    environment: { TAILRACE_DEPLOYMENT: plan.deployment },
    permissions: [
      { actions: ['ssm:GetParameters'], resources: [record.arn] },
      readState(storage),
      {
        actions: ['ecs:DescribeServices'],
        resources: sources.map((source) =>
          arn('ecs', $interpolate`service/${cluster.name}/${readerService(source)}`),
        ),
      },
      {
        actions: ['ecs:DescribeTasks', 'ecs:StopTask'],
        resources: [arn('ecs', $interpolate`task/${cluster.name}/*`)],
      },
      {
        actions: ['ecs:ListTasks'],
        resources: ['*'],
        conditions: [{ test: 'ArnEquals', variable: 'ecs:cluster', values: [cluster.arn] }],
      },
    ],
  });
  new sst.aws.CronV2('EveryMinute', { schedule: 'rate(1 minute)', function: watchdog.arn });
  return watchdog;
}

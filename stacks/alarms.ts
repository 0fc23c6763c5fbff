import type { Applier } from './appliers.ts';
import type { Gauge } from './gauges.ts';
import { functionMetric, type Metric, ownMetric, streamMetric } from './metrics.ts';
import { type Plan, resourceName } from './plan.ts';
import type { Storage } from './storage.ts';

export interface Watched {
  readonly storage: Storage;
  readonly appliers: readonly Applier[];
  readonly gauges: readonly Gauge[];
  readonly watchdog: sst.aws.Function;
}

interface Rule {
  /** Also the heading in docs/runbook.md. */
  readonly kind: string;
  readonly about: readonly string[];
  readonly meaning: string;
  readonly metric: Metric;
  /** A limit on a level. Without one, the metric is a count, and any is too many. */
  readonly above?: number;
  /** It fires when this many of the last minutes were bad. */
  readonly minutes: readonly [bad: number, of: number];
  /** What a minute without data counts as. By default, as good. */
  readonly missing?: 'breaching' | 'ignore';
  /** Something happened once. The alarm's end does not mean that it is mended, so nobody is told of that. */
  readonly event?: true;
}

const AT_ONCE = [1, 5] as const;
const LASTING = [3, 5] as const;

export function createAlarms(
  plan: Plan,
  watched: Watched,
): { topic: aws.sns.Topic; alarms: aws.cloudwatch.MetricAlarm[] } {
  // Unencrypted, as CloudWatch cannot publish under the AWS managed key. Alarms hold no data.
  const topic = new aws.sns.Topic('Alarms', { name: `${$app.name}-${$app.stage}-alarms` });
  for (const endpoint of new Set(plan.settings.alarms.notify)) {
    const name = resourceName('Notify', endpoint);
    new aws.sns.TopicSubscription(name, { topic: topic.arn, protocol: 'email', endpoint });
  }
  const rules = [
    ...Object.keys(plan.pipeline.sources).flatMap((source) => sourceRules(plan, source)),
    ...watched.gauges.map((gauge) => retainedLogRule(plan, gauge)),
    ...Object.keys(plan.pipeline.sinks).flatMap((sink) => sinkRules(plan, sink)),
    ...watched.appliers.flatMap((applier) => applierRules(plan, applier)),
    ...sharedRules(watched),
  ];
  const alarms = rules.map(
    ({ kind, about, meaning, metric, above, minutes, missing = 'notBreaching', event }) =>
      new aws.cloudwatch.MetricAlarm(resourceName('Alarm', kind, ...about), {
        name: ['tailrace', plan.deployment, kind, ...about].join('/'),
        alarmDescription: `${meaning} See docs/runbook.md#${kind}.`,
        ...metric,
        statistic: above === undefined ? 'Sum' : 'Maximum',
        period: 60,
        comparisonOperator: 'GreaterThanThreshold',
        threshold: above ?? 0,
        datapointsToAlarm: minutes[0],
        evaluationPeriods: minutes[1],
        treatMissingData: missing,
        alarmActions: [topic.arn],
        okActions: event ? [] : [topic.arn],
      }),
  );
  return { topic, alarms };
}

function sourceRules(plan: Plan, Source: string): Rule[] {
  return [
    {
      kind: 'reader-silent',
      about: [Source],
      meaning: 'The reader is neither running nor paused, or the watchdog does not report.',
      metric: ownMetric(plan, 'ReaderDown', { Source }),
      minutes: [5, 5],
      missing: 'breaching',
    },
    {
      kind: 'reader-errors',
      about: [Source],
      meaning: "The reader has failed, or has lost its place in the source's log.",
      metric: ownMetric(plan, 'ReaderErrors', { Source }),
      minutes: AT_ONCE,
      event: true,
    },
  ];
}

function retainedLogRule(plan: Plan, { source }: Gauge): Rule {
  return {
    kind: 'retained-log',
    about: [source],
    meaning: 'The replication slot keeps too much WAL, or how much cannot be measured.',
    metric: ownMetric(plan, 'RetainedLog', { Source: source }),
    above: plan.settings.alarms.retainedLog,
    minutes: [5, 5],
    missing: 'breaching',
  };
}

function sinkRules(plan: Plan, Sink: string): Rule[] {
  const once = { minutes: AT_ONCE, event: true } as const;
  const rules = [
    ['gap', 'Gaps', 'Changes were lost on the way, and a resync was asked for.', once],
    ['dead-letter', 'DeadLetters', 'The sink refused rows, which were kept as dead letters.', once],
    [
      'table-set-aside',
      'TablesSetAside',
      'A table or view no longer gets its changes.',
      { minutes: AT_ONCE },
    ],
    [
      'sink-failing',
      'SinkFailures',
      'Writes to the sink keep failing, and are retried.',
      { minutes: LASTING },
    ],
  ] as const;
  return rules.map(([kind, name, meaning, timing]) => ({
    kind,
    about: [Sink],
    meaning,
    metric: ownMetric(plan, name, { Sink }),
    ...timing,
  }));
}

function applierRules(plan: Plan, { sink, group, function: applier }: Applier): Rule[] {
  const about = [sink, group];
  return [
    {
      kind: 'lag',
      about,
      meaning: 'The sink is too far behind the source.',
      metric: ownMetric(plan, 'Lag', { Sink: sink, Group: group }),
      above: plan.settings.alarms.lag,
      minutes: [3, 3],
      missing: 'ignore',
    },
    {
      kind: 'iterator-age',
      about,
      meaning: "Unapplied records have used up half of the stream's retention.",
      metric: functionMetric(applier, 'IteratorAge'),
      above: (plan.settings.stream.retention * 1000) / 2,
      minutes: [1, 1],
      missing: 'ignore',
    },
    {
      kind: 'function-errors',
      about,
      meaning: 'The function cannot start, runs out of memory or times out.',
      metric: functionMetric(applier, 'Errors'),
      minutes: LASTING,
    },
    {
      kind: 'function-throttles',
      about,
      meaning: 'Lambda refuses invocations for lack of concurrency.',
      metric: functionMetric(applier, 'Throttles'),
      minutes: LASTING,
    },
  ];
}

function sharedRules({ storage, watchdog }: Watched): Rule[] {
  return [
    {
      kind: 'write-throttling',
      about: [],
      meaning: 'The stream keeps refusing writes, which slows the readers.',
      metric: streamMetric(storage, 'WriteProvisionedThroughputExceeded'),
      minutes: [15, 15],
    },
    {
      kind: 'watchdog-errors',
      about: [],
      meaning: 'The watchdog fails, so lag and dead readers may go unnoticed.',
      metric: functionMetric(watchdog, 'Errors'),
      minutes: LASTING,
    },
  ];
}

import { NAMESPACE } from '@tailrace/aws/contract';
import type { Watched } from './alarms.ts';
import { functionMetric, type Metric, ownMetric, streamMetric } from './metrics.ts';
import type { Plan } from './plan.ts';
import type { Readers } from './readers.ts';

/** What one widget takes. */
const MOST_ALARMS = 100;
const MOST_LOG_GROUPS = 50;
const WIDTH = 24;

type Series = readonly [label: string, metric: Metric];

export function createDashboard(
  plan: Plan,
  { storage, appliers, gauges }: Watched,
  readers: Readers,
  alarms: readonly aws.cloudwatch.MetricAlarm[],
): aws.cloudwatch.Dashboard {
  const { region } = aws.getRegionOutput();
  const widget = (type: string, width: number, properties: object): object => ({
    type,
    width,
    height: 6,
    properties,
  });
  const graph = (title: string, stat: 'Maximum' | 'Sum', metrics: readonly unknown[]): object =>
    widget('metric', WIDTH / 2, { title, region, stat, period: 60, metrics });
  const rows = (series: readonly Series[]): unknown[] =>
    series.map(([label, { namespace, metricName, dimensions }]) => [
      namespace,
      metricName,
      ...Object.entries(dimensions).flat(),
      { label },
    ]);
  const byApplier = (metric: (applier: Watched['appliers'][number]) => Metric): unknown[] =>
    rows(appliers.map((applier) => [`${applier.sink}/${applier.group}`, metric(applier)]));

  const alarmWidgets = Array.from({ length: Math.ceil(alarms.length / MOST_ALARMS) }, (_, at) => {
    const shown = alarms.slice(at * MOST_ALARMS, (at + 1) * MOST_ALARMS).map(({ arn }) => arn);
    return widget('alarm', WIDTH, { title: 'Alarms', alarms: shown, sortBy: 'stateUpdatedTimestamp' });
  });
  const sources = Object.keys(plan.pipeline.sources);
  const retained = rows(
    gauges.map(({ source: Source }) => [Source, ownMetric(plan, 'RetainedLog', { Source })]),
  );
  const tableSearch = `SEARCH('{${NAMESPACE},Deployment,Sink,Table} Deployment="${plan.deployment}"', 'Sum', 60)`;
  const logGroups = [
    ...[...appliers, ...gauges].map((one) => one.function.nodes.logGroup.apply((group) => group?.name)),
    ...readers.logGroups,
  ];
  const errorQuery = $output(logGroups.slice(0, MOST_LOG_GROUPS)).apply((names) =>
    [
      ...names.map((name) => `SOURCE '${name}'`),
      'filter level = "ERROR"',
      'fields @timestamp, source, sink, code, message, fix',
      'sort @timestamp desc',
      'limit 50',
    ].join(' | '),
  );

  const widgets = [
    graph(
      'Lag, seconds',
      'Maximum',
      byApplier(({ sink, group }) => ownMetric(plan, 'Lag', { Sink: sink, Group: group })),
    ),
    graph(
      'Changes a minute',
      'Sum',
      byApplier(({ sink, group }) => ownMetric(plan, 'Changes', { Sink: sink, Group: group })),
    ),
    graph(
      'Reader lag, seconds',
      'Maximum',
      rows(sources.map((Source) => [Source, ownMetric(plan, 'ReaderLag', { Source })])),
    ),
    graph(
      'Iterator age, milliseconds',
      'Maximum',
      byApplier((one) => functionMetric(one.function, 'IteratorAge')),
    ),
    graph('Stream bytes a minute', 'Sum', rows([['written', streamMetric(storage, 'IncomingBytes')]])),
    graph('Throttles', 'Sum', [
      ...rows([['stream writes', streamMetric(storage, 'WriteProvisionedThroughputExceeded')]]),
      ...byApplier((one) => functionMetric(one.function, 'Throttles')),
    ]),
    ...(retained.length > 0 ? [graph('Retained WAL, bytes', 'Maximum', retained)] : []),
    ...(plan.settings.tableMetrics
      ? [graph('Changes a minute, by table', 'Sum', [[{ id: 'tables', expression: tableSearch }]])]
      : []),
    ...alarmWidgets,
    widget('log', WIDTH, { title: 'Latest errors', region, query: errorQuery }),
  ];
  return new aws.cloudwatch.Dashboard('Dashboard', {
    dashboardName: `${$app.name}-${$app.stage}`,
    dashboardBody: $jsonStringify({ widgets }),
  });
}

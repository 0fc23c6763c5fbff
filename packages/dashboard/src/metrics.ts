import type { PipelineStatus, VerifySummary } from '@tailrace/core';

type Series = readonly [labels: Readonly<Record<string, string>>, value: number | boolean | undefined];

const PHASES = ['snapshot', 'resync', 'streaming'] as const;
const RESULTS = ['equal', 'different', 'unverified'] as const;

/** Prometheus's text format. No series is per table, so their number stays small. */
export function metricsText(
  { name: pipeline, sources, sinks }: PipelineStatus,
  lastVerify: VerifySummary | undefined,
  appliedChanges: ReadonlyMap<string, number> | undefined,
): string {
  const lines: string[] = [];
  const add = (name: string, help: string, all: readonly Series[]): void => {
    const type = name.endsWith('_total') ? 'counter' : 'gauge';
    lines.push(`# HELP tailrace_${name} ${help}`, `# TYPE tailrace_${name} ${type}`);
    for (const [labels, value] of all) {
      const pairs = Object.entries({ pipeline, ...labels }).map(
        ([key, text]) => `${key}=${JSON.stringify(text)}`,
      );
      if (value !== undefined) lines.push(`tailrace_${name}{${pairs.join(',')}} ${Number(value)}`);
    }
  };
  const perSource = (value: (source: (typeof sources)[number]) => Series[1]): Series[] =>
    sources.map((source) => [{ source: source.name }, value(source)]);
  const perSink = (value: (sink: (typeof sinks)[number]) => Series[1]): Series[] =>
    sinks.map((sink) => [{ sink: sink.name }, value(sink)]);
  const lags = sinks.flatMap(({ name: sink, groups }) =>
    groups.map(({ source, group, lagMs }): Series => [{ sink, source, group }, seconds(lagMs)]),
  );
  const phases = sources.flatMap(({ name: source, tables }) =>
    PHASES.map((phase): Series => [{ source, phase }, tables.filter((one) => one.phase === phase).length]),
  );

  add(
    'source_up',
    'Whether the reader runs without an error.',
    perSource((one) => one.state === 'running' && !one.problem),
  );
  add(
    'source_paused',
    'Whether the source is paused.',
    perSource((one) => one.paused === true),
  );
  add(
    'source_lag_seconds',
    'Age of the checkpoint.',
    perSource((one) => seconds(one.lagMs)),
  );
  add(
    'source_transactions_total',
    'Transactions read from the log.',
    perSource((one) => one.transactions),
  );
  add(
    'source_retained_log_bytes',
    "WAL that the source's replication slot keeps.",
    perSource((one) => one.retainedLog?.bytes),
  );
  add('tables', 'Tables in each phase.', phases);
  add(
    'copied_rows',
    "Rows of each table's current or last copy.",
    perSource((one) => one.tables.reduce((rows, table) => rows + table.copiedRows, 0)),
  );
  add('sink_lag_seconds', 'From source commit to sink commit, on the slowest lane.', lags);
  add(
    'sink_blocked',
    'Whether writes fail or wait.',
    perSink((one) => one.groups.some((group) => group.problem)),
  );
  add(
    'sink_changes_total',
    'Changes and copied rows that this process has applied.',
    perSink((one) => appliedChanges && (appliedChanges.get(one.name) ?? 0)),
  );
  add(
    'sink_tables_set_aside',
    'Tables that the sink is not being given.',
    perSink((one) => one.setAside.length),
  );
  add(
    'sink_dead_letters',
    'Refused rows that have not been retried.',
    perSink((one) => one.deadLetters),
  );
  add('verify_timestamp_seconds', 'When the last verify ended.', [[{}, seconds(lastVerify?.time)]]);
  add(
    'verify_tables',
    'Results of the last verify.',
    RESULTS.map((result) => [{ result }, lastVerify?.[result]]),
  );
  return `${lines.join('\n')}\n`;
}

function seconds(ms: number | undefined): number | undefined {
  return ms === undefined ? undefined : ms / 1000;
}

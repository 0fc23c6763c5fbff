export const NAMESPACE = 'Tailrace';

/** Every metric also has the dimension `Deployment`. */
export const METRICS = {
  Lag: { unit: 'Seconds', by: ['Sink', 'Group'] },
  Changes: { unit: 'Count', by: ['Sink', 'Group'] },
  TableChanges: { unit: 'Count', by: ['Sink', 'Table'] },
  Gaps: { unit: 'Count', by: ['Sink'] },
  DeadLetters: { unit: 'Count', by: ['Sink'] },
  TablesSetAside: { unit: 'Count', by: ['Sink'] },
  SinkFailures: { unit: 'Count', by: ['Sink'] },
  ReaderErrors: { unit: 'Count', by: ['Source'] },
  ReaderDown: { unit: 'Count', by: ['Source'] },
  ReaderLag: { unit: 'Seconds', by: ['Source'] },
  RetainedLog: { unit: 'Bytes', by: ['Source'] },
} as const;

export type MetricName = keyof typeof METRICS;

export type Dimensions<Name extends MetricName> = Readonly<
  Record<(typeof METRICS)[Name]['by'][number], string>
>;

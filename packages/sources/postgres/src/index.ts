import type { SourceConnector } from '@tailrace/core';
import { sourceOptions } from './options.ts';

export const postgresSource: SourceConnector<typeof sourceOptions> = {
  type: 'postgres',
  options: sourceOptions,
  retainsLog: true,
  async open(values, settings, context) {
    const { PostgresSource } = await import('./source.ts');
    return new PostgresSource(values, settings, context);
  },
};

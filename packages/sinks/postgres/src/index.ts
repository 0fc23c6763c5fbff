import type { SinkConnector } from '@tailrace/core';
import { postgresOptions } from '@tailrace/driver-postgres/options';

export const postgresSink: SinkConnector<typeof postgresOptions> = {
  type: 'postgres',
  options: postgresOptions,
  open: async (options, context) => (await import('./sink.ts')).createPostgresSink(options, context),
};

import type { SinkConnector } from '@tailrace/core';
import { paimonOptions, paimonRouteOptions } from './options.ts';

export const paimonSink: SinkConnector<typeof paimonOptions> = {
  type: 'paimon',
  options: paimonOptions,
  routeOptions: paimonRouteOptions,
  open: async (options, context) => (await import('./sink.ts')).createPaimonSink(options, context),
};

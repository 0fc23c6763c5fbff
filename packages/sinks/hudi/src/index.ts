import type { SinkConnector } from '@tailrace/core';
import { hudiOptions, hudiRouteOptions } from './options.ts';

export const hudiSink: SinkConnector<typeof hudiOptions> = {
  type: 'hudi',
  options: hudiOptions,
  routeOptions: hudiRouteOptions,
  open: async (options, context) => (await import('./sink.ts')).createHudiSink(options, context),
};

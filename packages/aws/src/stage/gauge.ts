import { openSource } from '@tailrace/connectors';
import { Store, storeRetainedLog } from '@tailrace/core';
import type { GaugeSettings } from '../contract/settings.ts';
import { DynamoState } from '../dynamo-state.ts';
import { requiredVariable } from '../environment.ts';
import { jsonLogger, logFailure } from '../json-logger.ts';
import { publishMetrics } from '../metrics.ts';
import { requiredSettings } from '../parameters.ts';

/** Runs every minute. It asks a source how much log it keeps, which matters most when no reader runs. */
export async function gauge(): Promise<void> {
  const deployment = requiredVariable('TAILRACE_DEPLOYMENT');
  const name = requiredVariable('TAILRACE_SOURCE');
  const logger = jsonLogger({ source: name });
  const { source: settings, limitBytes } = await requiredSettings<GaugeSettings>();
  const source = await openSource(name, settings, logger);
  const state = new DynamoState({ table: requiredVariable('TAILRACE_TABLE') });
  try {
    const bytes = await source.retention?.bytes();
    // First, so that the alarm does not depend on the state.
    publishMetrics(deployment, { RetainedLog: bytes ?? 0 }, { Source: name });
    await storeRetainedLog(new Store(state), name, { bytes, limitBytes, time: Date.now() });
  } catch (error) {
    logFailure(logger, error);
    throw error;
  } finally {
    state.close();
    await source.close();
  }
}

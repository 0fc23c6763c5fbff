import { createAlarms } from './alarms.ts';
import { withFix } from './app.ts';
import { createAppliers } from './appliers.ts';
import { createDashboard } from './dashboard.ts';
import { createGauges } from './gauges.ts';
import { createNetwork } from './network.ts';
import { loadPlan, type Plan } from './plan.ts';
import { createReaders } from './readers.ts';
import { createStorage } from './storage.ts';
import { createWatchdog } from './watchdog.ts';

/** Declares all that the pipeline file needs, and returns what `sst deploy` prints. */
export function createPipeline(): Promise<Record<string, unknown>> {
  return loadPlan().then(createResources).catch(withFix);
}

function createResources(plan: Plan): Record<string, unknown> {
  const storage = createStorage(plan);
  const network = createNetwork(plan);
  const appliers = createAppliers(plan, storage, network);
  const readers = createReaders(plan, storage, network, appliers);
  const gauges = createGauges(plan, storage, network);
  const watched = { storage, appliers, gauges, watchdog: createWatchdog(plan, storage, readers, gauges) };
  const { topic, alarms } = createAlarms(plan, watched);
  const dashboard = createDashboard(plan, watched, readers, alarms);
  return {
    dashboard: dashboard.dashboardName,
    alarmTopic: topic.arn,
    stream: storage.stream.name,
    stateTable: storage.table.name,
    bucket: storage.bucket.name,
    publicIps: network.publicIps?.apply((ips) => ips.join(', ')),
  };
}

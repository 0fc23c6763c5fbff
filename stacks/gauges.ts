import type { GaugeSettings } from '@tailrace/aws/contract';
import { retainingPart } from '@tailrace/connectors';
import { RETAINED_LOGS } from '@tailrace/core';
import { FUNCTION_DEFAULTS } from './function.ts';
import type { Network } from './network.ts';
import { connectToDatabases, writeCollection } from './permissions.ts';
import { type Plan, resourceName } from './plan.ts';
import { storeSettings } from './settings.ts';
import type { Storage } from './storage.ts';

export interface Gauge {
  readonly source: string;
  readonly function: sst.aws.Function;
}

/** A scheduled function for each source that keeps its log. The watchdog has neither its network nor its secret. */
export function createGauges(plan: Plan, storage: Storage, network: Network): Gauge[] {
  return Object.entries(retainingPart(plan.pipeline).sources).map(([source, own]) => {
    const { hashKey: _, ...options } = own.options;
    const settings = storeSettings(plan, ['sources', source], {
      source: { ...own, rules: [], options },
      limitBytes: plan.settings.alarms.retainedLog,
    } satisfies GaugeSettings);
    const name = resourceName('Gauge', source);
    const created = new sst.aws.Function(
      name,
      {
        ...FUNCTION_DEFAULTS,
        handler: 'functions/gauge.handler',
        description: `Publishes how much WAL the source ${source} keeps`,
        memory: '256 MB',
        timeout: '50 seconds',
        // The next round is a minute away.
        retries: 0,
        vpc: { privateSubnets: network.subnets, securityGroups: network.securityGroups },
        environment: {
          TAILRACE_DEPLOYMENT: plan.deployment,
          TAILRACE_SOURCE: source,
          TAILRACE_PARAMETERS: settings.parameters,
          TAILRACE_TABLE: storage.table.name,
        },
        permissions: [
          settings.permission,
          writeCollection(storage, RETAINED_LOGS),
          ...connectToDatabases([own]),
        ],
      },
      { dependsOn: network.routes },
    );
    new sst.aws.CronV2(`${name}EveryMinute`, { schedule: 'rate(1 minute)', function: created.arn });
    return { source, function: created };
  });
}

import { createHash } from 'node:crypto';
import { deploymentName } from '@tailrace/aws/contract';
import { type DeploymentSettings, type FunctionSettings, loadDeployment } from '@tailrace/config';
import { type Pipeline, UsageError } from '@tailrace/core';
import { isFolder } from '@tailrace/driver-lake/options';
import { pipelineFile } from './app.ts';
import { type BundledPipeline, bundleCustomSinks } from './custom-sinks.ts';
import { lakeOf } from './lakes.ts';

/** Each poller takes one of a shard's five reads a second. */
const MOST_POLLERS = 5;
const MOST_FAN_OUT_CONSUMERS = 20;

/** One function: it applies one scaling group to one sink. */
export interface ApplierPlan extends FunctionSettings {
  readonly sink: string;
  readonly group: string;
}

/** The pipeline file with a stage's secrets, known to fit AWS's limits. */
export interface Plan extends BundledPipeline {
  readonly deployment: string;
  readonly settings: DeploymentSettings;
  readonly appliers: readonly ApplierPlan[];
  readonly fanOut: boolean;
}

export async function loadPlan(): Promise<Plan> {
  if ($dev) throw new UsageError('no-dev-mode', '"sst dev" is not supported.', 'Use "tailrace run".');
  // Where sst.Secret reads them. It gives only promises of values, and these decide which resources exist.
  const secret = (name: string): string | undefined => process.env[`SST_SECRET_${name}`];
  const { pipeline, deployment: settings } = await loadDeployment(pipelineFile(), $app.stage, secret);
  refuseLocalOnlySettings(pipeline);
  const appliers = Object.keys(pipeline.sinks).flatMap((sink) =>
    Object.entries(settings.functions).map(([group, own]) => ({ ...own, sink, group })),
  );
  // A poller that retries or catches up takes all of a shard's read rate, and would hold up the others.
  const fanOut = settings.stream.fanOut ?? appliers.length > 1;
  const most = fanOut ? MOST_FAN_OUT_CONSUMERS : MOST_POLLERS;
  if (appliers.length > most) {
    throw new UsageError(
      'too-many-functions',
      `The file needs ${appliers.length} functions, one for each sink and scaling group, and a stream feeds ${most} ${fanOut ? 'with' : 'without'} enhanced fan-out.`,
      fanOut ? 'Merge scaling groups, or split the pipeline.' : 'Remove aws.stream.fanOut.',
    );
  }
  const deployment = deploymentName(pipeline.name, $app.stage);
  const bundled = await bundleCustomSinks(pipeline, `.sst/custom-sinks/${deployment}`);
  return { ...bundled, deployment, settings, appliers, fanOut };
}

function refuseLocalOnlySettings({ sources, sinks }: Pipeline): void {
  for (const [name, { start }] of Object.entries(sources)) {
    if (start !== 'snapshot-only') continue;
    throw new UsageError(
      'not-deployable',
      `sources.${name}.start is snapshot-only, and a deployed reader is restarted whenever it ends.`,
      'Use "tailrace run" for one copy, or remove the key.',
    );
  }
  for (const [name, sink] of Object.entries(sinks)) {
    const lake = lakeOf(sink);
    if (!lake || !isFolder(lake.url)) continue;
    throw new UsageError(
      'not-deployable',
      `sinks.${name}.url is a folder, and a function keeps no files.`,
      'Write s3://bucket/prefix, or use "tailrace run".',
    );
  }
  for (const [section, entries] of Object.entries({ sources, sinks })) {
    for (const [name, { options }] of Object.entries(entries)) {
      for (const [key, value] of Object.entries(options.tls ?? {})) {
        if (!['ca', 'cert', 'key'].includes(key) || String(value).includes('-----BEGIN')) continue;
        throw new UsageError(
          'not-deployable',
          `${section}.${name}.tls.${key} names a file, which is not deployed.`,
          'Put the PEM text in a secret, and write ${NAME} there.',
        );
      }
    }
  }
}

/** A resource's name in SST. The hash keeps apart names that differ only in case or punctuation. */
export function resourceName(kind: string, ...names: readonly string[]): string {
  const words = names.flatMap((name) => name.split(/[^A-Za-z0-9]/));
  const readable = words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
  return kind + readable + createHash('sha256').update(names.join('/')).digest('hex').slice(0, 6);
}

import { TailraceError, UsageError } from '@tailrace/core';
import type { AwsConnection } from '@tailrace/driver-aws';
import { STAGE_VERSION, type StageRecord, stageParameter } from '../contract/stage.ts';
import { DynamoState } from '../dynamo-state.ts';
import { readParameters } from '../parameters.ts';
import { S3Blobs } from '../s3-blobs.ts';
import { ReaderServices } from './reader-services.ts';

/** A deployed pipeline, as seen from outside. */
export interface Stage extends Required<Pick<StageRecord, 'sources' | 'sinks' | 'retaining'>> {
  readonly state: DynamoState;
  readonly blobs: S3Blobs;
  readonly readers: ReaderServices;
}

/** Finds a deployment by its name, and closes its connections after the work. */
export async function withStage<T>(
  deployment: string,
  connection: AwsConnection,
  work: (stage: Stage) => Promise<T>,
): Promise<T> {
  const {
    table,
    bucket,
    cluster,
    sources,
    sinks,
    retaining = [],
  } = await readStageRecord(deployment, connection);
  const state = new DynamoState({ table, connection });
  const blobs = new S3Blobs({ bucket, connection });
  const readers = new ReaderServices(cluster, connection);
  try {
    return await work({ sources, sinks, retaining, state, blobs, readers });
  } finally {
    for (const client of [state, blobs, readers]) client.close();
  }
}

async function readStageRecord(deployment: string, connection: AwsConnection): Promise<StageRecord> {
  const [text] = (await readParameters([stageParameter(deployment)], connection)) ?? [];
  if (text === undefined) {
    throw new UsageError(
      'stage-not-found',
      `${deployment} is not deployed in this AWS account and region.`,
      'Check the stage, AWS_PROFILE and the region, or deploy it with "npx sst deploy".',
    );
  }
  const record = parse(text);
  if (record?.version === STAGE_VERSION) return record;
  throw new TailraceError(
    'unknown-format',
    `The parameter ${stageParameter(deployment)} is not in format version ${STAGE_VERSION}.`,
    'Use the release of Tailrace that deployed it.',
  );
}

function parse(text: string): StageRecord | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

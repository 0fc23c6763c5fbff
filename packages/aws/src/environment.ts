import { UsageError } from '@tailrace/core';

const MEANINGS = {
  TAILRACE_PIPELINE: 'the path of the pipeline file',
  TAILRACE_SOURCE: 'the name of a source in the pipeline file',
  TAILRACE_SINK: 'the name of a sink in the pipeline file',
  TAILRACE_GROUP: 'the name of a scaling group',
  TAILRACE_DEPLOYMENT: "the pipeline's name, a slash and the stage",
  TAILRACE_SINK_SETTINGS: "the sink's settings as JSON",
  TAILRACE_PARAMETERS: 'the names of the parameters that hold the settings',
  TAILRACE_STREAM: 'the name of the Kinesis stream',
  TAILRACE_TABLE: 'the name of the DynamoDB table',
  TAILRACE_BUCKET: 'the name of the S3 bucket',
} as const;

export function requiredVariable(name: keyof typeof MEANINGS): string {
  const value = process.env[name];
  if (value) return value;
  throw new UsageError(
    'variable-missing',
    `The variable ${name} is not set.`,
    `Set it to ${MEANINGS[name]}.`,
  );
}

import { z } from 'zod';
import { duration, refuse, size } from './values.ts';

const MINUTE = 60;
const DAY = 86_400;

/** The memory in MB that Fargate offers with each number of vCPUs: the least, and the most. */
const TASK_MEMORY = new Map([
  [0.25, [512, 2048]],
  [0.5, [1024, 4096]],
  [1, [2048, 8192]],
  [2, [4096, 16_384]],
  [4, [8192, 30_720]],
]);

/** The keys of a scaling group that shape its functions. Durations come out in seconds. */
export const functionKeys = {
  memory: z.int().min(256).max(10_240).default(1024).describe("Each function's memory in MB."),
  parallelism: z.int().min(1).max(10).default(1).describe('Invocations at once for each shard.'),
  reservedConcurrency: z.int().min(1).optional().describe('Reserves, and caps, the invocations at once.'),
  batchWindow: duration(0, 5 * MINUTE, '0s to 5m')
    .optional()
    .describe('How long Lambda gathers records for one invocation. By default 0s, and 20s for a lake.'),
  timeout: duration(30, 15 * MINUTE, '30s to 15m')
    .prefault('5m')
    .describe('How long one invocation may take.'),
};

export const alarmsSchema = z.strictObject({
  lag: duration(10, 365 * DAY, '10s to 365d')
    .prefault('60s')
    .describe('The lag that raises an alarm.'),
  retainedLog: size
    .prefault('10GB')
    .describe("How much WAL a PostgreSQL source's slot may keep before it raises an alarm, or a warning."),
  notify: z
    .array(z.email('Write an email address.'))
    .default([])
    .describe('Email addresses that hear of every alarm.'),
});

const id = (prefix: string): z.ZodString =>
  z.string().regex(new RegExp(`^${prefix}-[0-9a-f]+$`), `Write an id such as ${prefix}-0123456789abcdef0.`);

const stream = z.strictObject({
  shards: z.int().min(1).max(10_000).optional().describe('Provisions this many. On demand by default.'),
  retention: duration(DAY, 365 * DAY, '24h to 365d')
    .prefault('7d')
    .describe('How long the stream keeps records.'),
  fanOut: z.boolean().optional().describe('Gives each function read throughput of its own.'),
});

const reader = z
  .strictObject({
    cpu: z.number().default(1).describe('vCPUs: 0.25, 0.5, 1, 2 or 4.'),
    memory: z.int().optional().describe('Memory in MB. By default the least that the vCPUs allow.'),
  })
  .transform(({ cpu, memory }, context) => {
    const [least, most] = TASK_MEMORY.get(cpu) ?? [];
    if (!least || !most) {
      const fix = `Use one of: ${[...TASK_MEMORY.keys()].join(', ')}.`;
      return refuse(context, 'is not a size that Fargate offers', fix, ['cpu']);
    }
    if (memory === undefined || memory === least) return { cpu, memory: least };
    if (memory > least && memory <= most && memory % 1024 === 0) return { cpu, memory };
    const fix = `Use ${least}, or a multiple of 1024 from there up to ${most}.`;
    return refuse(context, 'is not offered with that cpu', fix, ['memory']);
  });

const vpc = z.strictObject({
  id: id('vpc'),
  subnets: z.array(id('subnet')).min(1).max(16).describe('Private subnets for the readers and functions.'),
  securityGroups: z.array(id('sg')).min(1).max(5).describe('Groups that the databases let in.'),
  endpoints: z
    .strictObject({ routeTables: z.array(id('rtb')).min(1).describe("The subnets' route tables.") })
    .optional()
    .describe('Creates the VPC endpoints that subnets without a NAT gateway need.'),
});

export const region = z.string().regex(/^[a-z]{2,4}(-[a-z]+)+-\d$/, 'Write a region such as us-east-1.');

export const awsSchema = z.strictObject({
  region: region.optional().describe("By default the AWS profile's."),
  stream: stream.prefault({}),
  reader: reader.prefault({}),
  vpc: vpc.optional().describe('An existing network. By default a new one is created.'),
  tableMetrics: z.boolean().default(false).describe("Publishes each table's change count as a metric."),
});

export type FunctionSettings = z.output<z.ZodObject<typeof functionKeys>>;

/** What only a deployment reads from the pipeline file. Durations are in seconds, and memory in MB. */
export interface DeploymentSettings extends z.output<typeof awsSchema> {
  readonly alarms: z.output<typeof alarmsSchema>;
  /** By scaling group, `default` included. */
  readonly functions: Readonly<Record<string, FunctionSettings>>;
}

export const DEFAULT_FUNCTION: FunctionSettings = z.object(functionKeys).parse({});

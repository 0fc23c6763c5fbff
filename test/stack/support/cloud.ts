import { once } from 'node:events';
import { join } from 'node:path';
import { CreateTableCommand } from '@aws-sdk/client-dynamodb';
import { CreateStreamCommand } from '@aws-sdk/client-kinesis';
import { CreateBucketCommand } from '@aws-sdk/client-s3';
import { type Aws, startAws } from '../../support/aws.ts';
import { type Child, type LogLine, startChild } from '../../support/aws-pipeline/child.ts';
import { startLambda } from '../../support/aws-pipeline/lambda.ts';
import { type CliResult, runCli } from '../../support/cli.ts';
import { whenActive } from '../../support/shards.ts';
import { codeOf } from './code.ts';
import { createFargate, type Task } from './fargate.ts';
import { type Call, type Outside, startGateway } from './gateway.ts';
import { isAllowed } from './iam.ts';
import type { Image } from './image.ts';
import { node24 } from './node24.ts';
import { parameterStore } from './parameter-store.ts';
import type { Properties } from './provider.ts';
import { type Stack, variablesOf } from './stack.ts';

const OPERATOR = 'operator';

export interface Cloud {
  readonly aws: Aws;
  readonly logs: readonly LogLine[];
  readonly tasks: readonly Task[];
  /** The last of what was logged above INFO. */
  problems(): string;
  /** Each different call that the stack's roles have made, and whether the role allows it. */
  calls(): (Call & { allowed: boolean })[];
  /** Runs the command line with credentials of its own, and the gateway as every endpoint. */
  operate(args: string[], variables?: Record<string, string>): Promise<CliResult>;
  /** Invokes a function in a new process. The times are from the start of that process. */
  invokeCold(
    lambda: Properties,
    event?: object,
  ): Promise<{ response: unknown; loadedBytes: number; loadedMs: number; doneMs: number; logs: LogLine[] }>;
  stop(): Promise<void>;
}

/** Brings a stack's resources to life on the emulators. Processes get only what the stack gives them. */
export async function startCloud(stack: Stack, image: Image, outside: Outside = {}): Promise<Cloud> {
  const node = await node24();
  const aws = await createStorage(stack);
  const logs: LogLine[] = [];

  const envOf = (caller: string) => ({
    AWS_REGION: stack.region,
    AWS_ENDPOINT_URL: gateway.endpoint,
    AWS_ACCESS_KEY_ID: caller,
    AWS_SECRET_ACCESS_KEY: 'none',
    AWS_EC2_METADATA_DISABLED: 'true',
  });
  const start = (script: string, roleArn: string, env: Record<string, string>, output = logs): Child =>
    startChild(script, { ...env, ...envOf(roleArn.split('/').at(-1)!) }, output, node);
  const startFunction = (lambda: Properties, output?: LogLine[]): Child => {
    const env = { ...variablesOf(lambda), _HANDLER: lambda.handler, LAMBDA_TASK_ROOT: codeOf(stack, lambda) };
    return start(join(import.meta.dirname, 'lambda-runtime.mjs'), lambda.role, env, output);
  };

  const fargate = createFargate(stack, { node, image, start });
  const gateway = await startGateway(aws, { ssm: parameterStore(stack), ecs: fargate.api }, outside);
  const pollers = stack.all('lambda/eventSourceMapping').map((mapping) => {
    const lambda = stack.one('lambda/function', ({ arn }) => arn === mapping.functionName);
    return startLambda(aws, () => startFunction(lambda), {
      batchSize: mapping.batchSize,
      parallelizationFactor: mapping.parallelizationFactor,
      filters: mapping.filterCriteria?.filters.map(({ pattern }: Properties) => JSON.parse(pattern)),
      timeoutMs: lambda.timeout * 1000,
      onError: (error) => logs.push({ level: 'RAW', message: String(error) }),
    });
  });
  fargate.start();

  return {
    aws,
    logs,
    tasks: fargate.tasks,
    problems() {
      const lines = logs.filter(({ level }) => level !== 'INFO').map((line) => line.stack ?? line.message);
      return [...new Set(lines)].slice(-15).join('\n');
    },
    calls() {
      const roleOf = (caller: string) => stack.one('iam/role', ({ name }) => name === caller).arn;
      return [...new Map(gateway.calls.map((call) => [JSON.stringify(call), call])).values()]
        .filter(({ caller }) => caller !== OPERATOR)
        .map((call) => ({ ...call, allowed: isAllowed(stack, roleOf(call.caller), call) }));
    },
    operate(args, variables) {
      const inherited = Object.keys(process.env).filter((name) => name.startsWith('AWS_'));
      const unset = Object.fromEntries(inherited.map((name) => [name, undefined]));
      return runCli(args, {
        env: { ...unset, ...envOf(OPERATOR), AWS_CONFIG_FILE: '/dev/null', ...variables },
      });
    },
    async invokeCold(lambda, event = {}) {
      const own: LogLine[] = [];
      const child = startFunction(lambda, own);
      child.process.send({ event, awsRequestId: 'cold', deadline: Date.now() + lambda.timeout * 1000 });
      const ended = child.exit.then(() => [{ error: 'The process ended' }]);
      const [outcome] = await Promise.race([once(child.process, 'message'), ended]);
      await child.kill('SIGKILL');
      logs.push(...own);
      if (outcome.error) throw new Error([outcome.error, ...own.map(({ message }) => message)].join('\n'));
      return { ...outcome, logs: own };
    },
    async stop() {
      await Promise.all([fargate.stop(), ...pollers.map((poller) => poller.stop())]);
      gateway.stop();
      await aws.stop();
    },
  };
}

async function createStorage(stack: Stack): Promise<Aws> {
  const aws = await startAws();
  const { name: streamName, shardCount } = stack.one('kinesis/stream');
  const table = stack.one('dynamodb/table');
  const bucketName = stack.one('s3/bucket').bucket;
  await aws.kinesis.send(new CreateStreamCommand({ StreamName: streamName, ShardCount: shardCount }));
  await aws.s3.send(new CreateBucketCommand({ Bucket: bucketName }));
  await aws.dynamo.send(
    new CreateTableCommand({
      TableName: table.name,
      BillingMode: table.billingMode,
      AttributeDefinitions: table.attributes.map(({ name, type }: Properties) => ({
        AttributeName: name,
        AttributeType: type,
      })),
      KeySchema: [
        { AttributeName: table.hashKey, KeyType: 'HASH' },
        { AttributeName: table.rangeKey, KeyType: 'RANGE' },
      ],
    }),
  );
  const streamArn = await whenActive({ kinesis: aws.kinesis, streamName });
  return { ...aws, streamName, streamArn, tableName: table.name, bucketName };
}

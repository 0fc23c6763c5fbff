import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { createScratch } from '../../../test/support/scratch.ts';
import { loadDeployment, loadDeploymentAddress } from './load-deployment.ts';
import { load, MINIMAL, messagesFor, withUrl } from './test-support/files.ts';

const scratch = createScratch('deployment');
afterAll(scratch.remove);

function fileWith(text: string): string {
  const file = join(scratch.path, 'pipeline.yaml');
  writeFileSync(file, text);
  return file;
}

test('a file without deployment keys gets the defaults', async () => {
  const { deployment } = await loadDeployment(fileWith(MINIMAL), 'dev', () => undefined);
  expect(deployment).toEqual({
    stream: { retention: 7 * 86_400 },
    reader: { cpu: 1, memory: 2048 },
    tableMetrics: false,
    alarms: { lag: 60, retainedLog: 10 * 2 ** 30, notify: [] },
    functions: { default: { memory: 1024, parallelism: 1, timeout: 300 } },
  });
});

test("a group's function keys reach the deployment and stay out of the pipeline", async () => {
  const text = `${MINIMAL}scaling:\n  hot: {tables: [shop.a], lanes: 4, memory: '\${MB}', batchWindow: 2s}`;
  const { deployment } = await loadDeployment(fileWith(text), 'dev', () => '2048');
  expect(deployment.functions.hot).toEqual({ memory: 2048, parallelism: 1, batchWindow: 2, timeout: 300 });
  expect((await load(text, { env: { MB: '2048' } })).scaling).toEqual({
    hot: { tables: ['shop.a'], lanes: 4 },
  });
});

test.each([
  ['scaling: {default: {parallelism: 11}}', 'scaling.default.parallelism is too large. Use 10 or less.'],
  ['scaling: {default: {batchWindow: 500ms}}', 'batchWindow is not a duration from 0s to 5m.'],
  ['alarms: {lag: 60}', 'alarms.lag is not a duration from 10s to 365d. Write a whole number with s,'],
  ['alarms: {notify: [ops]}', 'alarms.notify[0] is not valid. Write an email address.'],
  ['aws: {stream: {retention: 1h}}', 'aws.stream.retention is not a duration from 24h to 365d.'],
  ['aws: {stream: {fanout: true}}', 'Did you mean "fanOut"?'],
  ['aws: {reader: {cpu: 3}}', 'aws.reader.cpu is not a size that Fargate offers.'],
  ['aws: {reader: {cpu: 2, memory: 2048}}', 'aws.reader.memory is not offered with that cpu. Use 4096,'],
  ['aws: {vpc: {id: vpc-1, subnets: [sg-1], securityGroups: [sg-1]}}', 'Write an id such as subnet-'],
])('%s is refused', async (line, message) => {
  expect(await messagesFor(MINIMAL + line)).toEqual([expect.stringContaining(message)]);
});

test('a deployment names the missing secret, and never falls back on .env', async () => {
  writeFileSync(join(scratch.path, '.env'), 'SOURCE_URL=mysql://me@127.0.0.1');
  await expect(
    loadDeployment(fileWith(withUrl('${SOURCE_URL}')), 'dev', () => undefined),
  ).rejects.toMatchObject({
    code: 'unset-variable',
    fix: 'Run: npx sst secret set SOURCE_URL --stage dev',
  });
});

test('the address needs no secret, and cannot come from one', async () => {
  const text = `${withUrl('${SOURCE_URL}')}aws: {region: eu-west-1}`;
  expect(await loadDeploymentAddress(fileWith(text))).toEqual({ name: 'shop', region: 'eu-west-1' });
  await expect(loadDeploymentAddress(fileWith(text.replace('eu-west-1', "'${REGION}'")))).rejects.toThrow(
    ':10: aws.region must be valid and written out',
  );
});

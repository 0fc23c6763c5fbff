import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test, vi } from 'vitest';
import { createPipeline } from '../../stacks/pipeline.ts';
import { createScratch } from '../support/scratch.ts';
import { pipelineFile } from './support/paths.ts';

const scratch = createScratch('refused');
afterAll(scratch.remove);

const text = (name: string) => readFileSync(pipelineFile(name), 'utf8');

// Without SST's components among the globals, declaring any resource first would fail in another way.
test.each([
  [
    'too many functions',
    text('large').replace('scaling:', 'scaling:\n  more: {tables: []}'),
    /needs 24 functions.* feeds 20 .*\nMerge scaling groups/,
  ],
  [
    'too many pollers',
    text('large').replace('shards: 8', 'fanOut: false'),
    /needs 20 functions.* feeds 5 .*\nRemove aws.stream.fanOut/,
  ],
  [
    'a missing secret',
    text('minimal').replace('REPLICA_URL', 'OTHER_URL'),
    /:10: OTHER_URL is not set.\nRun: npx sst secret set OTHER_URL --stage dev/,
  ],
  ['a certificate in a file', `${text('minimal')}    tls: {ca: ca.pem}`, /sinks.replica.tls.ca names a file/],
  ['a lake in a folder', text('lake').replace('s3://lake/hudi', './hudi'), /sinks.hudi.url is a folder/],
  [
    'a reader that ends',
    text('minimal').replace('    tables', '    start: snapshot-only\n    tables'),
    /is snapshot-only/,
  ],
])('a file with %s is refused before any resource is declared', async (_, content, message) => {
  const file = join(scratch.path, 'pipeline.yaml');
  writeFileSync(file, content);
  vi.stubGlobal('$dev', false);
  vi.stubGlobal('$app', { stage: 'dev' });
  vi.stubEnv('TAILRACE_PIPELINE', file);
  for (const name of ['SOURCE_URL', 'REPLICA_URL'])
    vi.stubEnv(`SST_SECRET_${name}`, 'mysql://cdc:pw@db.internal');
  vi.stubEnv('SST_SECRET_POSTGRES_URL', 'postgres://cdc:pw@db.internal/shop');
  vi.stubEnv('SST_SECRET_ODS_PASSWORD', 'pw');
  await expect(createPipeline()).rejects.toThrow(message);
});

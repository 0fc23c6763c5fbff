import { join } from 'node:path';
import { S3 } from '@aws-sdk/client-s3';
import { condaPackage } from '../../support/conda.ts';
import { startDaemon } from '../../support/daemon.ts';
import { freePort, LOOPBACK } from '../../support/loopback.ts';
import { createScratch } from '../../support/scratch.ts';

const VERSION = '2025.01.20.14.49.07';
const ROOT = { accessKeyId: 'tailrace', secretAccessKey: 'tailrace-test' };

/** Starts conda-forge's MinIO, with a bucket that takes unsigned requests. */
export async function startMinio(Bucket: string) {
  const file = join(await condaPackage('minio-server', VERSION), 'bin/minio');
  const scratch = createScratch('minio');
  const port = await freePort();
  const env = {
    HOME: scratch.path,
    MINIO_ROOT_USER: ROOT.accessKeyId,
    MINIO_ROOT_PASSWORD: ROOT.secretAccessKey,
    MINIO_UPDATE: 'off',
    MINIO_CALLHOME_ENABLE: 'off',
    MINIO_BROWSER: 'off',
    MINIO_API_ODIRECT: 'off',
    // Its default follows the machine's memory, and refuses the rest with 503.
    MINIO_API_REQUESTS_MAX: '1000',
  };
  const args = ['server', '--address', `${LOOPBACK}:${port}`, join(scratch.path, 'data')];
  const daemon = await startDaemon({ file, args, env }, scratch, /^API: /m);

  const root = new S3({
    endpoint: `http://${LOOPBACK}:${port}`,
    region: 'us-east-1',
    credentials: { ...ROOT },
  });
  const Resource = [`arn:aws:s3:::${Bucket}`, `arn:aws:s3:::${Bucket}/*`];
  const Statement = [{ Effect: 'Allow', Principal: '*', Action: 's3:*', Resource }];
  await root.createBucket({ Bucket });
  await root.putBucketPolicy({ Bucket, Policy: JSON.stringify({ Version: '2012-10-17', Statement }) });
  root.destroy();
  return {
    port,
    async stop() {
      await daemon.stop();
      await scratch.remove();
    },
  };
}

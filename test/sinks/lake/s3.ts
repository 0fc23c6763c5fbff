import { mkdir, writeFile } from 'node:fs/promises';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, request } from 'node:http';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { paginateListObjectsV2, S3 } from '@aws-sdk/client-s3';
import { LOOPBACK, listen } from '../../support/loopback.ts';
import { startMinio } from './minio.ts';

const BUCKET = 'lake';
const REGION = 'us-east-1';
/** The account of the other emulators, as one process may reach them all. */
const ACCOUNT = 'S3RVER';

export const S3_ENV = {
  AWS_ACCESS_KEY_ID: ACCOUNT,
  AWS_SECRET_ACCESS_KEY: ACCOUNT,
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_PROFILE: '',
  AWS_SESSION_TOKEN: '',
};

interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

/** Sees every request. It may hold one back, answer it itself, or give nothing to cut the connection. */
export type Intercept = (
  request: { method: string; key: string; headers: IncomingHttpHeaders },
  pass: () => Promise<Answer>,
) => Promise<Answer | undefined>;

export type TestS3 = Awaited<ReturnType<typeof startS3>>;

export const s3Error = (status: number, code: string): Answer => ({
  status,
  headers: { 'content-type': 'application/xml' },
  body: Buffer.from(`<Error><Code>${code}</Code><Message>${code}</Message></Error>`),
});

/**
 * MinIO behind a front that lets a test intercept requests. The front drops their signatures, as callers have many
 * accounts. It gives this process, and those that it starts, dummy credentials.
 */
export async function startS3() {
  Object.assign(process.env, S3_ENV);
  const minio = await startMinio(BUCKET);
  const hooks: { intercept?: Intercept } = {};

  function answer({ method, url: path, headers: all }: IncomingMessage, body: Buffer): Promise<Answer> {
    const { authorization: _signature, expect: _expect, connection: _connection, ...headers } = all;
    return new Promise((resolve, reject) => {
      // A connection each, as MinIO closes one unannounced after it refuses a write.
      request({ host: LOOPBACK, port: minio.port, method, path, headers, agent: false }, (reply) =>
        buffer(reply).then(
          (body) =>
            resolve({
              status: reply.statusCode!,
              headers: { ...reply.headers, connection: 'keep-alive' },
              body,
            }),
          reject,
        ),
      )
        .on('error', reject)
        .end(body);
    });
  }

  const front = createServer(async (incoming, response) => {
    try {
      const body = unchunked(incoming.headers, await buffer(incoming));
      const { method = '', url = '', headers } = incoming;
      const key = decodeURIComponent(url.split('?')[0]!.slice(BUCKET.length + 2));
      const pass = () => answer(incoming, body);
      const given = await (hooks.intercept ? hooks.intercept({ method, key, headers }, pass) : pass());
      if (given) response.writeHead(given.status, given.headers).end(given.body);
      else response.destroy();
    } catch {
      response.destroy();
    }
  });
  // Closing idle sockets would race with the clients that reuse them.
  front.keepAliveTimeout = 0;
  const endpoint = `http://${LOOPBACK}:${await listen(front)}`;
  const credentials = { accessKeyId: ACCOUNT, secretAccessKey: ACCOUNT };
  const client = new S3({ endpoint, region: REGION, credentials: { ...credentials } });

  async function keys(Prefix: string): Promise<string[]> {
    const found: string[] = [];
    for await (const { Contents = [] } of paginateListObjectsV2({ client }, { Bucket: BUCKET, Prefix }))
      found.push(...Contents.map(({ Key }) => Key!));
    return found;
  }

  return {
    endpoint,
    region: REGION,
    bucket: BUCKET,
    credentials,
    client,
    hooks,
    keys,
    /** A sink's keys for a lake under this prefix. */
    options: (prefix: string) => ({ url: `s3://${BUCKET}/${prefix}`, region: REGION, endpoint }),
    /** Copies the objects under a prefix to `folder`, by their whole keys, for a reader that has no S3 client. */
    async download(prefix: string, folder: string) {
      for (const Key of await keys(prefix)) {
        const { Body } = await client.getObject({ Bucket: BUCKET, Key });
        await mkdir(dirname(join(folder, Key)), { recursive: true });
        await writeFile(join(folder, Key), await Body!.transformToByteArray());
      }
    },
    async removeAll(prefix: string) {
      for (const Key of await keys(prefix)) await client.deleteObject({ Bucket: BUCKET, Key });
    },
    async stop() {
      client.destroy();
      front.close().closeAllConnections();
      await minio.stop();
    },
  };
}

/** Java's SDK signs an upload chunk by chunk. This drops those signatures, and adjusts the headers too. */
function unchunked(headers: IncomingHttpHeaders, body: Buffer): Buffer {
  if (headers['x-amz-content-sha256'] !== 'STREAMING-AWS4-HMAC-SHA256-PAYLOAD') return body;
  const chunks: Buffer[] = [];
  for (let at = 0; at < body.length; ) {
    const start = body.indexOf('\r\n', at) + 2;
    const end = start + Number.parseInt(body.toString('latin1', at, start), 16);
    chunks.push(body.subarray(start, end));
    at = end + 2;
  }
  headers['x-amz-content-sha256'] = 'UNSIGNED-PAYLOAD';
  headers['content-length'] = String(headers['x-amz-decoded-content-length']);
  return Buffer.concat(chunks);
}

/// <reference path="../../support/emulators.d.ts" />
import { mkdir, writeFile } from 'node:fs/promises';
import {
  createServer,
  type IncomingHttpHeaders,
  type IncomingMessage,
  request,
  type Server,
} from 'node:http';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { paginateListObjectsV2, S3 } from '@aws-sdk/client-s3';
import S3rver from 's3rver';
import { LOOPBACK, listen } from '../../support/loopback.ts';
import { createScratch } from '../../support/scratch.ts';

const BUCKET = 'lake';
const REGION = 'us-east-1';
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
 * s3rver behind a front that adds what S3 documents and s3rver lacks: atomic writes, If-None-Match and If-Match
 * (412, 404, and 409 while another write of the key is under way), and continued listings. It gives this process, and
 * those that it starts, dummy credentials.
 */
export async function startS3() {
  Object.assign(process.env, S3_ENV);
  const scratch = createScratch('lake');
  const back = createServer(new S3rver({ directory: scratch.path, silent: true }).callback());
  const backPort = await serve(back);
  const writing = new Set<string>();
  const hooks: { intercept?: Intercept } = {};
  // s3rver writes in place, and removes folders that another request is about to use.
  let queue: Promise<unknown> = Promise.resolve();
  const alone = <T>(work: () => Promise<T>) => {
    const done = queue.then(work);
    queue = done.catch(() => {});
    return done;
  };

  const forward = (method: string, path: string, headers: IncomingHttpHeaders, body?: Buffer) =>
    new Promise<Answer>((resolve, reject) => {
      request({ host: LOOPBACK, port: backPort, method, path, headers }, (reply) =>
        buffer(reply).then(
          (body) => resolve({ status: reply.statusCode!, headers: reply.headers, body }),
          reject,
        ),
      )
        .on('error', reject)
        .end(body);
    });

  async function answer(
    { method = '', url = '', headers: all }: IncomingMessage,
    body: Buffer,
  ): Promise<Answer> {
    const { 'if-match': wanted, 'if-none-match': unwanted, expect: _, ...headers } = all;
    const { pathname, searchParams } = new URL(url, 'http://s3');
    if (searchParams.has('list-type')) return alone(() => list(pathname, searchParams));
    if (method !== 'PUT' || !(wanted ?? unwanted)) return alone(() => forward(method, url, headers, body));
    if (unwanted && unwanted !== '*') return s3Error(501, 'NotImplemented');
    if (writing.has(pathname)) return s3Error(409, 'ConditionalRequestConflict');
    writing.add(pathname);
    return alone(async () => {
      const {
        status,
        headers: { etag },
      } = await forward('HEAD', pathname, {});
      if (wanted && status === 404) return s3Error(404, 'NoSuchKey');
      if (wanted ? wanted !== etag : status === 200) return s3Error(412, 'PreconditionFailed');
      return forward(method, url, headers, body);
    }).finally(() => writing.delete(pathname));
  }

  /** s3rver's continuation tokens need a cipher that Node has dropped, so this pages by the older API's marker. */
  async function list(pathname: string, query: URLSearchParams): Promise<Answer> {
    const token = query.get('continuation-token');
    const marker = token ? Buffer.from(token, 'hex').toString() : query.get('start-after');
    for (const name of ['list-type', 'continuation-token', 'start-after']) query.delete(name);
    if (marker) query.set('marker', marker);
    const page = await forward('GET', `${pathname}?${query}`, {});
    const text = page.body.toString();
    const last = [...text.matchAll(/<Key>(.*?)<\/Key>/g)].at(-1)?.[1];
    if (!last || !text.includes('<IsTruncated>true')) return page;
    const next = `<NextContinuationToken>${Buffer.from(last).toString('hex')}</NextContinuationToken>`;
    const body = Buffer.from(text.replace('<IsTruncated>', `${next}$&`));
    return { ...page, headers: { ...page.headers, 'content-length': String(body.length) }, body };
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
  const endpoint = `http://${LOOPBACK}:${await serve(front)}`;
  const credentials = { accessKeyId: ACCOUNT, secretAccessKey: ACCOUNT };
  const client = new S3({ endpoint, region: REGION, credentials: { ...credentials } });
  await client.createBucket({ Bucket: BUCKET });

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
      for (const server of [front, back]) server.close().closeAllConnections();
      await scratch.remove();
    },
  };
}

/** Java's SDK signs an upload chunk by chunk, and s3rver would store the signatures. Adjusts the headers too. */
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

function serve(server: Server): Promise<number> {
  // Closing idle sockets would race with the clients that reuse them.
  server.keepAliveTimeout = 0;
  return listen(server);
}

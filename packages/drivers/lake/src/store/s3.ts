import { setTimeout as sleep } from 'node:timers/promises';
import { type PutObjectCommandInput, S3 } from '@aws-sdk/client-s3';
import { TailraceError, TransientError } from '@tailrace/core';
import { type AwsConnection, callAws, httpHandler, type SdkError } from '@tailrace/driver-aws';
import { inRuns } from '@tailrace/driver-stores';
import type { ListedObject, ObjectStore, StoredObject } from './object-store.ts';

const SILENCE_MS = 15_000;
const DEADLINE_MS = 120_000;
const MOST_DELETES = 1000;
const CONFLICT_TRIES = 8;
const CONFLICT_PAUSE_MS = 25;

type Send<T> = (options: { abortSignal: AbortSignal }) => Promise<T>;

export class S3Store implements ObjectStore {
  readonly #bucket: string;
  readonly #prefix: string;
  readonly #client: S3;
  readonly #running = new Set<() => void>();
  #isClosed = false;

  constructor({ bucket, prefix }: { bucket: string; prefix: string }, connection: AwsConnection) {
    this.#bucket = bucket;
    this.#prefix = prefix;
    this.#client = new S3({
      ...connection,
      forcePathStyle: connection.endpoint !== undefined,
      requestHandler: httpHandler(SILENCE_MS),
    });
  }

  urlOf(path: string): string {
    return `s3://${this.#bucket}/${this.#prefix}${path}`;
  }

  get(path: string): Promise<StoredObject | undefined> {
    return this.#get(path);
  }

  async getRange(path: string, start: number, end: number): Promise<Buffer | undefined> {
    return end > start ? (await this.#get(path, `bytes=${start}-${end - 1}`))?.bytes : Buffer.alloc(0);
  }

  async list(prefix: string, after?: string): Promise<ListedObject[]> {
    const found: ListedObject[] = [];
    const request = {
      Bucket: this.#bucket,
      Prefix: this.#prefix + prefix,
      StartAfter: after && this.#prefix + after,
    };
    let ContinuationToken: string | undefined;
    do {
      const page = await this.#call('ListBucket', (options) =>
        this.#client.listObjectsV2({ ...request, ContinuationToken }, options),
      );
      for (const { Key = '', Size: size = 0, LastModified } of page.Contents ?? [])
        found.push({ path: Key.slice(this.#prefix.length), size, modified: LastModified?.getTime() ?? 0 });
      ContinuationToken = page.NextContinuationToken;
    } while (ContinuationToken);
    return found;
  }

  async put(path: string, Body: Uint8Array): Promise<void> {
    await this.#call('PutObject', (options) => this.#client.putObject({ ...this.#at(path), Body }, options));
  }

  create(path: string, bytes: Uint8Array): Promise<boolean> {
    return this.#putIf(path, bytes, { IfNoneMatch: '*' });
  }

  replace(path: string, bytes: Uint8Array, tag: string): Promise<boolean> {
    return this.#putIf(path, bytes, { IfMatch: tag });
  }

  async delete(paths: readonly string[]): Promise<void> {
    for (const run of inRuns(paths, MOST_DELETES, () => 1)) {
      const Objects = run.map((path) => ({ Key: this.#prefix + path }));
      await this.#call('DeleteObject', async (options) => {
        const request = { Bucket: this.#bucket, Delete: { Objects, Quiet: true } };
        const [failure] = (await this.#client.deleteObjects(request, options)).Errors ?? [];
        if (failure) throw Object.assign(new Error(failure.Message), { name: failure.Code });
      });
    }
  }

  async check(): Promise<void> {
    await this.#call('ListBucket', (options) =>
      this.#client.listObjectsV2({ Bucket: this.#bucket, Prefix: this.#prefix, MaxKeys: 1 }, options),
    );
  }

  close(): void {
    this.#isClosed = true;
    for (const abort of this.#running) abort();
    this.#client.destroy();
  }

  #at(path: string): { Bucket: string; Key: string } {
    return { Bucket: this.#bucket, Key: this.#prefix + path };
  }

  #get(path: string, Range?: string): Promise<StoredObject | undefined> {
    return this.#call('GetObject', async (options) => {
      try {
        const { Body, ETag: tag = '' } = await this.#client.getObject({ ...this.#at(path), Range }, options);
        const bytes = (await Body?.transformToByteArray()) ?? new Uint8Array();
        return { bytes: Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), tag };
      } catch (error) {
        if ((error as Error).name === 'NoSuchKey') return undefined;
        throw error;
      }
    });
  }

  async #putIf(path: string, Body: Uint8Array, condition: Partial<PutObjectCommandInput>): Promise<boolean> {
    let wasRepeated = false;
    for (let tries = 0; tries < CONFLICT_TRIES; tries++) {
      const status = await this.#call('PutObject', async (options) => {
        try {
          await this.#client.putObject({ ...this.#at(path), ...condition, Body }, options);
          return 200;
        } catch (error) {
          const { httpStatusCode: status, attempts = 1 } = (error as SdkError).$metadata ?? {};
          wasRepeated ||= attempts > 1;
          if (status === 409 || status === 412 || (error as Error).name === 'NoSuchKey') return status;
          throw status === 501 ? this.#unconditional() : error;
        }
      });
      if (status === 200) return true;
      // A try whose answer was lost may be what the next one ran into.
      if (status !== 409) return wasRepeated && ((await this.get(path))?.bytes.equals(Body) ?? false);
      await sleep(Math.random() * CONFLICT_PAUSE_MS * 2 ** tries);
    }
    throw new TransientError(
      'write-conflict',
      `Other writes to ${this.urlOf(path)} kept getting in the way.`,
      'None is needed: it is tried again.',
    );
  }

  #unconditional(): TailraceError {
    return new TailraceError(
      'no-conditional-writes',
      `The server of the bucket "${this.#bucket}" has no conditional writes.`,
      'Use a server that honours If-None-Match and If-Match.',
    );
  }

  #call<T>(action: string, send: Send<T>): Promise<T> {
    const call = { action: `s3:${action}`, resource: `the S3 bucket "${this.#bucket}"` };
    return callAws(call, DEADLINE_MS, async ({ abortSignal }) => {
      if (this.#isClosed) throw new Error('the sink was closed');
      const controller = new AbortController();
      const abort = (): void => controller.abort();
      this.#running.add(abort);
      abortSignal.addEventListener('abort', abort);
      return send({ abortSignal: controller.signal }).finally(() => this.#running.delete(abort));
    });
  }
}

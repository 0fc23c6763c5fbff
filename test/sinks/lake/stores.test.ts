import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { TransientError } from '@tailrace/core';
import { type ObjectStore, openStore } from '@tailrace/driver-lake';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { createScratch } from '../../support/scratch.ts';
import { s3Error, startS3, type TestS3 } from './s3.ts';

const scratch = createScratch('stores');
const bytes = (text: unknown) => Buffer.from(String(text));
const times = (count: number) => Array.from({ length: count }, (_, at) => at);
let s3: TestS3;
let roots = 0;

beforeAll(async () => {
  s3 = await startS3();
});
afterAll(() => Promise.all([s3.stop(), scratch.remove()]));

function open(options: Parameters<typeof openStore>[0]): ObjectStore {
  const store = openStore(options);
  onTestFinished(() => {
    store.close();
    s3.hooks.intercept = undefined;
  });
  return store;
}

const onS3 = () => open(s3.options(`root-${roots++}`));
const inFolder = () => open({ url: join(scratch.path, `root-${roots++}`) });

describe.each([
  ['S3', onS3],
  ['a folder', inFolder],
])('the store on %s', (_, fresh) => {
  test('puts, gets, lists and deletes', async () => {
    const store = fresh();
    await store.check();
    for (const path of ['a/b=x %2F é/1', 'a/c', 'ab', 'b']) await store.put(path, bytes(`in ${path}`));
    const paths = async (prefix: string, after?: string) =>
      (await store.list(prefix, after)).map(({ path }) => path);
    expect(await paths('a/')).toEqual(['a/b=x %2F é/1', 'a/c']);
    expect(await paths('a', 'a/c')).toEqual(['ab']);
    expect(await store.list('b')).toMatchObject([{ size: 4 }]);
    expect(await store.getRange('a/c', 1, 4)).toEqual(bytes('n a'));
    await store.delete(['a/b=x %2F é/1', 'a/c', 'never/there']);
    expect(await paths('')).toEqual(['ab', 'b']);
    expect(await store.get('a/c')).toBeUndefined();
    expect(await store.getRange('a/c', 0, 1)).toBeUndefined();
  });

  test('lets one of many writers create a path', async () => {
    const store = fresh();
    const won = await Promise.all(times(6).map((at) => store.create('x/y', bytes(at))));
    expect(won.filter(Boolean)).toHaveLength(1);
    expect((await store.get('x/y'))?.bytes).toEqual(bytes(won.indexOf(true)));
  });

  test('loses no step of a counter that many writers replace', async () => {
    const store = fresh();
    await store.create('n', bytes(0));
    const count = async () => {
      for (let done = 0; done < 5; ) {
        const found = (await store.get('n'))!;
        const isMade = await store
          .replace('n', bytes(Number(found.bytes) + 1), found.tag)
          .catch((error) => (error.code === 'write-conflict' ? false : Promise.reject(error)));
        if (isMade) done++;
      }
    };
    await Promise.all(times(4).map(count));
    const last = (await store.get('n'))!;
    expect(String(last.bytes)).toBe('20');
    expect(await store.list('')).toHaveLength(1);
  });
});

test('a missing object is not replaced', async () => {
  const folder = inFolder();
  expect(await folder.replace('missing', bytes(1), 'tag')).toBe(false);
  expect(await folder.list('')).toEqual([]);
  // What S3 documents. This MinIO would create the object.
  s3.hooks.intercept = async () => s3Error(404, 'NoSuchKey');
  expect(await onS3().replace('missing', bytes(1), 'tag')).toBe(false);
});

test('a conditional write whose answer was lost counts as made', async () => {
  const store = onS3();
  s3.hooks.intercept = async (_, pass) => {
    s3.hooks.intercept = undefined;
    await pass();
    return undefined;
  };
  expect(await store.create('x', bytes('mine'))).toBe(true);
  expect(await store.create('x', bytes('mine'))).toBe(false);
});

test('a conditional write that S3 reports in conflict is tried again', async () => {
  const store = onS3();
  let conflicts = 2;
  s3.hooks.intercept = async (_, pass) =>
    conflicts-- > 0 ? s3Error(409, 'ConditionalRequestConflict') : pass();
  expect(await store.create('x', bytes('mine'))).toBe(true);
  expect((await store.get('x'))?.bytes).toEqual(bytes('mine'));
});

test('S3 being busy is transient, and a denial is not', async () => {
  const store = onS3();
  s3.hooks.intercept = async () => s3Error(503, 'SlowDown');
  await expect(store.get('x')).rejects.toBeInstanceOf(TransientError);
  s3.hooks.intercept = async () => s3Error(403, 'AccessDenied');
  await expect(store.put('x', bytes(1))).rejects.toMatchObject({ code: 'aws-access-denied' });
});

test('a replacement that a dead process had claimed is carried out by the next', async () => {
  const root = join(scratch.path, 'claimed');
  const store = open({ url: root });
  await store.create('n', bytes('old'));
  const { tag } = (await store.get('n'))!;
  writeFileSync(join(root, '.tailrace-passing-dead'), 'theirs');
  writeFileSync(join(root, `.tailrace-passing-after-${tag}`), '.tailrace-passing-dead');
  expect(await store.replace('n', bytes('mine'), tag)).toBe(false);
  expect(String((await store.get('n'))?.bytes)).toBe('theirs');
  expect(readdirSync(root)).toEqual(['n']);
});

test('a file in place of the folder is a lasting error', async () => {
  writeFileSync(join(scratch.path, 'file'), '');
  await expect(open({ url: join(scratch.path, 'file') }).check()).rejects.toMatchObject({
    code: 'folder-unusable',
  });
});

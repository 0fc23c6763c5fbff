import { createHash } from 'node:crypto';
import { access, constants, open, readdir, readFile, rename, rm, rmdir, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { TailraceError, TransientError } from '@tailrace/core';
import { eachFew } from '@tailrace/driver-stores';
import { createFile, hasCode, PASSING, staging, syncFolder, unlessMissing } from './files.ts';
import type { ListedObject, ObjectStore, StoredObject } from './object-store.ts';

const LASTING = ['EACCES', 'EPERM', 'EROFS', 'ENOTDIR', 'EISDIR', 'ENAMETOOLONG', 'ENOTSUP', 'ELOOP'];

export class FolderStore implements ObjectStore {
  readonly #root: string;
  #isClosed = false;

  constructor(root: string) {
    this.#root = resolve(root);
  }

  urlOf(path: string): string {
    return `file://${this.#root}/${path}`;
  }

  get(path: string): Promise<StoredObject | undefined> {
    return this.#at(path, readTagged);
  }

  getRange(path: string, start: number, end: number): Promise<Buffer | undefined> {
    return this.#at(path, async (file) => {
      const handle = await unlessMissing(open(file, 'r'));
      const read = await handle
        ?.read(Buffer.alloc(end - start), 0, end - start, start)
        .finally(() => handle.close());
      return read?.buffer.subarray(0, read.bytesRead);
    });
  }

  list(prefix: string, after = ''): Promise<ListedObject[]> {
    const walk = async (folder: string): Promise<ListedObject[]> => {
      const found: ListedObject[][] = [];
      const entries = await unlessMissing(readdir(join(this.#root, folder), { withFileTypes: true }));
      await eachFew(entries ?? [], async (entry) => {
        const path = folder + entry.name;
        if (!path.startsWith(prefix) || entry.name.startsWith(PASSING)) return;
        if (entry.isDirectory()) return void found.push(await walk(`${path}/`));
        const facts = path > after && (await unlessMissing(stat(join(this.#root, path))));
        if (facts) found.push([{ path, size: facts.size, modified: Math.floor(facts.mtimeMs) }]);
      });
      return found.flat();
    };
    const folder = prefix.slice(0, prefix.lastIndexOf('/') + 1);
    return this.#at(folder, async () => (await walk(folder)).sort((a, b) => (a.path < b.path ? -1 : 1)));
  }

  put(path: string, bytes: Uint8Array): Promise<void> {
    return this.#at(path, (file) => staging(file, bytes, (staged) => rename(staged, file)));
  }

  create(path: string, bytes: Uint8Array): Promise<boolean> {
    return this.#at(path, (file) => createFile(file, bytes));
  }

  /**
   * Each state of a file has one claim, which names the staged file that succeeds it. Whoever meets a claim carries
   * it out, so a process that dies holds up no other, and a staged file can be renamed only once.
   */
  replace(path: string, bytes: Uint8Array, tag: string): Promise<boolean> {
    return this.#at(path, (file) =>
      staging(file, bytes, async (staged) => {
        const claim = join(dirname(file), `${PASSING}after-${tag}`);
        await createFile(claim, Buffer.from(basename(staged)));
        const successor = await unlessMissing(readFile(claim, 'utf8'));
        if (successor && (await readTagged(file))?.tag === tag)
          await unlessMissing(rename(join(dirname(file), successor), file));
        await rm(claim, { force: true });
        return (await unlessMissing(stat(staged))) === undefined;
      }),
    );
  }

  async delete(paths: readonly string[]): Promise<void> {
    await eachFew(paths, (path) => this.#at(path, (file) => rm(file, { force: true })));
    for (const folder of new Set(paths.map(dirname))) await this.#at(folder, (at) => this.#prune(at));
  }

  check(): Promise<void> {
    return this.#at('', async (root) => {
      let folder = root;
      while (!(await unlessMissing(stat(`${folder}${sep}`)))) folder = dirname(folder);
      await access(folder, constants.R_OK | constants.W_OK | constants.X_OK);
    });
  }

  close(): void {
    this.#isClosed = true;
  }

  /** As on S3, a folder lasts only while it holds something. */
  async #prune(folder: string): Promise<void> {
    const isGone =
      folder !== this.#root &&
      (await rmdir(folder).then(
        () => true,
        (error: unknown) => hasCode(error, 'ENOENT'),
      ));
    await (isGone ? this.#prune(dirname(folder)) : unlessMissing(syncFolder(folder)));
  }

  async #at<T>(path: string, work: (file: string) => Promise<T>): Promise<T> {
    if (path.split(/[/\\]/).includes('..')) throw new Error(`The path ${path} leaves the folder.`);
    try {
      if (this.#isClosed) throw new Error('the sink was closed');
      return await work(resolve(this.#root, `./${path}`));
    } catch (error) {
      const message = `The folder ${this.#root} cannot be used: ${(error as Error).message}.`;
      throw hasCode(error, ...LASTING)
        ? new TailraceError(
            'folder-unusable',
            message,
            'Let `url` name a folder that this user may write, on a file system with hard links.',
          )
        : new TransientError(
            'folder-unavailable',
            message,
            'If this lasts, look at the disk and its free space.',
          );
    }
  }
}

async function readTagged(file: string): Promise<StoredObject | undefined> {
  const handle = await unlessMissing(open(file, 'r'));
  if (!handle) return undefined;
  try {
    const [bytes, { ino, mtimeNs }] = await Promise.all([handle.readFile(), handle.stat({ bigint: true })]);
    return { bytes, tag: createHash('sha1').update(`${ino} ${mtimeNs} `).update(bytes).digest('hex') };
  } finally {
    await handle.close();
  }
}

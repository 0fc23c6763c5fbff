import { randomUUID } from 'node:crypto';
import { link, mkdir, open, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';

/** Begins the names of files that are not objects. Lake engines pass over names with a leading dot. */
export const PASSING = '.tailrace-passing-';

export function hasCode(error: unknown, ...codes: readonly string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException).code ?? '');
}

export function unlessMissing<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: unknown) => (hasCode(error, 'ENOENT') ? undefined : Promise.reject(error)));
}

export async function syncFolder(folder: string): Promise<void> {
  // Windows cannot open a folder.
  if (process.platform === 'win32') return;
  const handle = await open(folder, 'r');
  await handle.sync().finally(() => handle.close());
}

/** Has the bytes on disk, beside `file` and under a passing name, for as long as `use` runs. */
export async function staging<T>(
  file: string,
  bytes: Uint8Array,
  use: (staged: string) => Promise<T>,
): Promise<T> {
  const folder = dirname(file);
  const staged = join(folder, PASSING + randomUUID());
  const firstMade = await mkdir(folder, { recursive: true });
  for (let made = folder; firstMade && made.length >= firstMade.length; made = dirname(made))
    await syncFolder(dirname(made));
  try {
    const handle = await open(staged, 'wx');
    await handle
      .writeFile(bytes)
      .then(() => handle.sync())
      .finally(() => handle.close());
    const result = await use(staged);
    await syncFolder(folder);
    return result;
  } finally {
    await rm(staged, { force: true });
  }
}

/** Unlike a rename, a link fails where the name is taken. */
export function createFile(file: string, bytes: Uint8Array): Promise<boolean> {
  return staging(file, bytes, (staged) =>
    link(staged, file).then(
      () => true,
      (error: unknown) => (hasCode(error, 'EEXIST') ? false : Promise.reject(error)),
    ),
  );
}

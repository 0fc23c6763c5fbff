import type { Problem } from './errors.ts';
import type { RetainedLog } from './stored/records.ts';
import type { Store } from './stored/store.ts';

const UNITS = ['kB', 'MB', 'GB', 'TB'];

/** Keeps a source's answer to `retention.bytes` for `status`, which reads only the state. */
export async function storeRetainedLog(
  { retainedLogs }: Store,
  source: string,
  { bytes, ...rest }: Omit<RetainedLog, 'bytes'> & { readonly bytes: number | undefined },
): Promise<void> {
  await (bytes === undefined ? retainedLogs.delete(source) : retainedLogs.set(source, { bytes, ...rest }));
}

/** What to tell of a source that keeps more than its limit. */
export function excessOf(
  source: string,
  retained: Omit<RetainedLog, 'time'> | undefined,
): Problem | undefined {
  if (!retained || retained.bytes <= retained.limitBytes) return undefined;
  return {
    code: 'retained-log',
    message: `Its slot keeps ${sizeText(retained.bytes)} of WAL, above the limit of ${sizeText(retained.limitBytes)}. That can fill the server's disk.`,
    fix: `Let the reader catch up, and end any long transaction. To give the slot up: tailrace drop-slot --source ${source}`,
  };
}

/** In units of 1024, as PostgreSQL counts. */
export function sizeText(bytes: number): string {
  const power = Math.max(1, Math.min(UNITS.length, Math.floor(Math.log2(bytes) / 10)));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${UNITS[power - 1]}`;
}

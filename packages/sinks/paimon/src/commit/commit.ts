import { setTimeout as sleep } from 'node:timers/promises';
import type { Table } from '@tailrace/core';
import { busy, type ObjectStore } from '@tailrace/driver-lake';
import { TABLE_ID } from '../definition.ts';
import { encodeAvro } from '../format/avro-file.ts';
import { ADD, type Entry, MANIFEST_LIST, type ManifestMeta } from '../format/manifests.ts';
import type { Schema } from '../format/schema.ts';
import { encodeMarks, type Head, type Marks, readHead, readSchemaFile } from './head.ts';
import { ManifestFiles, VanishedError } from './manifest-files.ts';
import { COMMIT_USER, type Snapshot, Snapshots } from './snapshots.ts';

const SNAPSHOT_VERSION = 3;
const TRIES = 30;
const FIRST_PAUSE_MS = 20;
const LONGEST_PAUSE_MS = 1000;
const QUIET_MS = 5000;
const QUIET_EVERY_MS = 60_000;

export interface Commit {
  readonly kind: 'APPEND' | 'OVERWRITE';
  readonly entries: readonly Entry[];
  readonly marks: Marks;
}

/** Makes the commit that `draft` gives, if any, and asks again when another process gets in first. */
export async function commit(
  store: ObjectStore,
  table: Table,
  draft: (head: Head) => Promise<Commit | undefined>,
): Promise<void> {
  let failure: Error = busy(table);
  for (let tries = 0; tries < TRIES; tries++) {
    try {
      const head = await readHead(store, table, { settled: true });
      await makeRoom(head.snapshot);
      const next = await draft(head);
      if (!next || (await tryCommit(store, table, head.snapshot.id + 1, head, next))) return;
      failure = busy(table);
    } catch (error) {
      if (!(error instanceof VanishedError) || failure.message === error.message) throw error;
      failure = error;
    }
    await sleep(Math.random() * Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 2 ** tries));
  }
  throw failure;
}

/** False if another commit has that id. `base` has no snapshot for a table's first. */
export async function tryCommit(
  store: ObjectStore,
  table: Table,
  id: number,
  base: { readonly schema: Schema } & Partial<Head>,
  { kind, entries, marks }: Commit,
): Promise<boolean> {
  const { schema, snapshot: previous, manifests = [] } = base;
  const files = new ManifestFiles(store, table);
  const putList = (list: readonly ManifestMeta[]): Promise<string> =>
    files.put('manifest-list', encodeAvro(MANIFEST_LIST, list));
  const [baseManifestList, deltaManifestList, indexManifest] = await Promise.all([
    files.merged(schema, manifests).then(putList),
    files.putEntries(schema, entries).then(putList),
    files.put('index-manifest', encodeMarks(marks)),
  ]);
  const deltaRecordCount = entries.reduce(
    (sum, { _KIND, _FILE }) => sum + (_KIND === ADD ? 1 : -1) * _FILE._ROW_COUNT,
    0,
  );
  const snapshot = {
    version: SNAPSHOT_VERSION,
    id,
    schemaId: schema.id,
    baseManifestList,
    deltaManifestList,
    indexManifest,
    commitUser: COMMIT_USER,
    commitIdentifier: id,
    commitKind: kind,
    timeMillis: Date.now(),
    logOffsets: {},
    totalRecordCount: (previous?.totalRecordCount ?? 0) + deltaRecordCount,
    deltaRecordCount,
  };

  const snapshots = new Snapshots(store, table);
  const outcome = await snapshots.publish(snapshot, previous);
  if (outcome === 'lost') await files.discard();
  if (outcome !== 'unknown') return outcome === 'made';
  await snapshots.removeStray(
    snapshot,
    (await readSchemaFile(store, table, 0))?.options[TABLE_ID] !== marks.tableId,
  );
  // The caller starts afresh, as these data files may be in the table already. The marks then tell.
  throw busy(table);
}

/** A job's commit is slow, and would lose for ever on a busy table. So all lanes pause there at the same times. */
async function makeRoom({ timeMillis }: Snapshot): Promise<void> {
  const now = Date.now();
  const left = QUIET_MS - (now % QUIET_EVERY_MS);
  if (left > 0 && now - timeMillis < QUIET_MS) await sleep(left);
}

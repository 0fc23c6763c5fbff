import { setTimeout as sleep } from 'node:timers/promises';
import type { TableName } from '@tailrace/core';
import type { ObjectStore } from '@tailrace/driver-lake';
import { snapshotFolder } from '../format/paths.ts';

export const COMMIT_USER = 'tailrace';

const POLL_MS = 100;
/** A job that has not renamed its file after this long is taken for dead. */
const RENAME_WAIT_MS = 20_000;
/** Allows for a clock that differs from the store's. */
const ABANDONED_MS = 15 * 60_000;

export interface Snapshot {
  readonly id: number;
  readonly schemaId: number;
  readonly baseManifestList: string;
  readonly deltaManifestList: string;
  readonly indexManifest?: string | null;
  readonly commitUser: string;
  readonly timeMillis: number;
  readonly totalRecordCount: number;
}

/**
 * A table's numbered snapshots. The sink creates each by a conditional write. Paimon's own jobs do not: they write a
 * temporary file, see that the name is free, and rename it, which overwrites a snapshot that came in between. So a
 * snapshot is *settled*, and may be built on or acknowledged, only when it is read after no such file was seen.
 */
export class Snapshots {
  readonly #store: ObjectStore;
  readonly #folder: string;

  constructor(store: ObjectStore, table: TableName) {
    this.#store = store;
    this.#folder = snapshotFolder(table);
  }

  async latest({ settled }: { settled: boolean }): Promise<Snapshot | undefined> {
    const from = async (start: number | undefined): Promise<Snapshot | undefined> => {
      if (start === undefined) return undefined;
      let id = start;
      while (await this.#read(id + 1)) id++;
      if (settled) await this.#settle(id);
      return this.#read(id);
    };
    return (await from(await this.#hint('LATEST'))) ?? from(await this.#highestListed());
  }

  /**
   * `unknown` if the previous snapshot has gone: then this one may only have filled a gap that expiry or a drop left.
   * `lost` if another has its number.
   */
  async publish(snapshot: Snapshot, previous: Snapshot | undefined): Promise<'made' | 'lost' | 'unknown'> {
    const { id } = snapshot;
    if (!(await this.#store.create(this.#path(id), Buffer.from(JSON.stringify(snapshot, null, 2)))))
      return 'lost';
    await this.#settle(id);
    const [own, before] = await Promise.all([this.#read(id), previous && this.#read(previous.id)]);
    if (!own || !isSame(before, previous)) return 'unknown';
    if (!isSame(own, snapshot)) return 'lost';
    if (!previous) {
      // A late first snapshot may have filled a gap too, and hints to it would hide the table's rows.
      if ((await this.#highestListed()) !== id) return this.removeStray(snapshot, false).then(() => 'made');
      await this.#putHint('EARLIEST', id);
    }
    await this.#putHint('LATEST', id);
    return 'made';
  }

  /** Removes a snapshot whose fate was unknown, if it is not of the table that is there now. */
  async removeStray(snapshot: Snapshot, isTableGone: boolean): Promise<void> {
    const isStray = isTableGone || snapshot.id < ((await this.#hint('EARLIEST')) ?? 0);
    if (isStray && isSame(await this.#read(snapshot.id), snapshot))
      await this.#store.delete([this.#path(snapshot.id)]);
  }

  async #settle(id: number): Promise<void> {
    for (const start = Date.now(); ; await sleep(POLL_MS)) {
      const renaming = await this.#store.list(`${this.#folder}.snapshot-${id}.`);
      if (renaming.length === 0) return;
      const isDead =
        Date.now() - start > RENAME_WAIT_MS ||
        renaming.every(({ modified }) => Date.now() - modified > ABANDONED_MS);
      // Without its file, a job that wakes up fails.
      if (isDead) await this.#store.delete(renaming.map(({ path }) => path));
    }
  }

  async #read(id: number): Promise<Snapshot | undefined> {
    const found = await this.#store.get(this.#path(id));
    return found && JSON.parse(found.bytes.toString());
  }

  async #highestListed(): Promise<number | undefined> {
    const prefix = this.#path('');
    const ids = (await this.#store.list(prefix)).map(({ path }) => Number(path.slice(prefix.length)));
    return ids.reduce((highest, id) => Math.max(highest, id || 0), 0) || undefined;
  }

  async #hint(name: 'EARLIEST' | 'LATEST'): Promise<number | undefined> {
    return Number((await this.#store.get(this.#folder + name))?.bytes.toString()) || undefined;
  }

  #putHint(name: 'EARLIEST' | 'LATEST', id: number): Promise<void> {
    return this.#store.put(this.#folder + name, Buffer.from(String(id)));
  }

  #path(id: number | ''): string {
    return `${this.#folder}snapshot-${id}`;
  }
}

function isSame(a: Snapshot | undefined, b: Snapshot | undefined): boolean {
  return a?.deltaManifestList === b?.deltaManifestList;
}

import { randomUUID } from 'node:crypto';
import { qualifiedName, type TableName, TransientError } from '@tailrace/core';
import type { ObjectStore } from '@tailrace/driver-lake';
import { eachFew } from '@tailrace/driver-stores';
import { type AvroFile, decodeAvro, encodeAvro } from '../format/avro-file.ts';
import { decodeRow } from '../format/binary-row.ts';
import {
  ADD,
  ENTRY_VERSION,
  type Entry,
  MANIFEST,
  type ManifestMeta,
  netEntries,
  statsOf,
} from '../format/manifests.ts';
import { manifestPath } from '../format/paths.ts';
import { partitionFields, type Schema, typesOf } from '../format/schema.ts';
import type { Snapshot } from './snapshots.ts';

/** This many small manifests at the end of a list are merged into one. */
const MERGE_AT = 16;
/** A manifest with this many entries is left as it is, which bounds the cost of a merge. */
const FULL_ENTRIES = 4096;

/** Expiry, or a drop, has removed a file that an earlier snapshot named. */
export class VanishedError extends TransientError {
  constructor(table: TableName, path: string) {
    super(
      'file-vanished',
      `The file ${path} of ${qualifiedName(table)} is missing.`,
      "It may have expired while it was read. If this lasts, delete the table's folder, and run `tailrace resync`.",
    );
  }
}

/** Reads and writes the files in a table's `manifest` folder, none of which ever changes. */
export class ManifestFiles {
  readonly #store: ObjectStore;
  readonly #table: TableName;
  readonly #written: string[] = [];

  constructor(store: ObjectStore, table: TableName) {
    this.#store = store;
    this.#table = table;
  }

  async read<T>(name: string): Promise<AvroFile<T>> {
    const path = manifestPath(this.#table, name);
    const found = await this.#store.get(path);
    if (!found) throw new VanishedError(this.#table, path);
    return decodeAvro(found.bytes, this.#store.urlOf(path));
  }

  async listOf({ baseManifestList, deltaManifestList }: Snapshot): Promise<ManifestMeta[]> {
    const lists = await Promise.all(
      [baseManifestList, deltaManifestList].map((name) => this.read<ManifestMeta>(name)),
    );
    return lists.flatMap(({ records }) => records);
  }

  /** Of a snapshot's whole list, these are the table's data files. */
  async entriesOf(manifests: readonly ManifestMeta[]): Promise<Entry[]> {
    const entries = manifests.map((): readonly Entry[] => []);
    await eachFew([...manifests.entries()], async ([at, { _FILE_NAME }]) => {
      entries[at] = (await this.read<Entry>(_FILE_NAME)).records;
    });
    return netEntries(entries.flat());
  }

  async put(kind: 'manifest' | 'manifest-list' | 'index-manifest', bytes: Buffer): Promise<string> {
    const name = `${kind}-${randomUUID()}-0`;
    this.#written.push(manifestPath(this.#table, name));
    await this.#store.put(manifestPath(this.#table, name), bytes);
    return name;
  }

  /** Gives no manifest for no entries. */
  async putEntries(schema: Schema, entries: readonly Entry[]): Promise<ManifestMeta[]> {
    if (entries.length === 0) return [];
    const types = typesOf(partitionFields(schema));
    const bytes = encodeAvro(MANIFEST, entries);
    const added = entries.filter(({ _KIND }) => _KIND === ADD).length;
    return [
      {
        _VERSION: ENTRY_VERSION,
        _FILE_NAME: await this.put('manifest', bytes),
        _FILE_SIZE: bytes.length,
        _NUM_ADDED_FILES: added,
        _NUM_DELETED_FILES: entries.length - added,
        _PARTITION_STATS: statsOf(
          entries.map(({ _PARTITION }) => decodeRow(_PARTITION, types)),
          types,
        ),
        _SCHEMA_ID: schema.id,
      },
    ];
  }

  /** A list that names the same data files, and may be shorter. */
  async merged(schema: Schema, manifests: readonly ManifestMeta[]): Promise<readonly ManifestMeta[]> {
    if (manifests.reduce((files, one) => files + one._NUM_ADDED_FILES - one._NUM_DELETED_FILES, 0) === 0)
      return [];
    const small =
      manifests.findLastIndex((one) => one._NUM_ADDED_FILES + one._NUM_DELETED_FILES >= FULL_ENTRIES) + 1;
    if (manifests.length - small < MERGE_AT) return manifests;
    return [
      ...manifests.slice(0, small),
      ...(await this.putEntries(schema, await this.entriesOf(manifests.slice(small)))),
    ];
  }

  /** Removes what this object has written, for a commit that another got in before. */
  discard(): Promise<void> {
    return this.#store.delete(this.#written.splice(0));
  }
}

import type { Table, TableName } from '@tailrace/core';
import type { ObjectStore, Taken } from '@tailrace/driver-lake';
import { missingTable, refusal } from '@tailrace/driver-stores';
import { checkedSchema, hasPaimonName, isOwn, TABLE_ID, tamperedWith } from '../definition.ts';
import { encodeAvro } from '../format/avro-file.ts';
import { INDEX_MANIFEST, type ManifestMeta } from '../format/manifests.ts';
import { folderOf, schemaPath } from '../format/paths.ts';
import type { Schema, SchemaFile } from '../format/schema.ts';
import { ManifestFiles } from './manifest-files.ts';
import { type Snapshot, Snapshots } from './snapshots.ts';

const MARKS = 'tailrace.marks';

/** How far the table has come in each lane. */
export interface Marks {
  /** Differs from that of an earlier table of the same name. */
  readonly tableId: string;
  readonly taken: Taken;
  /** By schema id, the highest sequence number that was written with it. */
  readonly sequences: Readonly<Record<number, number>>;
}

/** A table as of its latest commit. */
export interface Head {
  readonly schema: Schema;
  readonly snapshot: Snapshot;
  readonly manifests: readonly ManifestMeta[];
  readonly marks: Marks;
}

/**
 * Marks are in the header of an index manifest without entries. Unlike a snapshot's properties, that file is handed
 * on by Paimon's own commits, so it outlasts compaction and expiry.
 */
export function encodeMarks(marks: Marks): Buffer {
  return encodeAvro(INDEX_MANIFEST, [], { [MARKS]: JSON.stringify(marks) });
}

export async function readMarks(
  files: ManifestFiles,
  { indexManifest }: Snapshot,
): Promise<Marks | undefined> {
  const text = indexManifest && (await files.read(indexManifest)).metadata[MARKS]?.toString();
  return text ? JSON.parse(text) : undefined;
}

export async function readSchemaFile(
  store: ObjectStore,
  table: TableName,
  id: number,
): Promise<SchemaFile | undefined> {
  const found = await store.get(schemaPath(table, id));
  return found && JSON.parse(found.bytes.toString());
}

/** Throws if the table is not one that this sink created. */
export async function latestSchemaFile(
  store: ObjectStore,
  table: Table,
  from = 0,
): Promise<SchemaFile | undefined> {
  let latest: SchemaFile | undefined;
  for (
    let next = await readSchemaFile(store, table, from);
    next;
    next = await readSchemaFile(store, table, next.id + 1)
  )
    latest = next;
  if (latest && !isOwn(latest, store.urlOf(folderOf(table)))) throw folderTaken(store, table);
  return latest;
}

export function folderTaken(store: ObjectStore, table: Table): Error {
  const fix = 'Empty that folder, or give the table another name in a route.';
  return refusal(
    table,
    `cannot go to ${store.urlOf(folderOf(table))}, which holds files that this sink did not write`,
    fix,
  );
}

/** Throws unless the table exists, and the sink can keep it right. Only a `settled` head may be built on. */
export async function readHead(
  store: ObjectStore,
  table: Table,
  options: { settled: boolean },
): Promise<Head> {
  const snapshot = hasPaimonName(table) ? await new Snapshots(store, table).latest(options) : undefined;
  if (!snapshot) throw missingTable(table);
  const files = new ManifestFiles(store, table);
  const [file, marks, manifests] = await Promise.all([
    latestSchemaFile(store, table, snapshot.schemaId),
    readMarks(files, snapshot),
    files.listOf(snapshot),
  ]);
  if (!file || (marks && marks.tableId !== file.options[TABLE_ID])) throw missingTable(table);
  const schema = checkedSchema(table, file);
  if (!marks) throw tamperedWith(table, 'has been given an index by another engine');
  return { schema, snapshot, manifests, marks };
}

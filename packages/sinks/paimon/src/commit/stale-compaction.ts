import type { Table } from '@tailrace/core';
import type { ObjectStore } from '@tailrace/driver-lake';
import { tamperedWith } from '../definition.ts';
import type { Entry } from '../format/manifests.ts';
import { typeText } from '../format/schema.ts';
import { type Head, type Marks, readSchemaFile } from './head.ts';
import { ManifestFiles } from './manifest-files.ts';
import { COMMIT_USER } from './snapshots.ts';

/** The marks' `sequences` once these files are committed. */
export function sequencesAfter({ sequences }: Marks, entries: readonly Entry[]): Marks['sequences'] {
  const after = { ...sequences };
  for (const { _FILE } of entries)
    after[_FILE._SCHEMA_ID] = Math.max(_FILE._MAX_SEQUENCE_NUMBER, after[_FILE._SCHEMA_ID] ?? 0);
  return after;
}

/**
 * A compaction job may keep the schema that it began with, and then strips newer rows of a column that was added or
 * widened since. Paimon does not notice. Such a file has a higher sequence number than its schema was ever given.
 */
export async function checkCompactions(store: ObjectStore, table: Table, head: Head): Promise<void> {
  const { schema, snapshot, manifests, marks } = head;
  if (snapshot.commitUser === COMMIT_USER || schema.id === 0) return;
  const highestUpTo = (id: number): number =>
    Math.max(
      0,
      ...Object.entries(marks.sequences).map(([own, highest]) => (Number(own) <= id ? highest : 0)),
    );
  const suspects = (await new ManifestFiles(store, table).entriesOf(manifests))
    .filter(({ _FILE }) => _FILE._SCHEMA_ID < schema.id)
    .filter(({ _FILE }) => _FILE._MAX_SEQUENCE_NUMBER > highestUpTo(_FILE._SCHEMA_ID));
  for (const id of new Set(suspects.map(({ _FILE }) => _FILE._SCHEMA_ID))) {
    const fields = (await readSchemaFile(store, table, id))?.fields ?? [];
    const lost = schema.fields.find(
      (field) =>
        !fields.some((old) => old.id === field.id && String(old.type).startsWith(typeText(field.type))),
    );
    if (lost)
      throw tamperedWith(
        table,
        `has lost values of ${lost.name} to a compaction that began before that column changed`,
      );
  }
}

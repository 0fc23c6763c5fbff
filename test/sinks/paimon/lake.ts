import type { Change, Row, Table, WriteBatch } from '@tailrace/core';
import { expect } from 'vitest';
import type { Rig } from '../conformance/index.ts';
import { expectReadBack } from '../conformance/reading.ts';
import { sorted, withMethods } from '../conformance/rig.ts';
import type { PaimonStore } from './harness.ts';

/** A sink on a new folder, where Paimon's jobs can run too. */
export async function openLake(rig: Rig, options: object = {}) {
  const { engine, inFolder } = rig.store as PaimonStore;
  const entry = { ...inFolder(), ...options };
  const sink = await rig.open(entry);
  const applier = rig.newApplier(sink);
  return {
    entry,
    sink,
    applier,
    folderOf: (table: Table) => `${entry.url}/${table.database}.db/${table.name}`,
    ask: <T>(action: string, table: Table, given?: object) => engine.ask<T>(action, entry, table, given),
    compact: (table: Table) => engine.compact(entry, table),
    async create(table: Table) {
      await rig.stored.schemas.set(table.schemaId, table);
      await sink.createTable(table);
    },
    send: (...changes: Change[][]) => rig.apply([rig.frame(changes.flat())], applier),
    /** Applies the changes, and gives the write, to be repeated. */
    async sendAndKeep(...changes: Change[][]): Promise<WriteBatch> {
      const kept: WriteBatch[] = [];
      const keeping = withMethods(sink, {
        write: (batch) => sink.write(batch).then(() => void kept.push(batch)),
      });
      await rig.apply([rig.frame(changes.flat())], rig.newApplier(keeping));
      return kept[0]!;
    },
    read: (table: Table) => engine.read(entry, table),
    /** By Paimon's reader, and by the sink's own. */
    async expectRows(table: Table, rows: readonly Row[]) {
      const expected = rows.map((row) => rig.textOf(table, row));
      expect(sorted((await engine.read(entry, table)) ?? [])).toEqual(sorted(expected));
      await expectReadBack({ ...rig, sink }, table, rows);
    },
  };
}

import {
  type ConnectorContext,
  type Finding,
  ReplacedValues,
  type Sink,
  TableRefusedError,
} from '@tailrace/core';
import { layoutOf, openCatalogue, openStore, Turns } from '@tailrace/driver-lake';
import type { LakeOptions } from '@tailrace/driver-lake/options';
import { eachFew, findingsOf } from '@tailrace/driver-stores';
import { Committer } from './commit/committer.ts';
import { Upkeep } from './commit/upkeep.ts';
import { define } from './definition.ts';
import { folderOf, PROPERTIES } from './format/names.ts';
import { propertyLines, TABLE_ID } from './format/properties.ts';
import { schemaText } from './format/records.ts';
import { hudiRows } from './rows.ts';
import { Tables } from './tables.ts';
import { writeTables } from './write.ts';

export async function createHudiSink(options: LakeOptions, context: ConnectorContext): Promise<Sink> {
  const lake = { store: openStore(options), catalogue: await openCatalogue(options) };
  const committer = new Committer(lake);
  const upkeep = new Upkeep(lake.store, committer, context);
  const tables = new Tables(lake, committer, upkeep);
  const turns = new Turns();
  const replaced = new ReplacedValues(context);

  return {
    abilities: ['add-column', 'widen-column'],
    async inspect(all) {
      await lake.store.check();
      const findings: Finding[] = [];
      await eachFew(all, async (table) => {
        findings.push(
          ...(await findingsOf(() => tables.check(table, () => layoutOf(table, options)).then(() => []))),
        );
      });
      return { findings };
    },
    async plan(table, route) {
      try {
        const definition = define(table, layoutOf(table, options, route));
        const lines = [
          lake.store.urlOf(folderOf(table) + PROPERTIES),
          ...propertyLines(definition).filter((line) => !line.startsWith(TABLE_ID)),
          schemaText(definition.fields),
        ];
        return [lines.map((line) => `-- ${line}`).join('\n')];
      } catch (error) {
        if (error instanceof TableRefusedError) return [];
        throw error;
      }
    },
    createTable: (table, route) =>
      turns.take(table, () => tables.create(table, () => layoutOf(table, options, route))),
    changeTable: (change, guard) =>
      turns.take('table' in change ? change.table : change.before, () => tables.change(change, guard)),
    write: (batch) =>
      writeTables({ turns, committer, upkeep, replaced: (values) => replaced.record(values) }, batch),
    rows: hudiRows(lake.store),
    async close() {
      replaced.flush();
      lake.store.close();
      lake.catalogue?.close();
    },
  };
}

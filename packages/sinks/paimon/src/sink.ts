import {
  type ConnectorContext,
  type Finding,
  ReplacedValues,
  type Sink,
  type Table,
  type TableBatch,
  TableRefusedError,
  tableId,
} from '@tailrace/core';
import { layoutOf, openCatalogue, openStore, Turns } from '@tailrace/driver-lake';
import type { LakeOptions } from '@tailrace/driver-lake/options';
import { eachFew, findingsOf } from '@tailrace/driver-stores';
import { define } from './definition.ts';
import { folderOf } from './format/paths.ts';
import { type Schema, typeText } from './format/schema.ts';
import { paimonRows } from './rows.ts';
import { Tables } from './tables.ts';
import { writeTable } from './write.ts';

export async function createPaimonSink(options: LakeOptions, context: ConnectorContext): Promise<Sink> {
  const [store, catalogue] = [openStore(options), await openCatalogue(options)];
  const tables = new Tables(store, catalogue);
  const turns = new Turns();
  const replaced = new ReplacedValues(context);

  return {
    abilities: ['add-column', 'drop-column', 'rename-column', 'widen-column'],
    async inspect(all) {
      await store.check();
      const findings: Finding[] = [];
      await eachFew(all, async (table) => {
        const check = () => tables.check(table, () => layoutOf(table, options)).then(() => []);
        findings.push(...(await findingsOf(check)));
      });
      return { findings };
    },
    async plan(table, route) {
      try {
        return [described(store.urlOf(folderOf(table)), define(table, layoutOf(table, options, route)))];
      } catch (error) {
        // `inspect` is not given a route's options, so only here does their refusal show before a run.
        if (error instanceof TableRefusedError) return [comments([error.message, error.fix])];
        throw error;
      }
    },
    createTable: (table, route) =>
      turns.take(table, () => tables.create(table, () => layoutOf(table, options, route))),
    changeTable: (change, guard) =>
      turns.take('table' in change ? change.table : change.before, () => tables.change(change, guard)),
    async write(write) {
      const byTable = new Map<string, TableBatch[]>();
      for (const batch of write.tables)
        byTable.set(tableId(batch.table), [...(byTable.get(tableId(batch.table)) ?? []), batch]);
      await eachFew([...byTable.values()], async (batches) =>
        replaced.record(
          await turns.take(batches[0]?.table as Table, () => writeTable(store, write, batches)),
        ),
      );
    },
    rows: paimonRows(store),
    async close() {
      replaced.flush();
      store.close();
      catalogue?.close();
    },
  };
}

/** As comments, since the sink writes only to tables that it has created. */
function described(url: string, { fields, primaryKeys, partitionKeys, options }: Schema): string {
  const lines = [
    url,
    ...fields.map(({ name, type }) => `${JSON.stringify(name)} ${typeText(type)}`),
    `primary key: ${JSON.stringify(primaryKeys)}`,
    `partitioned by: ${JSON.stringify(partitionKeys)}`,
    ...Object.entries(options).flatMap(([name, value]) =>
      name.startsWith('tailrace.') ? [] : `${JSON.stringify(name)} = ${JSON.stringify(value)}`,
    ),
  ];
  return comments(lines);
}

function comments(lines: readonly string[]): string {
  return lines.map((line) => `-- ${line.replace(/\p{Cc}/gu, ' ')}`).join('\n');
}

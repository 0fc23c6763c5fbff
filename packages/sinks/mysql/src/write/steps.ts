import { type Change, lastChangePerKey, netRowCounts, type Table } from '@tailrace/core';
import type { Connection } from '@tailrace/driver-mysql';
import type { TargetServer } from '../server.ts';
import type { TargetTable } from '../target-table.ts';
import { deleteForm, deleteSomeForm, insertForm } from './forms.ts';
import { decimalsIn, isBinaryJson } from './json-decimals.ts';
import { isLoadable, loadRows } from './load-data.ts';
import { type Form, type RowChange, type StatementWriter, statementWriter } from './statements.ts';

/** Rows of one table that take the same kind of statement. */
export interface Step {
  readonly table: Table;
  readonly rows: readonly RowChange[];
  readonly statements: StatementWriter;
  /** A quicker way to try first. It has done nothing if it returns false. */
  readonly load?: (connection: Connection, rows: readonly RowChange[]) => Promise<boolean>;
}

export type StepPlanner = (changes: readonly Change[]) => Step[];

const FEWEST_LOADED_ROWS = 100;
/** A load fails when keys exist, and in a resync they do in batch after batch. */
const BATCHES_AFTER_FAILED_LOAD = 16;

export function stepPlanner(target: TargetTable, server: TargetServer): StepPlanner {
  const { table } = target;
  const stepOf = (form: Form): ((rows: readonly RowChange[]) => Step) => {
    const statements = statementWriter(target, form, server.maxPacketBytes);
    return (rows) => ({ table, rows, statements });
  };
  const insertion = insertForm(target);
  const [remove, insertByStatements] = [stepOf(deleteForm(target)), stepOf(insertion)];
  const parsed = target.columns.flatMap((column, at) => (isBinaryJson(column) ? at : []));
  let loadsToSkip = 0;

  function insert(all: readonly RowChange[]): Step {
    const load = async (connection: Connection, rows: readonly RowChange[]): Promise<boolean> => {
      if (!server.loadsLocalData || rows.length < FEWEST_LOADED_ROWS || loadsToSkip-- > 0) return false;
      if (!rows.every((row) => isLoadable(row) && !insertion.fault?.(row))) return false;
      if (parsed.some((at) => rows.some(({ row }) => decimalsIn(row[at]).length > 0))) return false;
      const loaded = await loadRows(connection, table, rows);
      loadsToSkip = loaded ? 0 : BATCHES_AFTER_FAILED_LOAD;
      return loaded;
    };
    return { ...insertByStatements(all), load };
  }

  if (table.key.length === 0) {
    const removeSome = stepOf(deleteSomeForm(target));
    return (changes) => {
      const counts = netRowCounts(table, changes);
      const removals = counts.map(({ change, remove }) => ({ change, row: change.row, count: remove }));
      return [
        remove(removals.filter(({ count }) => count === Number.POSITIVE_INFINITY)),
        removeSome(removals.filter(({ count }) => count > 0 && Number.isFinite(count))),
        insert(counts.flatMap(({ change, add }) => new Array<RowChange>(add).fill(whole(change)))),
      ];
    };
  }

  return (changes) => {
    const { deletes, upserts } = lastChangePerKey(table, changes);
    return [remove(deletes.map(whole)), insert(upserts.map(whole))];
  };
}

function whole(change: Change): RowChange {
  return { change, row: change.row };
}

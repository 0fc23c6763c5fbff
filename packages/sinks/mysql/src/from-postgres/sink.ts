import {
  type Change,
  type Column,
  type ConnectorContext,
  qualifiedName,
  type Refusal,
  ReplacedValues,
  type Replacement,
  type Row,
  RowsRefusedError,
  removesRow,
  rowWithKey,
  type Sink,
  type SinkRows,
  type Table,
  type TableBatch,
  type TableChange,
  TableRefusedError,
  type WriteBatch,
} from '@tailrace/core';
import { inMysqlTerms } from './table.ts';
import {
  isNegativeZero,
  lasting,
  type Misfit,
  misfitIn,
  withBooleansAs,
  withoutNegativeZeros,
} from './values.ts';

export type MysqlSink = Sink & { readonly rows: SinkRows };

const FIX = "Change the value in the source, or replace it with CASE in a route's `select`.";

/** Translates a PostgreSQL source's tables and values, so that the rest of the sink sees only MySQL's. */
export function takingPostgresTables(sink: MysqlSink, context: ConnectorContext): Sink {
  const replaced = new ReplacedValues(context);

  async function write(batch: WriteBatch): Promise<void> {
    const translation = new Translation();
    const tables = batch.tables.map((one) => translation.batch(one));
    const { refusals, originals, replacements } = translation;
    if (refusals[0]) throw new RowsRefusedError(refusals, refusals[0].reason, FIX);
    try {
      await sink.write({ ...batch, tables });
    } catch (error) {
      if (!(error instanceof RowsRefusedError) || originals.size === 0) throw error;
      const named = error.refusals.map((one) => ({
        ...one,
        change: originals.get(one.change) ?? one.change,
      }));
      throw new RowsRefusedError(named, error.message, error.fix);
    }
    replaced.record(replacements);
  }

  return {
    ...sink,
    inspect: (tables) => sink.inspect(tables.map(inMysqlTerms)),
    plan: (table) => sink.plan(inMysqlTerms(table)),
    createTable: (table) => sink.createTable(inMysqlTerms(table)),
    changeTable: async (change, guard) => sink.changeTable(translatedChange(change), guard),
    write,
    rows: translatedRows(sink.rows),
    close(): Promise<void> {
      replaced.flush();
      return sink.close();
    },
  };
}

class Translation {
  readonly refusals: Refusal[] = [];
  readonly replacements: Replacement[] = [];
  readonly originals = new Map<Change, Change>();

  batch(batch: TableBatch): TableBatch {
    const { table } = batch;
    if (table.dialect !== 'postgres') return batch;
    const changes: Change[] = [];
    let remaining: Set<Change> | undefined;
    for (const change of batch.changes) {
      const misfit = misfitIn(table, change.row, removesRow(change) ? 'key' : 'row');
      if (!misfit) {
        changes.push(this.#change(table, change));
        continue;
      }
      // Such a row was never stored, so it matters only if no later change mends or removes it.
      remaining ??= lasting(table, batch.changes);
      if (remaining.has(change)) this.refusals.push({ change, reason: reasonOf(table, misfit) });
    }
    return { ...batch, table: inMysqlTerms(table), changes };
  }

  #change(table: Table, change: Change): Change {
    const row = removesRow(change) ? change.row : withoutNegativeZeros(table, change.row);
    if (row === change.row) return change;
    for (const [at, column] of table.columns.entries())
      if (isNegativeZero(column, change.row[at]))
        this.replacements.push({ table, column: column.name, rule: 'negative-zero' });
    const translated = { ...change, row };
    this.originals.set(translated, change);
    return translated;
  }
}

function reasonOf(table: Table, { column, what }: Misfit): string {
  return `The column ${column.name} of ${qualifiedName(table)} has ${what}, which MySQL cannot hold.`;
}

function translatedChange(change: TableChange): TableChange {
  if ('table' in change) return { ...change, table: inMysqlTerms(change.table) };
  if (change.kind === 'alter' && change.after.dialect === 'postgres') {
    const { after, fills } = change;
    const misfit = misfitIn(
      after,
      after.columns.map(({ id }) => fills[id] ?? null),
    );
    if (misfit) throw new TableRefusedError(after, reasonOf(after, misfit), `${FIX} Then resync the table.`);
  }
  return { ...change, before: inMysqlTerms(change.before), after: inMysqlTerms(change.after) };
}

function translatedRows(rows: SinkRows): SinkRows {
  const exact = ({ dialect, columns }: Table, found: readonly Row[]): readonly Row[] =>
    dialect === 'postgres' ? found.map((row) => withBooleansAs(String, columns, row)) : found;
  return {
    async scan(table, request) {
      const page = await rows.scan(inMysqlTerms(table), request);
      return { ...page, rows: exact(table, page.rows) };
    },
    async lookup(table, keys) {
      if (table.dialect !== 'postgres') return rows.lookup(table, keys);
      const parts = table.key.map(({ column }) => table.columns[column] as Column);
      const storable = keys
        .filter((key) => !misfitIn(table, rowWithKey(table, key)))
        .map((key) => withBooleansAs(Number, parts.length > 0 ? parts : table.columns, key));
      return exact(table, await rows.lookup(inMysqlTerms(table), storable));
    },
    expectation: (table) => (row) => (table.dialect === 'postgres' ? withoutNegativeZeros(table, row) : row),
  };
}

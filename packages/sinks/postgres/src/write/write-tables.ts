import {
  type Change,
  qualifiedName,
  type Replacement,
  RowsRefusedError,
  rowBytes,
  type Table,
  type TableBatch,
} from '@tailrace/core';
import type { Transaction } from '@tailrace/driver-postgres';
import { isAboutRow, type StatementError } from '@tailrace/driver-postgres';
import type { Upkeep } from '@tailrace/views';
import { blamingTable } from '../refusals.ts';
import type { Targets } from '../target.ts';
import { arrayOf } from '../values/arrays.ts';
import type { Rule } from '../values/codec.ts';
import { encode } from '../values/fields.ts';
import { planSteps, type Step } from './steps.ts';

const STATEMENT_BYTES = 8 * 2 ** 20;

interface Statement extends Step {
  readonly table: Table;
}

interface Refused {
  readonly table: Table;
  readonly change: Change;
  readonly fault: StatementError;
}

/** Thrown by the quick way of writing, which cannot tell which rows were at fault. */
export class SomeRowRefused extends Error {}

/** Writes the rows within the transaction, and gives the values that it replaced. Only the careful way names refused rows. */
export async function writeTables(
  transaction: Transaction,
  targets: Targets,
  batches: readonly TableBatch[],
  way: 'quick' | 'careful',
  upkeep: Upkeep,
): Promise<Replacement[]> {
  const replacements: Replacement[] = [];
  const refused: Refused[] = [];

  /** Halves a refused statement until single rows remain. */
  async function isolate(statement: Statement): Promise<void> {
    const { table, changes } = statement;
    await transaction.query('SAVEPOINT attempt');
    const fault = await attempt(transaction, statement, replacements);
    await transaction.query(fault ? 'ROLLBACK TO attempt; RELEASE attempt' : 'RELEASE attempt');
    if (!fault) return;
    if (changes.length === 1) return void refused.push({ table, change: changes[0] as Change, fault });
    await isolate({ ...statement, changes: changes.slice(0, changes.length >> 1) });
    await isolate({ ...statement, changes: changes.slice(changes.length >> 1) });
  }

  for (const { table, changes } of batches) {
    for (const step of planSteps(await targets.find(transaction, table), changes)) {
      for await (const slice of upkeep.slices(table, step.changes))
        for (const part of inStatementSizes(slice)) {
          const statement = { ...step, table, changes: part };
          if (way === 'careful') await isolate(statement);
          else if (await attempt(transaction, statement, replacements)) throw new SomeRowRefused();
        }
    }
  }
  if (refused.length > 0) throw rowsRefused(refused);
  await upkeep.finish();
  return replacements;
}

function* inStatementSizes(changes: readonly Change[]): Iterable<readonly Change[]> {
  let [start, bytes] = [0, 0];
  for (const [at, { row }] of changes.entries()) {
    bytes += rowBytes(row);
    if (bytes < STATEMENT_BYTES && at < changes.length - 1) continue;
    yield changes.slice(start, at + 1);
    [start, bytes] = [at + 1, 0];
  }
}

/** Gives the error if it is about a row. */
function attempt(
  transaction: Transaction,
  { table, sql, fields, changes, counts, stores }: Statement,
  replacements: Replacement[],
): Promise<StatementError | undefined> {
  const arrays = fields.map((field) => {
    const replaced = (rule: Rule): void => {
      if (stores) replacements.push({ table, column: field.column.name, rule });
    };
    return arrayOf(changes.map(({ row }) => encode(field, row[field.at], replaced)));
  });
  if (counts) arrays.push(arrayOf(changes.map((change) => counts.get(change)?.toString() ?? null)));
  return blamingTable(table, () =>
    transaction.query(sql, arrays).then(
      () => undefined,
      (error: unknown) => (isAboutRow(error) ? error : Promise.reject(error)),
    ),
  );
}

function rowsRefused(refused: readonly Refused[]): RowsRefusedError {
  const causes = new Set(refused.map(({ table, fault }) => `In ${qualifiedName(table)}, ${fault.message}`));
  const reasons = new Map(refused.map(({ change, fault }) => [change, `${fault.sqlState}: ${fault.detail}`]));
  return new RowsRefusedError(
    [...reasons].map(([change, reason]) => ({ change, reason })),
    `The target refuses ${reasons.size === 1 ? 'a row' : `${reasons.size} rows`}. ${[...causes].join(' ')}`,
    "Change the target or the rows so that it takes them. The server's log has its full answer.",
  );
}

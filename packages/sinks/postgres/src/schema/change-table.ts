import { createHash } from 'node:crypto';
import { qualifiedName, type Replacement, type Table, type TableChange } from '@tailrace/core';
import type { Transaction } from '@tailrace/driver-postgres';
import { quoteName, quoteText } from '@tailrace/driver-postgres';
import { blamingTable, missingTable } from '../refusals.ts';
import { alter, cannotAlter } from './alteration.ts';
import { type FoundTable, findPlace } from './catalogue.ts';
import { creatingSchema, lockCreation, refusalOf } from './create-table.ts';
import { quoteTable, schemaName, tableName } from './names.ts';

const STAMP_FORMAT = 1;

type Stamped = Extract<TableChange, { kind: 'alter' | 'rename' }>;

/** The whole change is one transaction, so it is either made or not. */
export function changeTable(transaction: Transaction, change: TableChange): Promise<Replacement[]> {
  const table = 'table' in change ? change.table : change.before;
  const refusal = refusalOf('table' in change ? change.table : change.after);
  return blamingTable(table, async () => {
    await transaction.allowLongStatements();
    const { found } = await findPlace(transaction, table);
    if (refusal && (found || !('table' in change))) throw refusal;
    if ('table' in change) {
      if (found) await transaction.query(`${change.kind.toUpperCase()} TABLE ${quoteTable(table)}`);
      return [];
    }
    if (change.kind === 'rename') return rename(transaction, change, found).then(() => []);
    if (!found) throw missingTable(table);
    if (isStamped(found, change)) return [];
    const replacements = await alter(transaction, change, found);
    await stamp(transaction, found, change);
    return replacements;
  });
}

async function rename(transaction: Transaction, change: Stamped, found: FoundTable | null): Promise<void> {
  const { before, after } = change;
  await lockCreation(transaction);
  const { hasSchema, found: taken } = await findPlace(transaction, after);
  if (!found && taken && isStamped(taken, change)) return;
  if (!found) throw missingTable(before);
  if (taken) throw cannotAlter(before, `the target already has ${qualifiedName(after)}`);
  if (!hasSchema) await transaction.query(creatingSchema(after));
  // The old name may be taken in the new schema, and the new name in the old.
  const passing = { database: before.database, name: `tailrace ${digestOf(change)}` };
  const steps = [
    `${quoteTable(before)} RENAME TO ${quoteName(passing.name)}`,
    `${quoteTable(passing)} SET SCHEMA ${quoteName(schemaName(after))}`,
    `${quoteTable({ ...passing, database: after.database })} RENAME TO ${quoteName(tableName(after))}`,
  ];
  await transaction.query(steps.map((step) => `ALTER TABLE ${step}`).join(';'));
  await stamp(transaction, found, change);
}

function digestOf({ before, after }: Stamped): string {
  const versions = [before, after].map((table: Table) => [table.database, table.name, table.schemaId]);
  return createHash('sha256').update(JSON.stringify(versions)).digest('hex').slice(0, 16);
}

function stampOf(change: Stamped): string {
  return `[tailrace:${STAMP_FORMAT}:${change.kind}:${digestOf(change)}]`;
}

function isStamped({ comment }: FoundTable, change: Stamped): boolean {
  return comment?.includes(stampOf(change)) === true;
}

/** The comment names the last change of each kind, as a definition does not show whether two names were swapped. */
async function stamp(transaction: Transaction, { comment }: FoundTable, change: Stamped): Promise<void> {
  const rest = (comment ?? '').replace(new RegExp(` ?\\[tailrace:\\d+:${change.kind}:\\w+\\]`), '');
  const text = `${rest} ${stampOf(change)}`.trimStart();
  await transaction.query(`COMMENT ON TABLE ${quoteTable(change.after)} IS ${quoteText(text)}`);
}

import { compilePatterns } from '@tailrace/core';

import { SOURCE } from './scenario.ts';
import { changeName } from './sink/audit.ts';
import { rowOf } from './sink/table.ts';
import type { Target } from './sink/target.ts';
import { isPartial } from './source/database.ts';
import type { World } from './world.ts';

/** Judges the end state by the simulated servers' own contents. */
export async function judge(world: World): Promise<void> {
  if (world.alarms.has('gap') && !world.losesFrames) {
    world.fail('needless resync', 'A gap was reported, though no frame was lost.');
  }
  if (world.alarms.has('history-lost') && !world.has('lost history')) {
    world.fail('needless resync', 'The log was discarded before it was read.');
  }
  for (const target of world.targets) {
    const difference = differenceOf(world, target);
    const { name, settings } = target.plan;
    if (difference) world.fail('differs', `Sink ${name} (${settings.schemaChanges}): ${difference}.`);
    if (await missesNothing(world, target)) await requireEveryChange(world, target);
  }
}

function takes(target: Target, name: string): boolean {
  return name !== 'hidden' && compilePatterns(target.plan.settings.routing.tables)({ database: 'db', name });
}

function differenceOf(world: World, target: Target): string | undefined {
  const { settings } = target.plan;
  const { tables } = world.database;

  const keepsRows = settings.schemaChanges === 'additive' && world.has('ddl');
  // DDL that a sink never heard of removes nothing there.
  const missesDdl =
    world.losesFrames ||
    world.has('lost history', 'refused table', 'added sink') ||
    world.seen.has('missing tables excluded');

  const keepsShapes =
    world.has('ddl') && (settings.schemaChanges !== 'follow' || missesDdl || target.createdLate);

  for (const [name, { columns, rows }] of tables) {
    if (!takes(target, name)) continue;
    const held = target.tables.get(name);
    if (!held) return `${name} is missing`;
    const extra = held.rows.map((row) => JSON.stringify(rowOf(columns, row)));
    for (const row of rows.map((row) => JSON.stringify(row))) {
      if (!extra.includes(row)) return `${name} (${columns}) lacks ${row}, and has ${extra.join(' ')}`;
      extra.splice(extra.indexOf(row), 1);
    }
    if (extra.length > 0 && !keepsRows) return `${name} has too many rows: ${extra.join(' ')}`;
    if (held.columns.length > columns.length && !keepsShapes) return `${name} has ${held.columns}`;
  }
  const leftOver = [...target.tables.keys()].find((name) => !tables.has(name) || !takes(target, name));
  return leftOver && !keepsShapes ? `${leftOver} should not exist` : undefined;
}

/** Whether no copy had to stand in for changes from the log. */
async function missesNothing(world: World, target: Target): Promise<boolean> {
  if (!target.plan.transactional || world.losesFrames || world.alarms.has('table-set-aside')) return false;
  if (
    world.seen.has('unknown event') ||
    world.has('added sink', 'added table', 'lost history', 'refused rows')
  )
    return false;
  const notices = await world.store.notices(SOURCE).list();
  return [...notices.values()].every(({ value }) => value.resync === undefined);
}

async function requireEveryChange(world: World, target: Target): Promise<void> {
  const { offset, transactions } = (await world.store.readers.get(SOURCE))!.value.checkpoint!;
  const left = new Map(target.audit.ledger.applied);
  world.seen.add('every change counted');
  for (const { rows } of world.database.log.slice(Number(offset) - transactions)) {
    const sent = rows.filter((event) => !(world.scenario.sparseLog && isPartial(event)));
    for (const { before, after } of sent.filter(({ table }) => takes(target, table))) {
      const name = changeName(!after, (after ?? before)!);
      if (!left.get(name))
        return world.fail('never applied', `Sink ${target.plan.name} never got the ${name}.`);
      left.set(name, left.get(name)! - 1);
    }
  }
}

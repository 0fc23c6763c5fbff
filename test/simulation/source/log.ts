import { HistoryLostError, type LogBatch, type SourceChange, type TableEvent } from '@tailrace/core';
import type { Actor } from '../runtime/actor.ts';
import { isKeyless, isPartial, type RowEvent } from './database.ts';
import { type Followed, hasColumns } from './ddl.ts';

const IDLE_MS = 1000;

/** One connection to the log. Its batches have random sizes, and so end inside transactions. */
export async function* followLog(
  actor: Actor,
  from: number,
  followed: Followed,
  signal: AbortSignal,
): AsyncIterable<LogBatch> {
  const { world, clock } = actor;
  const { database, random } = world;
  let offset = from;
  let row = 0;

  /** The old row keeps its `v`, by which the audit knows it. */
  function sparse(event: RowEvent): RowEvent & { keyOnly?: boolean } {
    const { table, before, after } = event;
    if (isKeyless(table) || !before) return event;
    if (isPartial(event)) world.seen.add('partial row');
    return {
      table,
      keyOnly: true,
      before: before.map((value, at) => (at < 2 ? value : null)),
      after: isPartial(event) ? after!.with(1, { unchanged: true }) : after,
    };
  }

  function nextBatch(): LogBatch {
    const changes: SourceChange[] = [];
    const events: TableEvent[] = [];
    let room = random.pick([1, 2, 5, 20]);
    while (offset < database.log.length && events.length === 0 && room > 0) {
      const { rows, ddl, time } = database.log[offset]!;
      const tables = database.history[offset]!;
      const misfits = (name: string) => {
        const table = followed.get(name);
        return table && !hasColumns(table, tables.get(name)!.columns);
      };
      for (; row < rows.length && room > 0; row++, room--) {
        const { table: name, ...images } = world.scenario.sparseLog ? sparse(rows[row]!) : rows[row]!;
        const table = followed.get(name);
        const transaction = offset - from + 1;
        if (table && !misfits(name)) changes.push({ table, ...images, transaction, row, time });
      }
      if (row < rows.length) break;
      for (const { table } of rows) if (misfits(table)) events.push(...followed.doubt(table));
      if (ddl) events.push(...followed.eventsOf(ddl));
      offset++;
      row = 0;
    }
    if (events.some(({ kind }) => kind === 'unknown')) world.seen.add('unknown event');
    if (row > 0) world.seen.add('split transaction');
    const time = database.log[offset]?.time ?? clock.now();
    return { changes, events, transactions: offset - from, offset, horizon: offset + Math.sign(row), time };
  }

  await actor.call('source.connect', () => {
    if (from < database.purgedBefore) throw new HistoryLostError('history-lost', 'The log was purged.', '');
  });
  while (!signal.aborted) {
    yield await actor.call('source.follow', nextBatch);
    if (offset < database.log.length) continue;
    const nextCommit = database.planned[0] ?? Number.POSITIVE_INFINITY;
    await clock.sleep(Math.min(IDLE_MS, nextCommit - clock.now()), signal);
  }
}

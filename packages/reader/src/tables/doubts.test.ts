import type { Finding } from '@tailrace/core';
import { expect, test, vi } from 'vitest';
import { Conditions } from '../conditions.ts';
import type { Context } from '../context.ts';
import type { LogPosition } from '../log/position.ts';
import { Troubles } from '../troubles.ts';
import { Doubts } from './doubts.ts';

test('shows a refused table as a problem, and adopts it once it is mended without a trace in the log', async () => {
  const table = { database: 'shop', name: 'notes' };
  const refusal: Finding = { severity: 'error', code: 'no-grant', message: 'Unreadable.', fix: 'Grant it.' };
  let [now, mended] = [0, false];
  const clock = { now: () => now } as Context['clock'];
  const logger = { warn() {}, info() {}, error() {} } as unknown as Context['logger'];
  const [conditions, troubles, stop] = [new Conditions(), new Troubles(logger, clock), new AbortController()];
  const source = {
    inspect: async () => (mended ? { tables: [table], findings: [] } : { tables: [], findings: [refusal] }),
    logEnd: async () => 0,
  };
  const context = {
    source,
    clock,
    logger,
    conditions,
    troubles,
    stopping: stop.signal,
  } as unknown as Context;
  const doubts = new Doubts(
    context,
    { settled: true, hasReached: () => true } as unknown as LogPosition,
    false,
  );
  const running = doubts.run(() => false).catch(() => {});

  await vi.waitFor(() => expect(doubts.areResolved).toBe(true));
  expect(troubles.oldest).toMatchObject({ code: 'no-grant' });
  [now, mended] = [30_000, true];
  conditions.changed();
  await vi.waitFor(() => expect(doubts.takeDescribed()).toMatchObject([{ table }]));
  expect(troubles.oldest).toBeUndefined();
  stop.abort();
  await running;
});

import { expect, it } from 'vitest';
import { Visibility } from './visibility.ts';

it("compares the log's 32-bit ids with a snapshot across a wraparound", async () => {
  const wrap = 5 * 2 ** 32;
  const snapshot = `${wrap - 9}:${wrap + 7}:${wrap - 9},${wrap + 4}`;
  const visibility = await Visibility.read({ query: async () => ({ rows: [[snapshot]], count: 1 }) });
  const ids = [2 ** 32 - 10, 2 ** 32 - 9, 2 ** 32 - 1, 3, 4, 6, 7, 8];
  expect(ids.filter((id) => visibility.sees(id))).toEqual([2 ** 32 - 10, 2 ** 32 - 1, 3, 6]);
});

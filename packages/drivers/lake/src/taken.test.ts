import { type Change, defineTable, MarkConflictError, type Table } from '@tailrace/core';
import { expect, it } from 'vitest';
import { afterEmptying, NOTHING_TAKEN, type Taken, untaken } from './taken.ts';

const tableOf = (source: string, name: string) =>
  defineTable({ source, dialect: 'mysql', database: 'd', name, columns: [], key: [], indexes: [] });
const T = tableOf('main', 't');

/** A frame with one change. One without a transaction is a copy. */
type Sent = [version: number, lane: number, transaction?: number, origin?: Table];

function table() {
  let taken: Taken = NOTHING_TAKEN;
  const offer = (frames: Sent[], { instance = 'one', isRemoval = false } = {}) => {
    const laneOf = ([, lane, , origin = T]: Sent) => `${origin.source}/default/${lane}`;
    const marks = [...new Set(frames.map(laneOf))].map((lane) => {
      const own = frames.filter((frame) => laneOf(frame) === lane);
      const transaction = Math.max(...own.map((frame) => frame[2] ?? 0));
      const versions = isRemoval ? undefined : own.map(([version]) => version);
      return { lane, to: { epoch: 1, sequence: 1, transaction, step: 0 }, versions };
    });
    const batches = frames.map(([version, , transaction, origin = T]) => {
      const kind = transaction ? { op: 'insert', transaction, step: 0 } : { op: 'copy', sinks: [] };
      return { table: T, origin, changes: [{ schemaId: '', row: [], time: 0, version, ...kind } as Change] };
    });
    const result = untaken(taken, { instance, marks }, batches);
    taken = JSON.parse(JSON.stringify(result.taken));
    return result.batches.flatMap(({ changes }) => changes.map(({ version }) => version));
  };
  const empty = (version: number) => {
    taken = afterEmptying(taken, { instance: 'one', lane: 'main/default/0', version });
  };
  return { offer, empty };
}

it('takes each frame once, however the batches are cut', () => {
  const { offer } = table();
  expect(
    offer([
      [1, 0],
      [3, 0],
    ]),
  ).toEqual([1, 3]);
  expect(
    offer([
      [1, 0],
      [2, 1],
      [3, 0],
      [4, 0],
    ]),
  ).toEqual([2, 4]);
  expect(
    offer([
      [2, 1],
      [3, 0],
    ]),
  ).toEqual([]);
});

it("drops a new reader's repeats of the log, but not its copies", () => {
  const { offer } = table();
  offer([
    [1, 0, 1],
    [2, 0, 2],
  ]);
  expect(
    offer([
      [100, 0, 1],
      [101, 0],
    ]),
  ).toEqual([101]);
  expect(
    offer([
      [102, 0, 2],
      [103, 0, 3],
      [104, 1, 1],
    ]),
  ).toEqual([103, 104]);
});

it('keeps sources and instances apart', () => {
  const { offer } = table();
  offer([[5, 0, 5]]);
  expect(
    offer([
      [5, 0, 5],
      [5, 0, 5, tableOf('other', 't')],
    ]),
  ).toEqual([5]);
  expect(offer([[1, 0, 1]], { instance: 'two' })).toEqual([1]);
});

it("takes a shard's removals in several calls, until that shard has later rows", () => {
  const { offer } = table();
  offer([
    [1, 0, 1],
    [9, 1, 2, tableOf('main', 'u')],
  ]);
  for (const _ of [1, 2]) expect(offer([[5, 0]], { isRemoval: true })).toEqual([5]);
  offer([[6, 2, 3]]);
  expect(() => offer([[5, 0]], { isRemoval: true })).toThrow(MarkConflictError);
});

it('refuses a late truncation, and takes no late write after one', () => {
  const { offer, empty } = table();
  offer([[1, 0, 1]]);
  empty(2);
  empty(2);
  expect(offer([[1, 0, 1]])).toEqual([]);
  expect(offer([[3, 0, 1]])).toEqual([3]);
  expect(() => empty(2)).toThrow(MarkConflictError);
});

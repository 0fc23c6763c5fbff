import {
  type LaneMark,
  MarkConflictError,
  type MarkGuard,
  type MarkMove,
  NO_FRAME,
  TailraceError,
} from '@tailrace/core';
import type { Transaction } from '@tailrace/driver-postgres';
import { findPlace } from '../schema/catalogue.ts';
import { createUnlessPresent, MARKS_TABLE } from '../schema/create-table.ts';
import { quoteTable } from '../schema/names.ts';

const FORMAT = 1;
const MARKS = quoteTable(MARKS_TABLE);
const PARTS = 'epoch, sequence, transaction, step';

const CREATION = `CREATE TABLE ${MARKS} (
  instance text NOT NULL, sink text NOT NULL, lane text NOT NULL, format smallint NOT NULL,
  epoch bigint NOT NULL, sequence bigint NOT NULL, transaction bigint NOT NULL, step bigint NOT NULL,
  PRIMARY KEY (instance, sink, lane)
) WITH (fillfactor = 20)`;

/** A write that meets another's uncommitted mark waits for it, and then compares anew. */
const MOVE = `
  WITH moves AS (SELECT * FROM json_to_recordset($3) AS m(lane text, old bigint[], new bigint[])),
  moved AS (
    UPDATE ${MARKS} t SET (${PARTS}) = (m.new[1], m.new[2], m.new[3], m.new[4]) FROM moves m
    WHERE (instance, sink, t.lane, format) = ($1, $2, m.lane, ${FORMAT}) AND ARRAY[${PARTS}] = m.old RETURNING 1),
  begun AS (
    INSERT INTO ${MARKS} (instance, sink, lane, format, ${PARTS})
    SELECT $1, $2, lane, ${FORMAT}, m.new[1], m.new[2], m.new[3], m.new[4] FROM moves m WHERE m.old IS NULL
    ON CONFLICT DO NOTHING RETURNING 1)
  SELECT FROM moved UNION ALL SELECT FROM begun`;

export interface Owner {
  readonly instance: string;
  readonly sink: string;
}

export function createMarks(transaction: Transaction): Promise<void> {
  return createUnlessPresent(transaction, MARKS_TABLE, [CREATION]);
}

export async function readMarks(
  transaction: Transaction,
  { instance, sink }: Owner,
  lanes: readonly string[],
): Promise<Map<string, LaneMark>> {
  if (!(await findPlace(transaction, MARKS_TABLE)).found) return new Map();
  const { rows } = await transaction.query(
    `SELECT lane, format, ${PARTS} FROM ${MARKS} WHERE instance = $1 AND sink = $2 AND lane = ANY ($3)`,
    [instance, sink, lanes],
  );
  return new Map(
    rows.map(([lane, ...numbers]) => {
      const [format, epoch = 0, sequence = 0, transaction = 0, step = 0] = numbers.map(Number);
      if (format !== FORMAT)
        throw new TailraceError(
          'newer-format',
          `A later release of Tailrace wrote the marks in ${MARKS}.`,
          'Upgrade Tailrace.',
        );
      return [lane as string, { epoch, sequence, transaction, step }];
    }),
  );
}

/** Moves the marks, which stay locked until the transaction ends. */
export async function moveMarks(
  transaction: Transaction,
  { instance, sink }: Owner,
  marks: readonly MarkMove[],
): Promise<void> {
  if (marks.length === 0) return;
  const numbers = (mark: LaneMark): number[] => [mark.epoch, mark.sequence, mark.transaction, mark.step];
  const moves = marks.map(({ lane, from, to }) => ({ lane, old: from && numbers(from), new: numbers(to) }));
  const { count } = await transaction.query(MOVE, [instance, sink, JSON.stringify(moves)]);
  if (count !== marks.length) throw new MarkConflictError();
}

/** Keeps the guard's mark as it is until the transaction ends. */
export async function holdMark(
  transaction: Transaction,
  sink: string,
  { instance, lane, mark }: MarkGuard,
): Promise<void> {
  const to = mark ?? { ...NO_FRAME, transaction: 0, step: 0 };
  await moveMarks(transaction, { instance, sink }, [{ lane, from: mark, to }]);
  if (mark) return;
  // Others wait for an inserted key even after it is deleted again.
  await transaction.query(`DELETE FROM ${MARKS} WHERE (instance, sink, lane) = ($1, $2, $3)`, [
    instance,
    sink,
    lane,
  ]);
}

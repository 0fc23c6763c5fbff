import { type Row, type Table, TailraceError, type Value } from '@tailrace/core';
import { bitAt, bitmapBytes, type Cursor, type Reader } from './cursor.ts';
import { partialJson, unreadable, withoutColumn } from './errors.ts';
import { type Field, skipValue } from './field.ts';
import { matchColumns, type Slot } from './match.ts';
import { parseLoggedColumns } from './metadata.ts';
import { createReader, type LoadCharset } from './readers.ts';
import { openRowsEvent, readPartialFlags } from './rows-event.ts';
import type { TableMap } from './table-map.ts';

/** An insert has only `after`, a delete only `before`. */
export interface RowChange {
  readonly before: Row | undefined;
  readonly after: Row | undefined;
}

export interface RowDecoder {
  /** Gives all of a rows event's changes, or throws. They keep no hold on `body`. */
  decode(eventType: number, body: Buffer): RowChange[];
}

/** Throws unless all that the map says agrees with the table. The table supplies what the map leaves out. */
export async function createRowDecoder(
  map: TableMap,
  table: Table,
  loadCharset: LoadCharset,
): Promise<RowDecoder> {
  if (map.unreadable) throw unreadable(table, map.unreadable);
  const slots = matchColumns(
    explaining(table, () => parseLoggedColumns(map)),
    table,
  );
  const steps: Step[] = [];
  for (const slot of slots) {
    const { field, column } = slot;
    const read = column && (await createReader(table, column, slot, loadCharset));
    steps.push({ field, column, read, start: 0, end: 0 });
  }
  const decoder = new Decoder(table, steps);
  return { decode: (eventType, body) => explaining(table, () => decoder.decode(eventType, body)) };
}

/** A hidden column has no reader. */
interface Step extends Pick<Slot, 'field' | 'column'> {
  readonly read: Reader | undefined;
  /** Where the value that it read last lies. */
  start: number;
  end: number;
}

class Decoder {
  private readonly table: Table;
  private readonly steps: readonly Step[];
  private readonly fields: readonly Field[];

  constructor(table: Table, steps: readonly Step[]) {
    this.table = table;
    this.steps = steps;
    this.fields = steps.map((step) => step.field);
  }

  decode(eventType: number, body: Buffer): RowChange[] {
    const { width, before, after, partial, rows } = openRowsEvent(eventType, body);
    if (width !== this.steps.length)
      throw new RangeError('it and its table map differ in their number of columns');
    const stepsBefore = before === undefined ? undefined : this.stepsFor(body, before);
    const stepsAfter = after === undefined ? undefined : this.stepsFor(body, after);
    const changes: RowChange[] = [];
    while (!rows.done) {
      const old = stepsBefore && this.readImage(rows, stepsBefore, undefined);
      if (partial && readPartialFlags(this.fields, rows)) throw partialJson(this.table);
      changes.push({ before: old, after: stepsAfter && this.readImage(rows, stepsAfter, old) });
    }
    return changes;
  }

  /** An image may leave out hidden columns, and no others. */
  private stepsFor(body: Buffer, present: number): readonly Step[] {
    let whole = true;
    for (let at = 0; at < this.steps.length; at++) {
      if (bitAt(body, present, at)) continue;
      const { column } = this.steps[at] as Step;
      if (column) throw withoutColumn(this.table, column.name);
      whole = false;
    }
    return whole ? this.steps : this.steps.filter((_, at) => bitAt(body, present, at));
  }

  /** `old` is the image just before. A value's bytes say where they end, so one that repeats them is the same. */
  private readImage(rows: Cursor, steps: readonly Step[], old: Row | undefined): Row {
    const { buffer } = rows;
    const nulls = rows.skip(bitmapBytes(steps.length));
    const row = new Array<Value>(this.table.columns.length);
    for (let at = 0, column = 0; at < steps.length; at++) {
      const step = steps[at] as Step;
      const isNull = bitAt(buffer, nulls, at);
      if (!step.read) {
        if (!isNull) skipValue(step.field, rows);
        continue;
      }
      const former = old ? (old[column] as Value) : null;
      if (isNull) row[column++] = null;
      else if (former !== null && rows.skipRepeat(step.start, step.end)) row[column++] = former;
      else {
        step.start = rows.at;
        row[column++] = step.read(rows);
        step.end = rows.at;
      }
    }
    return row;
  }
}

function explaining<T>(table: Table, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof TailraceError ? error : unreadable(table, (error as Error).message);
  }
}

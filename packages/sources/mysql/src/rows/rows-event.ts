import { inflateSync } from 'node:zlib';
import { bitAt, bitmapBytes, Cursor } from './cursor.ts';
import { FIELD, type Field, skipValue } from './field.ts';
import { ID_AND_FLAGS_BYTES, type TableMap } from './table-map.ts';

interface Form {
  readonly before: boolean;
  readonly after: boolean;
  /** Version 2 has a header of variable length. */
  readonly extraHeader: boolean;
  readonly compressed: boolean;
}

const PARTIAL_UPDATE = 39;

function writeUpdateDelete(first: number, extraHeader: boolean, compressed: boolean): [number, Form][] {
  return [0, 1, 2].map((n) => [first + n, { before: n > 0, after: n < 2, extraHeader, compressed }]);
}

const FORMS: ReadonlyMap<number, Form> = new Map([
  ...writeUpdateDelete(23, false, false),
  ...writeUpdateDelete(30, true, false),
  [PARTIAL_UPDATE, { before: true, after: true, extraHeader: true, compressed: false }],
  ...writeUpdateDelete(166, false, true),
  ...writeUpdateDelete(169, true, true),
]);

export function isRowsEvent(eventType: number): boolean {
  return FORMS.has(eventType);
}

export interface RowsEvent {
  /** How many columns the table has. */
  readonly width: number;
  /** Where the body has a bit for each column that the images before a change hold; absent for an insert. */
  readonly before?: number;
  readonly after?: number;
  /** Each image after a change starts with value options: see {@link readPartialFlags}. */
  readonly partial: boolean;
  readonly rows: Cursor;
}

export function openRowsEvent(eventType: number, body: Buffer): RowsEvent {
  const form = FORMS.get(eventType);
  if (!form) throw new RangeError(`its type, ${eventType}, holds no rows`);
  const cursor = new Cursor(body, ID_AND_FLAGS_BYTES);
  if (form.extraHeader) cursor.skip(cursor.littleEndian(2) - 2);
  const width = cursor.packed();
  const before = form.before ? cursor.skip(bitmapBytes(width)) : undefined;
  const after = form.after ? cursor.skip(bitmapBytes(width)) : undefined;
  const rows = form.compressed ? new Cursor(inflateRows(cursor)) : cursor;
  return { width, before, after, partial: eventType === PARTIAL_UPDATE, rows };
}

function inflateRows(cursor: Cursor): Buffer {
  const length = cursor.bigEndian(cursor.byte() & 7);
  return inflateSync(cursor.buffer.subarray(cursor.at), { maxOutputLength: Math.max(length, 1) });
}

/** Tells whether the next image holds a difference in place of some JSON value. */
export function readPartialFlags(fields: readonly Field[], rows: Cursor): boolean {
  if ((rows.packed() & 1) === 0) return false;
  const jsonColumns = fields.filter((field) => field.type === FIELD.json).length;
  return rows.bytes(bitmapBytes(jsonColumns)).some((byte) => byte !== 0);
}

/** How many changes a rows event holds; 1 when it cannot be walked. */
export function countRows(map: TableMap, eventType: number, body: Buffer): number {
  try {
    const { width, before, after, partial, rows } = openRowsEvent(eventType, body);
    if (width !== map.fields.length) return 1;
    const beforeFields = before ? map.fields.filter((_, at) => bitAt(body, before, at)) : [];
    const afterFields = after ? map.fields.filter((_, at) => bitAt(body, after, at)) : [];
    // A minimal image of a row of defaults takes no bytes.
    if (beforeFields.length + afterFields.length === 0) return 1;
    let count = 0;
    for (; !rows.done; count++) {
      skipImage(beforeFields, rows);
      if (partial) readPartialFlags(map.fields, rows);
      skipImage(afterFields, rows);
    }
    return count;
  } catch {
    return 1;
  }
}

function skipImage(fields: readonly Field[], rows: Cursor): void {
  const nulls = rows.skip(bitmapBytes(fields.length));
  for (let at = 0; at < fields.length; at++) {
    if (!bitAt(rows.buffer, nulls, at)) skipValue(fields[at] as Field, rows);
  }
}

import { type Change, type Commit, isLogged } from '../change.ts';
import type { Frame, FrameId, Lane } from '../frame.ts';
import type { Row, Value } from '../value.ts';

/** A frame's place in its lane, which a record shows uncompressed. */
export type FrameHeader = Lane & FrameId & Pick<Frame, 'previous'>;

/** The part of a frame that is compressed. */
export type FrameContent = Omit<Frame, keyof FrameHeader>;

/** Fields that have no place of their own in a body. They travel as they are. */
type Extra = Readonly<Record<string, unknown>>;

/** Column offsets, each followed by that column's old value. */
type Differences = readonly Value[];

type PackedChange =
  | readonly [op: 'c' | 'e', schema: number, time: number, row: Row, sinks: number]
  | readonly [
      /** `k` is a delete that has only the key. */
      op: 'i' | 'u' | 'd' | 'k',
      schema: number,
      time: number,
      row: Row,
      transaction: number,
      step: number,
      before?: Differences | null,
    ];

type PackedCommit = readonly [
  transaction: number,
  file: string,
  position: number,
  server: number,
  id?: string,
];

export interface Body extends Pick<Frame, 'time' | 'after' | 'declarations'> {
  readonly schemas: readonly string[];
  readonly sinks: readonly (readonly string[])[];
  readonly changes: readonly PackedChange[];
  readonly commits?: readonly PackedCommit[];
  readonly extra?: Extra;
  /** By offset into `changes`, for those that have any. */
  readonly changeExtras?: Readonly<Record<number, Extra>>;
}

const LETTERS = { insert: 'i', update: 'u', delete: 'd', copy: 'c', erase: 'e' } as const;
const OPERATIONS = { i: 'insert', u: 'update', d: 'delete', k: 'delete', c: 'copy', e: 'erase' } as const;

const HEADER_FIELDS = ['instance', 'source', 'group', 'lane', 'epoch', 'sequence', 'previous'];
const FRAME_FIELDS = new Set([...HEADER_FIELDS, 'time', 'after', 'declarations', 'changes']);
const COPIED_FIELDS = new Set(['op', 'schemaId', 'time', 'row', 'sinks']);
const LOGGED_FIELDS = new Set([
  'op',
  'schemaId',
  'time',
  'row',
  'transaction',
  'step',
  'before',
  'keyOnly',
  'commit',
]);

export function packBody(frame: Frame): Body {
  const { time, after, declarations, changes } = frame;
  let changeExtras: Record<number, Extra> | undefined;
  const schemas = dictionary<string>();
  const sinks = dictionary<readonly string[]>();
  const packed = changes.map((change, at): PackedChange => {
    const extra = extraOf(change, isLogged(change) ? LOGGED_FIELDS : COPIED_FIELDS);
    if (extra) {
      changeExtras ??= {};
      changeExtras[at] = extra;
    }
    const schema = schemas.offsetOf(change.schemaId);
    if (!isLogged(change)) {
      return [LETTERS[change.op], schema, change.time, change.row, sinks.offsetOf(change.sinks)];
    }
    const { op, row, transaction, step, before } = change;
    return before
      ? [LETTERS[op], schema, change.time, row, transaction, step, differences(before, row)]
      : [change.keyOnly ? 'k' : LETTERS[op], schema, change.time, row, transaction, step];
  });
  return {
    time,
    after,
    declarations,
    schemas: schemas.entries,
    sinks: sinks.entries,
    changes: packed,
    commits: packCommits(changes),
    extra: extraOf(frame, FRAME_FIELDS),
    changeExtras,
  };
}

function packCommits(changes: readonly Change[]): PackedCommit[] | undefined {
  const packed: PackedCommit[] = [];
  for (const change of changes) {
    if (!isLogged(change) || !change.commit || packed.at(-1)?.[0] === change.transaction) continue;
    const { file, position, server, id } = change.commit;
    const { transaction } = change;
    packed.push(id ? [transaction, file, position, server, id] : [transaction, file, position, server]);
  }
  return packed.length > 0 ? packed : undefined;
}

function extraOf(whole: object, placed: ReadonlySet<string>): Extra | undefined {
  let extra: Extra | undefined;
  for (const name in whole) {
    if (placed.has(name)) continue;
    const value = (whole as Extra)[name];
    if (value !== undefined) extra = { ...extra, [name]: value };
  }
  return extra;
}

/** Throws a plain error that says what is malformed. Fields and trailing elements that it does not know are ignored. */
export function unpackBody(body: Body): FrameContent {
  const { time, after, declarations, schemas, sinks, changes, commits = [], extra, changeExtras } = body;
  if (
    typeof time !== 'number' ||
    ![schemas, sinks, changes, commits, declarations ?? []].every(Array.isArray)
  ) {
    throw new Error('its body lacks a field');
  }
  const commitOf = new Map<number, Commit>();
  for (const [transaction, file, position, server, id] of commits) {
    commitOf.set(transaction, { file, position, server, id });
  }
  return {
    ...extra,
    time,
    ...(after && { after }),
    ...(declarations && { declarations }),
    changes: changes.map((packed, at) => {
      const change = unpackChange(packed, body) ?? malformed(at);
      const commit = isLogged(change) && commitOf.get(change.transaction);
      if (commit) Object.assign(change, { commit });
      return changeExtras?.[at] ? { ...changeExtras[at], ...change } : change;
    }),
  };
}

function unpackChange(packed: PackedChange, body: Body): Change | undefined {
  const schemaId = body.schemas[packed[1]];
  const time = packed[2];
  const row = packed[3];
  if (typeof schemaId !== 'string' || typeof time !== 'number' || !Array.isArray(row)) return undefined;
  switch (packed[0]) {
    case 'c':
    case 'e': {
      const sinks = body.sinks[packed[4]];
      return Array.isArray(sinks) ? { op: OPERATIONS[packed[0]], schemaId, time, row, sinks } : undefined;
    }
    case 'i':
    case 'u':
    case 'd':
    case 'k': {
      const op = OPERATIONS[packed[0]];
      const transaction = packed[4];
      const step = packed[5];
      if (typeof transaction !== 'number' || typeof step !== 'number') return undefined;
      if (packed[0] === 'k') return { op, schemaId, time, row, transaction, step, keyOnly: true };
      if (!packed[6]) return { op, schemaId, time, row, transaction, step };
      const before = restore(row, packed[6]);
      return before && { op, schemaId, time, row, transaction, step, before };
    }
    default:
      return undefined;
  }
}

function malformed(at: number): never {
  throw new Error(`change ${at} is malformed`);
}

function differences(before: Row, row: Row): Differences {
  if (before.length !== row.length) throw new Error('The old and new rows of an update differ in length.');
  const found: Value[] = [];
  before.forEach((value, column) => {
    if (value !== row[column]) found.push(column, value);
  });
  return found;
}

function restore(row: Row, changed: Differences): Row | undefined {
  if (!Array.isArray(changed)) return undefined;
  const before = row.slice();
  for (let at = 0; at < changed.length; at += 2) {
    const column = changed[at];
    const value = changed[at + 1];
    if (typeof column !== 'number' || row[column] === undefined || value === undefined) return undefined;
    before[column] = value;
  }
  return before;
}

/** Lists each distinct entry once. Most repeats are the very same object, which spares spelling it out. */
function dictionary<T>(): { entries: T[]; offsetOf(entry: T): number } {
  const entries: T[] = [];
  const byIdentity = new Map<T, number>();
  const bySpelling = new Map<string, number>();
  const offsetOf = (entry: T): number => {
    const known = byIdentity.get(entry);
    if (known !== undefined) return known;
    const spelling = JSON.stringify(entry);
    const offset = bySpelling.get(spelling) ?? entries.push(entry) - 1;
    bySpelling.set(spelling, offset);
    byIdentity.set(entry, offset);
    return offset;
  };
  return { entries, offsetOf };
}

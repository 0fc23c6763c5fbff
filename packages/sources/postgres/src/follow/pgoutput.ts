import type { Lsn } from '../offset.ts';

// The library's own parser turns values into dates and numbers, and drops a byte order mark that begins a text.

/** Null, the server's text, or `undefined` for a large value that did not change and was not sent. */
export type Tuple = (string | null | undefined)[];

export interface RelationColumn {
  readonly name: string;
  /** The oid and the modifier. */
  readonly type: string;
  /** An old row has it. */
  readonly isIdentity: boolean;
}

/** A table as it was at the next change of it. */
export interface Relation {
  readonly kind: 'relation';
  readonly oid: number;
  readonly database: string;
  readonly name: string;
  readonly isFull: boolean;
  readonly columns: readonly RelationColumn[];
}

export interface RowMessage {
  readonly kind: 'insert' | 'update' | 'delete';
  readonly oid: number;
  /** An update has it only under REPLICA IDENTITY FULL, or if the identity changed or is stored out of line. */
  readonly old?: Tuple;
  readonly fresh?: Tuple;
  readonly bytes: number;
}

export interface Begin {
  readonly kind: 'begin';
  /** Where its commit record begins. */
  readonly lsn: Lsn;
  readonly time: number;
  readonly xid: number;
}

export type Message =
  | Begin
  | Relation
  | RowMessage
  | { readonly kind: 'truncate'; readonly oids: readonly number[] }
  /** `lsn` is the end of the commit record, or how far the server has read. */
  | { readonly kind: 'commit' | 'keepalive'; readonly lsn: Lsn };

const EPOCH_2000_MS = 946_684_800_000;
/** What holding a value costs beside its bytes. */
const VALUE_BYTES = 16;

class Reader {
  readonly #bytes: Buffer;
  #at = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  /** Gives where the skipped bytes begin. */
  skip(length: number): number {
    this.#at += length;
    return this.#at - length;
  }

  letter(): string {
    return String.fromCharCode(this.unsigned(1));
  }

  unsigned(length: 1 | 2 | 4): number {
    return this.#bytes.readUIntBE(this.skip(length), length);
  }

  signed(): number {
    return this.#bytes.readInt32BE(this.skip(4));
  }

  long(): number {
    return this.signed() * 2 ** 32 + this.unsigned(4);
  }

  name(): string {
    const end = this.#bytes.indexOf(0, this.#at);
    return this.#bytes.toString('utf8', this.skip(end + 1 - this.#at), end);
  }

  tuple(): Tuple {
    const values: Tuple = [];
    for (let left = this.unsigned(2); left > 0; left--) {
      const form = this.letter();
      if (form === 't') values.push(this.#bytes.toString('utf8', this.skip(this.unsigned(4)), this.#at));
      else if (form === 'n' || form === 'u') values.push(form === 'n' ? null : undefined);
      else throw new Error(`pgoutput sent a value of the unknown form ${form}.`);
    }
    return values;
  }
}

/** Reads one message of protocol version 1. Those about types and origins give nothing. */
export function parseMessage(bytes: Buffer): Message | undefined {
  const reader = new Reader(bytes);
  const tag = reader.letter();
  switch (tag) {
    case 'B':
      return {
        kind: 'begin',
        lsn: reader.long(),
        time: EPOCH_2000_MS + Math.floor(reader.long() / 1000),
        xid: reader.unsigned(4),
      };
    case 'C':
      // Its flags, and the LSN that the beginning gave.
      reader.skip(9);
      return { kind: 'commit', lsn: reader.long() };
    case 'R':
      return parseRelation(reader);
    case 'I':
      return parseRow('insert', reader, bytes.length);
    case 'U':
      return parseRow('update', reader, bytes.length);
    case 'D':
      return parseRow('delete', reader, bytes.length);
    case 'T': {
      const length = reader.unsigned(4);
      reader.skip(1);
      return { kind: 'truncate', oids: Array.from({ length }, () => reader.unsigned(4)) };
    }
    case 'Y':
    case 'O':
      return undefined;
    default:
      throw new Error(`pgoutput sent a message of the unknown type ${tag}.`);
  }
}

function parseRelation(reader: Reader): Relation {
  return {
    kind: 'relation',
    oid: reader.unsigned(4),
    database: reader.name(),
    name: reader.name(),
    isFull: reader.letter() === 'f',
    columns: Array.from({ length: reader.unsigned(2) }, () => ({
      isIdentity: (reader.unsigned(1) & 1) === 1,
      name: reader.name(),
      type: `${reader.unsigned(4)}/${reader.signed()}`,
    })),
  };
}

function parseRow(kind: RowMessage['kind'], reader: Reader, length: number): RowMessage {
  const oid = reader.unsigned(4);
  const hasOld = reader.letter() !== 'N';
  const first = reader.tuple();
  const bytes = length + first.length * VALUE_BYTES;
  if (!hasOld) return { kind, oid, old: undefined, fresh: first, bytes };
  if (kind === 'delete') return { kind, oid, old: first, fresh: undefined, bytes };
  reader.skip(1);
  return { kind, oid, old: first, fresh: reader.tuple(), bytes };
}

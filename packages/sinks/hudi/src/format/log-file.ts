import { TailraceError } from '@tailrace/core';
import avro from 'avsc';

const MAGIC = Buffer.from('#HUDI#');
const LOG_FORMAT = 1;
const CONTENT_FORMAT = 3;
const BLOCK = { command: 0, deletes: 1, records: 3 } as const;
const HEADER = { instant: 0, schema: 2 } as const;

const wrapper = (name: string, type: string) => ({ type: 'record', name, fields: [{ name: 'value', type }] });
/** Hudi's list of deletes, as far as the branch of its union that holds a long. */
const DELETES = avro.Type.forSchema(
  {
    type: 'array',
    items: {
      type: 'record',
      name: 'Delete',
      fields: [
        { name: 'key', type: ['null', 'string'] },
        { name: 'partition', type: ['null', 'string'] },
        {
          name: 'order',
          type: ['null', wrapper('Flag', 'boolean'), wrapper('Int', 'int'), wrapper('Long', 'long')],
        },
      ],
    },
  } as avro.Schema,
  { wrapUnions: 'auto' },
);

export interface Deletion {
  readonly key: string;
  readonly version: number;
}

export type Block =
  | { readonly instant: string; readonly schema: string; readonly records: readonly Buffer[] }
  | { readonly instant: string; readonly deletions: readonly Deletion[] };

export function encodeLog(blocks: readonly Block[], partition: string): Buffer {
  return Buffer.concat(
    blocks.flatMap((block) => {
      const header: [number, string][] = [[HEADER.instant, block.instant]];
      if ('records' in block) {
        const content = [int(block.records.length), ...block.records.flatMap(sized)];
        return framed(BLOCK.records, [...header, [HEADER.schema, block.schema]], content);
      }
      const list = block.deletions.map(({ key, version: value }) => ({
        key,
        partition,
        order: { Long: { value } },
      }));
      return framed(BLOCK.deletes, header, sized(DELETES.toBuffer(list)));
    }),
  );
}

/** Reads what `encodeLog` writes, and passes over the commands of Hudi's rollbacks. */
export function* decodeLog(file: Buffer): Generator<Block> {
  for (const from = new Cursor(file); !from.isAtEnd; ) {
    if (!from.take(MAGIC.length).equals(MAGIC)) throw foreignLog();
    const block = new Cursor(from.take(from.long()));
    const [, type] = [block.int(), block.int()];
    const header = new Map(Array.from({ length: block.int() }, () => [block.int(), String(block.sized())]));
    if (type === BLOCK.command) continue;
    const content = new Cursor(block.take(block.long()));
    const instant = header.get(HEADER.instant) ?? '';
    if (content.int() !== CONTENT_FORMAT) throw foreignLog();
    if (type === BLOCK.records) {
      const records = Array.from({ length: content.int() }, () => content.sized());
      yield { instant, schema: header.get(HEADER.schema) ?? '', records };
    } else if (type === BLOCK.deletes) {
      const list: { key: string; order: { Long: { value: number } } }[] = DELETES.fromBuffer(content.sized());
      yield { instant, deletions: list.map(({ key, order }) => ({ key, version: order.Long.value })) };
    } else throw foreignLog();
  }
}

/** A block states its length twice: that of what follows the first statement, and that of what precedes the second. */
function framed(type: number, header: readonly [number, string][], content: readonly Buffer[]): Buffer[] {
  const entries = header.flatMap(([name, text]) => [int(name), ...sized(Buffer.from(text))]);
  const body = Buffer.concat([int(CONTENT_FORMAT), ...content]);
  const noFooter = int(0);
  const parts = [
    int(LOG_FORMAT),
    int(type),
    int(header.length),
    ...entries,
    long(body.length),
    body,
    noFooter,
  ];
  const length = parts.reduce((sum, part) => sum + part.length, 8);
  return [MAGIC, long(length), ...parts, long(MAGIC.length + length)];
}

function int(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeInt32BE(value);
  return bytes;
}

function long(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeBigInt64BE(BigInt(value));
  return bytes;
}

function sized(bytes: Buffer): Buffer[] {
  return [int(bytes.length), bytes];
}

function foreignLog(): TailraceError {
  const fix = "Let nothing else write to the table. Delete the table's folder, and run `tailrace resync`.";
  return new TailraceError('unreadable-file', 'A Hudi log file is damaged, or is not from this sink.', fix);
}

class Cursor {
  readonly #bytes: Buffer;
  #at = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  get isAtEnd(): boolean {
    return this.#at === this.#bytes.length;
  }

  take(length: number): Buffer {
    if (length < 0 || this.#at + length > this.#bytes.length) throw foreignLog();
    this.#at += length;
    return this.#bytes.subarray(this.#at - length, this.#at);
  }

  int(): number {
    return this.take(4).readInt32BE();
  }

  long(): number {
    return Number(this.take(8).readBigInt64BE());
  }

  sized(): Buffer {
    return this.take(this.int());
  }
}

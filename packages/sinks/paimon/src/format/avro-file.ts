import { randomBytes } from 'node:crypto';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { TailraceError } from '@tailrace/core';
import avro from 'avsc';
import { decompress } from 'fzstd';

// avsc's own streams can neither write further metadata, nor tell a file that was cut short.
const MAGIC = Buffer.from('Obj\x01');
const SYNC = { type: 'fixed', name: 'Sync', size: 16 };
const HEADER = recordType('Header', {
  magic: { type: 'fixed', name: 'Magic', size: MAGIC.length },
  meta: { type: 'map', values: 'bytes' },
  sync: SYNC,
});
const BLOCK = recordType('Block', { count: 'long', data: 'bytes', sync: SYNC });
const DECOMPRESSORS: Readonly<Record<string, (data: Buffer) => Buffer>> = {
  null: (data) => data,
  deflate: inflateRawSync,
  zstandard: (data) => Buffer.from(decompress(data)),
};

const typesByText = new Map<string, avro.Type>();

export interface AvroFile<T> {
  readonly records: readonly T[];
  readonly metadata: Readonly<Record<string, Buffer | undefined>>;
}

/** A field whose type is a union with null may be left out of a record. */
export function recordSchema(name: string, fields: Readonly<Record<string, unknown>>): object {
  return {
    type: 'record',
    name,
    fields: Object.entries(fields).map(([field, type]) => ({
      name: field,
      type,
      ...(Array.isArray(type) && { default: null }),
    })),
  };
}

export function encodeAvro(
  schema: object,
  records: readonly object[],
  metadata: Readonly<Record<string, string>> = {},
): Buffer {
  const [text, sync] = [JSON.stringify(schema), randomBytes(SYNC.size)];
  const type = typeOf(text);
  const texts = Object.entries({ ...metadata, 'avro.schema': text, 'avro.codec': 'deflate' });
  const meta = Object.fromEntries(texts.map(([name, value]) => [name, Buffer.from(value)]));
  const header = HEADER.toBuffer({ magic: MAGIC, meta, sync });
  if (records.length === 0) return header;
  const data = deflateRawSync(Buffer.concat(records.map((record) => type.toBuffer(record))));
  return Buffer.concat([header, BLOCK.toBuffer({ count: records.length, data, sync })]);
}

/** Gives the records as their writer defined them. */
export function decodeAvro<T>(bytes: Buffer, url: string): AvroFile<T> {
  const unreadable = (why: string): TailraceError =>
    new TailraceError(
      'unreadable-file',
      `The manifest ${url} ${why}.`,
      "Delete the table's folder, and run `tailrace resync`.",
    );
  const next = <V>(type: avro.Type, from: Buffer, offset: number): { value: V; offset: number } => {
    const found = type.decode(from, offset);
    if (found.offset < 0) throw unreadable('is cut short');
    return found;
  };
  if (!bytes.subarray(0, MAGIC.length).equals(MAGIC)) throw unreadable('is not in Avro');
  const header = next<{ meta: AvroFile<T>['metadata'] }>(HEADER, bytes, 0);
  const { meta: metadata } = header.value;
  const codec = String(metadata['avro.codec'] ?? null);
  const [inflate, type] = [DECOMPRESSORS[codec], typeOf(String(metadata['avro.schema']))];
  if (!inflate) throw unreadable(`is compressed with ${codec}`);

  const records: T[] = [];
  for (let at = header.offset; at < bytes.length; ) {
    const block = next<{ count: number; data: Buffer }>(BLOCK, bytes, at);
    const data = inflate(block.value.data);
    for (let left = block.value.count, within = 0; left > 0; left--) {
      const record = next<T>(type, data, within);
      records.push(record.value);
      within = record.offset;
    }
    at = block.offset;
  }
  return { records, metadata };
}

function recordType(name: string, fields: Readonly<Record<string, unknown>>): avro.Type {
  return avro.Type.forSchema(recordSchema(name, fields) as avro.Schema);
}

function typeOf(text: string): avro.Type {
  const type = typesByText.get(text) ?? avro.Type.forSchema(JSON.parse(text));
  typesByText.set(text, type);
  return type;
}

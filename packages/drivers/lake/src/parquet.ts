import { gunzipSync } from 'node:zlib';
import { TailraceError } from '@tailrace/core';
import { decompress } from 'fzstd';
import {
  type AsyncBuffer,
  type Compressors,
  type DecodedArray,
  type FileMetaData,
  parquetMetadataAsync,
  parquetRead,
  type SchemaElement,
} from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { fromPhysical, schemaElement, toPhysical, type WrittenElement } from './values/physical.ts';
import type { LakeType, LakeValue } from './values/types.ts';

const ROW_GROUP_ROWS = 50_000;
const DECOMPRESSORS: Compressors = {
  ZSTD: (input) => decompress(input),
  GZIP: (input) => new Uint8Array(gunzipSync(input)),
};
const READABLE = new Set(['UNCOMPRESSED', 'SNAPPY', ...Object.keys(DECOMPRESSORS)]);

export interface ParquetField {
  readonly name: string;
  readonly type: LakeType;
  readonly nullable: boolean;
  readonly id?: number;
}

export interface ParquetColumn extends ParquetField {
  readonly values: readonly LakeValue[];
}

/** A file compressed with Snappy. A timestamp of up to 3 digits is stored in milliseconds, and others in microseconds. */
export function writeParquet(
  columns: readonly ParquetColumn[],
  footer: Readonly<Record<string, string>> = {},
): Buffer {
  const fields = columns.map(
    ({ name, type, nullable, id }): WrittenElement => ({
      name,
      field_id: id,
      repetition_type: nullable ? 'OPTIONAL' : 'REQUIRED',
      ...schemaElement(type),
    }),
  );
  return Buffer.from(
    parquetWriteBuffer({
      schema: [{ name: 'table', num_children: columns.length }, ...fields],
      columnData: columns.map(({ name, type, values }) => ({
        name,
        data: toPhysical(values, type),
        // The library's dictionaries take negative zero for zero.
        encoding: type.kind === 'float' ? 'PLAIN' : undefined,
      })),
      kvMetadata: Object.entries(footer).map(([key, value]) => ({ key, value })),
      rowGroupSize: ROW_GROUP_ROWS,
    }),
  );
}

/** A file's length, and its bytes from `start` up to `end`. */
export interface ByteSource {
  readonly size: number;
  read(start: number, end: number): Promise<Uint8Array>;
}

/** Reads the flat columns of a file by any writer, exactly. */
export class ParquetFile {
  readonly #file: AsyncBuffer;
  readonly #elements: ReadonlyMap<string, SchemaElement>;
  readonly #bare: FileMetaData;

  static async open(from: Uint8Array | ByteSource): Promise<ParquetFile> {
    const { size, read }: ByteSource =
      from instanceof Uint8Array
        ? { size: from.length, read: async (start, end) => from.subarray(start, end) }
        : from;
    const file: AsyncBuffer = {
      byteLength: size,
      slice: async (start, end = size) => new Uint8Array(await read(start, end)).buffer,
    };
    return new ParquetFile(file, await parquetMetadataAsync(file, { geoparquet: false }));
  }

  private constructor(file: AsyncBuffer, metadata: FileMetaData) {
    this.#file = file;
    this.#elements = new Map(metadata.schema.slice(1).map((element) => [element.name, element]));
    // The library would turn decimals into floats, and timestamps into dates.
    const schema = metadata.schema.map((element) =>
      element.type ? { ...element, converted_type: undefined, logical_type: undefined } : element,
    );
    this.#bare = { ...metadata, schema };
  }

  get names(): string[] {
    return [...this.#elements.keys()];
  }

  get footer(): Map<string, string | undefined> {
    return new Map(this.#bare.key_value_metadata?.map(({ key, value }) => [key, value]));
  }

  /** How many rows each row group has. */
  get groups(): number[] {
    return this.#bare.row_groups.map((group) => Number(group.num_rows));
  }

  /** The values of each field, in one row group or in all. A field's type is the one that it was written with. */
  async read(fields: readonly Pick<ParquetField, 'name' | 'type'>[], group?: number): Promise<LakeValue[][]> {
    const row_groups = this.#bare.row_groups.filter((_, at) => group === undefined || at === group);
    const rows = row_groups.reduce((sum, { num_rows }) => sum + num_rows, 0n);
    const codec = row_groups[0]?.columns.find(({ meta_data }) => !READABLE.has(meta_data?.codec ?? ''))
      ?.meta_data?.codec;
    if (codec) {
      const fix = 'Have the table compacted with zstd, Snappy or gzip.';
      throw new TailraceError('unreadable-file', `A Parquet file is compressed with ${codec}.`, fix);
    }
    const chunks: { columnName: string; columnData: DecodedArray; rowStart: number }[] = [];
    const present = fields.map(({ name }) => name).filter((name) => this.#elements.has(name));
    await parquetRead({
      file: this.#file,
      metadata: { ...this.#bare, row_groups, num_rows: rows },
      columns: present,
      compressors: DECOMPRESSORS,
      utf8: false,
      parsers: { timestampFromNanoseconds: (nanos) => nanos },
      onChunk: (chunk) => chunks.push(chunk),
    });
    return fields.map(({ name, type }) => {
      const values = new Array<LakeValue>(Number(rows)).fill(null);
      const element = this.#elements.get(name);
      if (!element) return values;
      const convert = fromPhysical(element, type);
      for (const { columnData, rowStart } of chunks.filter(({ columnName }) => columnName === name)) {
        for (let at = 0; at < columnData.length; at++) {
          const value: LakeValue = columnData[at] ?? null;
          if (value !== null) values[rowStart + at] = convert(value);
        }
      }
      return values;
    });
  }
}

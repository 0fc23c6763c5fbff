import { type Column, keyOf, type Row, type Table, type Value } from '@tailrace/core';
import { fromLake, type LakeType, type LakeValue, toLake } from '@tailrace/driver-lake';
import { keyText, parseKeyText } from '@tailrace/driver-stores';
import { EXACT_KEY, fieldsOf } from './definition.ts';
import { bucketOf, encodeRow } from './format/binary-row.ts';
import type { KeyRecord } from './format/data-file.ts';
import type { Tuple } from './format/order.ts';
import {
  type Field,
  fieldsNamed,
  keyFields,
  partitionFields,
  type Schema,
  typesOf,
} from './format/schema.ts';

export interface Placed {
  /** Names the partition and the bucket. */
  readonly group: string;
  readonly partition: Tuple;
  readonly bucket: number;
  readonly key: Tuple;
  /** In the order of the schema's fields. */
  readonly values: readonly LakeValue[];
}

export function groupOf(partition: Buffer, bucket: number): string {
  return `${partition.toString('hex')} ${bucket}`;
}

/** Turns a table's rows into the records of a schema, and back. Throws unless the schema can hold them. */
export class RowForm {
  readonly #table: Table;
  readonly #schema: Schema;
  readonly #fields: readonly Field[];
  readonly #columns: readonly { name: string; type: LakeType; at: number; inKey: boolean }[];
  readonly #exactKeyAt: number;
  readonly #partition: Projection;
  readonly #key: Projection;
  readonly #bucketKey: Projection;
  readonly #offsets = new Map<Schema, readonly number[]>();

  constructor(table: Table, schema: Schema) {
    this.#table = table;
    this.#schema = schema;
    this.#fields = fieldsOf(table, schema);
    this.#columns = this.#fields.map((field) => ({
      ...field,
      at: schema.fields.indexOf(field),
      inKey: schema.primaryKeys.includes(field.name),
    }));
    this.#exactKeyAt = schema.fields.findIndex(({ name }) => name === EXACT_KEY);
    this.#partition = projection(schema, partitionFields(schema));
    this.#key = projection(schema, keyFields(schema));
    const named = schema.options['bucket-key']?.split(',');
    this.#bucketKey = named ? projection(schema, fieldsNamed(schema, named)) : this.#key;
  }

  /** Without `replaced` it takes only the key. Gives nothing for a key that the table cannot tell from another. */
  place(row: Row, replaced?: (column: string, rule: string) => void): Placed | undefined {
    const values = new Array<LakeValue>(this.#schema.fields.length).fill(null);
    let isExact = true;
    for (const [from, { name, type, at, inKey }] of this.#columns.entries()) {
      if (!inKey && !replaced) continue;
      const value = toLake(row[from], type, (rule) => {
        isExact &&= !inKey;
        replaced?.(name, rule);
      });
      if (inKey && value === null) isExact = false;
      if (inKey && row[from] === null) replaced?.(name, 'null-key');
      values[at] = value ?? (inKey ? zeroOf(type) : null);
    }
    if (this.#exactKeyAt >= 0) values[this.#exactKeyAt] = isExact ? '' : keyText(keyOf(this.#table, row));
    else if (!isExact) return undefined;

    const partition = this.#partition.of(values);
    const bucket = bucketOf(
      encodeRow(this.#bucketKey.of(values), this.#bucketKey.types),
      Number(this.#schema.options.bucket),
    );
    return {
      group: groupOf(encodeRow(partition, this.#partition.types), bucket),
      partition,
      bucket,
      key: this.#key.of(values),
      values,
    };
  }

  /** The record may be of an earlier schema. */
  rowOf({ values, schema, key }: KeyRecord): Row {
    const offsets =
      this.#offsets.get(schema) ??
      this.#fields.map(({ id }) => schema.fields.findIndex((field) => field.id === id));
    this.#offsets.set(schema, offsets);
    const row = offsets.map((at, column): Value => {
      const stored = schema.fields[at];
      return stored
        ? fromLake(values[at] ?? null, stored.type, (this.#table.columns[column] as Column).type)
        : null;
    });
    const exact = this.#exactKeyAt >= 0 && key.at(-1) !== '' && parseKeyText(this.#table, String(key.at(-1)));
    if (exact) for (const [at, { column }] of this.#table.key.entries()) row[column] = exact[at] ?? null;
    return row;
  }
}

interface Projection {
  readonly types: readonly LakeType[];
  of(values: readonly LakeValue[]): Tuple;
}

function projection(schema: Schema, fields: readonly Field[]): Projection {
  const offsets = fields.map((field) => schema.fields.indexOf(field));
  return { types: typesOf(fields), of: (values) => offsets.map((at) => values[at] ?? null) };
}

/** Stands in for null, which a key column cannot hold. */
function zeroOf(type: LakeType): LakeValue {
  if (type.kind === 'date') return 0;
  if (type.kind === 'timestamp') return 0n;
  return toLake(type.kind === 'string' || type.kind === 'binary' ? '' : 0, type, () => {});
}

import type { TableName } from '@tailrace/core';
import { fromLake, type LakeValue } from '@tailrace/driver-lake';
import type { Tuple } from './order.ts';
import type { Field } from './schema.ts';

const ESCAPED = /["#%'*/:=?\\{}[\]^]|(?=\p{ASCII})\p{Cc}/gu;
/** Java's whitespace, which has the information separators and lacks the spaces that do not break. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: see above
const BLANK = /^(?:(?![\u00a0\u2007\u202f])[\p{Z}\t-\r\x1c-\x1f])*$/u;
const BLANK_PARTITION = '__DEFAULT_PARTITION__';

export function folderOf({ database, name }: TableName): string {
  return `${database}.db/${name}/`;
}

export function schemaPath(table: TableName, id: number | ''): string {
  return `${folderOf(table)}schema/schema-${id}`;
}

export function manifestPath(table: TableName, name: string): string {
  return `${folderOf(table)}manifest/${name}`;
}

export function snapshotFolder(table: TableName): string {
  return `${folderOf(table)}snapshot/`;
}

/** Empty, or ending in a slash. */
export function partitionFolder(fields: readonly Field[], values: Tuple): string {
  return fields
    .map((field, at) => `${escaped(field.name)}=${escaped(partitionText(field, values[at] ?? null))}/`)
    .join('');
}

export function dataPath(table: TableName, partition: string, bucket: number, name: string): string {
  return `${folderOf(table)}${partition}bucket-${bucket}/${name}`;
}

function partitionText({ type }: Field, value: LakeValue): string {
  const text = String(type.kind === 'date' ? fromLake(value, type, { kind: 'date' }) : value);
  return BLANK.test(text) ? BLANK_PARTITION : text;
}

function escaped(text: string): string {
  return text.replace(ESCAPED, (char) => `%${Buffer.from(char).toString('hex').toUpperCase()}`);
}

import type { Key, Table } from '@tailrace/core';
import { keyText, parseKeyText } from '@tailrace/driver-stores';

const NO_VALUE = '__HIVE_DEFAULT_PARTITION__';
/** Hive's list, without the control characters past ASCII. */
const NOT_IN_PATH = /["#%'*/:=?\\{[\]^]|(?=\p{ASCII})\p{Cc}/gu;

/**
 * Hudi joins a key's parts as `a:1,b:2` without escaping, so two keys can become one, and its releases split such a
 * text in different ways. This text has neither separator: every release takes it as one value.
 */
export function recordKeyOf(key: Key): string {
  return keyText(key).replace(/[,|]/g, encodeURIComponent).replaceAll(':', '|');
}

export function parseRecordKey(table: Table, text: string): Key | undefined {
  return parseKeyText(table, text.replaceAll('|', ':').replace(/%2C|%7C/g, decodeURIComponent));
}

/** Java's hash of a string. */
export function hashOf(text: string): number {
  let hash = 0;
  for (let at = 0; at < text.length; at++) hash = (Math.imul(hash, 31) + text.charCodeAt(at)) | 0;
  return hash;
}

/** The bucket index takes Java's hash of the list of key values, of which there is one. */
export function bucketOf(recordKey: string, buckets: number): number {
  return ((31 + hashOf(recordKey)) & 0x7fffffff) % buckets;
}

export function partitionFolder(column: string, value: string | null): string {
  const hex = (char: string): string => char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0');
  const text = value?.replace(NOT_IN_PATH, (char) => `%${hex(char)}`);
  // Spark takes a partition's value from its folder, so this text must not look like null.
  return `${column}=${text === NO_VALUE ? `%5F${text.slice(1)}` : text || NO_VALUE}`;
}

export function partitionValues(partition: string): string[] {
  return partition.split('/').map((folder) => decodeURIComponent(folder.slice(folder.indexOf('=') + 1)));
}

import type { TableName } from '@tailrace/core';

export const TIMELINE = '.hoodie/';
export const PROPERTIES = `${TIMELINE}hoodie.properties`;
export const PARTITION_MARKER = '.hoodie_partition_metadata';
export const COMMIT = 'deltacommit';
export const REPLACEMENT = 'replacecommit';
export const PLAN = 'compaction.requested';
export const COMPACTED = 'commit';

const BASE_FILE = /^([\d-]{38})_[\d-]+_(\d{17})\.parquet$/;
const LOG_FILE = /^\.([\d-]{38})_(\d{17})\.log\.(\d+)_[\d-]+$/;

/** One bucket of one partition, as `<partition>/<file id>`. Hudi calls it a file group. */
export type Group = string;

export interface DataFile {
  readonly name: string;
  readonly fileId: string;
  /** The instant of the base file that it is, or adds to. */
  readonly base: string;
  /** Only a log file has one. */
  readonly version?: number;
}

export function folderOf({ database, name }: TableName): string {
  return `${database}/${name}/`;
}

export function groupOf(partition: string, fileId: string): Group {
  return `${partition}/${fileId}`;
}

/** Shaped as a UUID. The bucket index reads the bucket from the first eight digits; the last truncation follows. */
export function fileIdFor(bucket: number, truncated = ''): string {
  const digits = String(bucket).padStart(8, '0') + truncated.padEnd(24, '0');
  return digits.replace(/^(.{8})(.{4})(.{4})(.{4})(.{12})$/, '$1-$2-$3-$4-$5-0');
}

/** Whether a truncation at this instant has replaced the file group. */
export function isReplacedBy(fileId: string, truncated: string): boolean {
  return fileId.slice(8) < fileIdFor(0, truncated).slice(8);
}

export function partitionOf(group: Group): string {
  return group.slice(0, group.lastIndexOf('/'));
}

export function fileIdOf(group: Group): string {
  return group.slice(group.lastIndexOf('/') + 1);
}

export function baseName(group: Group, instant: string): string {
  return `${fileIdOf(group)}_0-0-0_${instant}.parquet`;
}

export function logName(group: Group, base: string, version: number): string {
  return `.${fileIdOf(group)}_${base}.log.${version}_0-0-0`;
}

export function inPartition(partition: string, name: string): string {
  return partition ? `${partition}/${name}` : name;
}

export function parseDataFile(name: string): DataFile | undefined {
  const [, fileId = '', base, version] = BASE_FILE.exec(name) ?? LOG_FILE.exec(name) ?? [];
  return base ? { name, fileId, base, version: version ? Number(version) : undefined } : undefined;
}

/** As yyyyMMddHHmmssSSS in UTC. */
export function instantAt(time: number): string {
  return new Date(time).toISOString().replace(/\D/g, '');
}

export function timeOf(instant: string): number {
  return Date.parse(instant.replace(/^(.{4})(..)(..)(..)(..)(..)(...)$/, '$1-$2-$3T$4:$5:$6.$7Z'));
}

/** Now, unless a clock that was ahead has already used that. */
export function instantAfter(last: string | undefined): string {
  return instantAt(Math.max(Date.now(), last ? timeOf(last) + 1 : 0));
}

/** Hadoop keeps one beside each file that it writes to a folder, and refuses a file that no longer matches. */
export function checksumOf(path: string): string {
  return path.replace(/[^/]+$/, '.$&.crc');
}

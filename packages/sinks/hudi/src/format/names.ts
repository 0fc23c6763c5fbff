import type { TableName } from '@tailrace/core';

export const TIMELINE = '.hoodie/';
export const PROPERTIES = `${TIMELINE}hoodie.properties`;
export const PARTITION_MARKER = '.hoodie_partition_metadata';
export const COMMIT = 'deltacommit';
export const PLAN = 'compaction.requested';
export const COMPACTED = 'commit';

const BASE_FILE = /^(\d{8})[\w-]+_[\d-]+_(\d{17})\.parquet$/;
const LOG_FILE = /^\.(\d{8})[\w-]+_(\d{17})\.log\.(\d+)_[\d-]+$/;

/** One bucket of one partition, as `<partition>/<bucket>`. Hudi calls it a file group. */
export type Group = string;

export interface DataFile {
  readonly name: string;
  readonly bucket: number;
  /** The instant of the base file that it is, or adds to. */
  readonly base: string;
  /** Only a log file has one. */
  readonly version?: number;
}

export function folderOf({ database, name }: TableName): string {
  return `${database}/${name}/`;
}

export function groupOf(partition: string, bucket: number): Group {
  return `${partition}/${bucket}`;
}

export function partitionOf(group: Group): string {
  return group.slice(0, group.lastIndexOf('/'));
}

/** The bucket index reads the bucket from the first eight digits. */
export function fileIdOf(group: Group): string {
  return `${group.slice(group.lastIndexOf('/') + 1).padStart(8, '0')}-0000-0000-0000-000000000000-0`;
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
  const [, bucket, base, version] = BASE_FILE.exec(name) ?? LOG_FILE.exec(name) ?? [];
  return base
    ? { name, bucket: Number(bucket), base, version: version ? Number(version) : undefined }
    : undefined;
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

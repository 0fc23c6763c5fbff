import { writeParquet } from '@tailrace/driver-lake';
import { type Block, encodeLog } from '../format/log-file.ts';
import {
  baseName,
  COMMIT,
  fileIdOf,
  type Group,
  inPartition,
  logName,
  PARTITION_MARKER,
  PLAN,
  PROPERTIES,
  partitionOf,
  REPLACEMENT,
  TIMELINE,
} from '../format/names.ts';
import { propertyLines } from '../format/properties.ts';
import { codecOf, META_FIELDS, schemaText } from '../format/records.ts';
import { decodeStaged, type StagedGroup } from './staged-rows.ts';
import type { LiveState, Slice } from './state.ts';

const META = codecOf(META_FIELDS);
/** A commit this early keeps engines from trusting what a job that outlived the dropped table still writes. */
const DAWN = '20000101000000000';

export interface File {
  /** Within the table's folder. */
  readonly path: string;
  readonly bytes: Buffer;
}

export interface CommitFiles {
  /** They say that the table and its partitions exist. */
  readonly markers: readonly File[];
  readonly data: readonly File[];
  /** In order. The last one completes the commit. */
  readonly timeline: readonly File[];
}

interface DataFile extends File {
  readonly group: Group;
  readonly facts: object;
  /** Another place that gets the same bytes. */
  readonly twin?: string;
}

/** The same for every process, so that any of them can finish a commit, and several can at once. */
export function filesOf(state: LiveState, staged: Buffer): CommitFiles {
  const { work, table, instant } = state;
  const groups = work.rows ? decodeStaged(staged) : [];
  const data = [...emptyBases(state), ...groups.map((group, at) => logFile(state, group, at))];
  const marker = [`commitTime=${instant}`, `partitionDepth=${table.partitionBy.length}`];
  return {
    markers: [
      ...(work.creates ? [textFile(PROPERTIES, propertyLines(table))] : []),
      ...partitionsOf(work.emptied).map((partition) =>
        textFile(inPartition(partition, PARTITION_MARKER), marker),
      ),
    ],
    data: data.flatMap(({ path, bytes, twin }) => [
      { path, bytes },
      ...(twin ? [{ path: twin, bytes }] : []),
    ]),
    timeline: [
      ...(work.succeeds ? [commitFile({ ...state, instant: DAWN }, [])] : []),
      ...(work.plan ? [{ path: `${TIMELINE}${work.plan.instant}.${PLAN}`, bytes: staged }] : []),
      commitFile(state, data),
    ],
  };
}

export function actionOf({ work }: LiveState): string {
  return work.replaced ? REPLACEMENT : COMMIT;
}

export function partitionsOf(groups: readonly Group[] = []): string[] {
  return [...new Set(groups.map(partitionOf))];
}

/** Several engines find a file group only by its base file. */
function emptyBases({ work: { emptied = [] }, table, instant }: LiveState): DataFile[] {
  if (emptied.length === 0) return [];
  const fields = [...META_FIELDS, ...table.fields];
  const bytes = writeParquet(fields.map((field) => ({ ...field, nullable: true, values: [] })));
  return emptied.map((group) => {
    const path = inPartition(partitionOf(group), baseName(group, instant));
    return { path, bytes, group, facts: { prevCommit: 'null', numWrites: 0 } };
  });
}

function logFile(
  { table, instant, step, groups, pending }: LiveState,
  { group, rows }: StagedGroup,
  at: number,
): DataFile {
  const [partition, fileId] = [partitionOf(group), fileIdOf(group)];
  const records = rows.flatMap(({ key, body }, row) =>
    body
      ? [Buffer.concat([META.encode([instant, `${instant}_${at}_${row}`, key, partition, fileId]), body])]
      : [],
  );
  const deletions = rows.filter(({ body }) => !body);
  const blocks: Block[] = [
    ...(records.length > 0
      ? [{ instant, schema: schemaText([...META_FIELDS, ...table.fields]), records }]
      : []),
    ...(deletions.length > 0 ? [{ instant, deletions }] : []),
  ];
  const { base, earlier } = groups[group] as Slice;
  const name = logName(group, base, step);
  const counts = { numWrites: records.length, numUpdateWrites: records.length, numDeletes: deletions.length };
  const facts = { prevCommit: base, ...counts, logVersion: step, logOffset: 0, logFiles: [name] };
  // hudi-rs sees no log whose base file is yet to be written. Java reads both copies, to the same effect.
  const twin =
    earlier && pending.includes(base) ? inPartition(partition, logName(group, earlier, step)) : undefined;
  return { path: inPartition(partition, name), bytes: encodeLog(blocks, partition), group, facts, twin };
}

function commitFile(state: LiveState, data: readonly DataFile[]): File {
  const { table, instant, work } = state;
  const partitionToWriteStats: Record<string, object[]> = {};
  for (const { path, bytes, group, facts } of data) {
    const partitionPath = partitionOf(group);
    const sizes = { totalWriteBytes: bytes.length, fileSizeInBytes: bytes.length };
    partitionToWriteStats[partitionPath] ??= [];
    partitionToWriteStats[partitionPath].push({
      fileId: fileIdOf(group),
      path,
      partitionPath,
      ...sizes,
      ...facts,
    });
  }
  const extraMetadata = { schema: schemaText(table.fields) };
  const operation = work.replaced ? replacing(work.replaced) : { operationType: 'UPSERT' };
  const metadata = { partitionToWriteStats, compacted: false, extraMetadata, ...operation };
  return textFile(`${TIMELINE}${instant}.${actionOf(state)}`, [JSON.stringify(metadata)]);
}

function replacing(groups: readonly Group[]): object {
  const partitionToReplaceFileIds: Record<string, string[]> = {};
  for (const group of groups) {
    partitionToReplaceFileIds[partitionOf(group)] ??= [];
    partitionToReplaceFileIds[partitionOf(group)]?.push(fileIdOf(group));
  }
  return { operationType: 'INSERT_OVERWRITE_TABLE', partitionToReplaceFileIds };
}

function textFile(path: string, lines: readonly string[]): File {
  return { path, bytes: Buffer.from(`${lines.join('\n')}\n`) };
}

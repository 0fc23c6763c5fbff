import type { Problem } from './errors.ts';
import { laneName } from './frame.ts';
import { summariseNotice } from './notice-summary.ts';
import type { PipelineOutline } from './pipeline.ts';
import type { State, Stored } from './ports/state.ts';
import { isBeingCopied, isStray } from './stored/outstanding.ts';
import type {
  Aside,
  DroppedView,
  Group,
  LaneProgress,
  ReaderRecord,
  RetainedLog,
  TableRecord,
} from './stored/records.ts';
import { Store } from './stored/store.ts';
import { HEARTBEAT_MS, LEASE_STALE_MS, PROGRESS_REPORT_MS } from './timing.ts';

export interface PipelineStatus {
  readonly name: string;
  readonly sources: readonly SourceStatus[];
  readonly sinks: readonly SinkStatus[];
}

export interface SourceStatus {
  readonly name: string;
  /** `silent` is a reader that neither stopped nor renews its lease. */
  readonly state: 'never-run' | 'running' | 'stopped' | 'failed' | 'silent';
  /** The state knows it only of an embedded pipeline. */
  readonly paused?: boolean;
  /** Read from the log since the pipeline began, as of the checkpoint. */
  readonly transactions?: number;
  /** How far the checkpoint is behind the present. */
  readonly lagMs?: number;
  /** Only of a source that keeps its log for the pipeline. */
  readonly retainedLog?: RetainedLogStatus;
  readonly problem?: Problem;
  readonly tables: readonly TableStatus[];
  /** The most recent ones, oldest first. */
  readonly notices: readonly NoticeStatus[];
}

export interface RetainedLogStatus extends Omit<RetainedLog, 'time'> {
  /** Since it was measured. */
  readonly ageMs: number;
}

export interface NoticeStatus {
  readonly number: number;
  /** An ISO 8601 instant. */
  readonly time: string;
  readonly database: string;
  readonly name: string;
  readonly statement?: string;
  /** In place of a statement that the log does not hold. */
  readonly summary?: string;
  readonly resyncReason?: string;
}

export interface TableStatus {
  readonly database: string;
  readonly name: string;
  readonly phase: 'snapshot' | 'resync' | 'streaming';
  readonly copiedRows: number;
  readonly estimatedRows?: number;
  readonly resyncReason?: string;
  readonly sinks: readonly string[];
}

export interface SinkStatus {
  readonly name: string;
  readonly groups: readonly GroupStatus[];
  readonly setAside: readonly AsideStatus[];
  readonly droppedViews: readonly DroppedView[];
  readonly deadLetters: number;
}

/** A table that a sink is not being given. */
export interface AsideStatus {
  readonly source: string;
  readonly database: string;
  readonly name: string;
  /** It waits for `tailrace resync`. */
  readonly held: boolean;
  readonly problem: Problem;
}

/** One sink's progress in one source's scaling group. */
export interface GroupStatus {
  readonly source: string;
  readonly group: string;
  /** From source commit to sink commit, on the slowest lane. */
  readonly lagMs: number;
  readonly problem?: Problem;
}

const NOTICES_SHOWN = 10;

/** What a pipeline is doing, from its state alone. */
export async function readStatus(
  state: State,
  pipeline: PipelineOutline,
  now: number,
): Promise<PipelineStatus> {
  const store = new Store(state);
  const readers = await store.readers.list();
  const pauses = await store.pauses.list();
  const retainedLogs = await store.retainedLogs.list();
  const sourceNames = Object.keys(pipeline.sources);
  const sources = sourceNames.map(async (name) => {
    const tables = [...(await store.tables(name).list()).values()].map((stored) => stored.value);
    const reader = readers.get(name)?.value;
    const notices = await recentNotices(store, name, reader?.checkpoint?.notices ?? 0);
    const retained = retainedLogs.get(name)?.value;
    return {
      ...sourceStatus(name, reader, tables, now),
      paused: pauses.has(name) || undefined,
      retainedLog: retained && retainedLogStatus(retained, now),
      notices,
    };
  });
  const sinks = Object.keys(pipeline.sinks).map(async (name) => {
    const progress = await store.progress(name).list();
    const groups = sourceNames.flatMap((source) =>
      groupStatuses(source, readers.get(source)?.value, progress, now),
    );
    const setAside = [...(await store.asides(name).list()).values()].map(({ value }) => asideStatus(value));
    const droppedViews = [...(await store.droppedViews(name).list()).values()].map(({ value }) => value);
    return { name, groups, setAside, droppedViews, deadLetters: (await store.deadLetters(name).list()).size };
  });
  const [sourceList, sinkList] = await Promise.all([Promise.all(sources), Promise.all(sinks)]);
  return { name: pipeline.name, sources: sourceList, sinks: sinkList };
}

export function readerState(reader: ReaderRecord | undefined, now: number): SourceStatus['state'] {
  if (!reader) return 'never-run';
  if (reader.stopped) return reader.problem ? 'failed' : 'stopped';
  return now - reader.renewedAt > LEASE_STALE_MS ? 'silent' : 'running';
}

function retainedLogStatus({ time, ...amounts }: RetainedLog, now: number): RetainedLogStatus {
  return { ...amounts, ageMs: Math.max(0, now - time) };
}

/** A sink's lag and problem in each of a source's groups. */
export function groupStatuses(
  source: string,
  reader: ReaderRecord | undefined,
  progress: ReadonlyMap<string, Stored<LaneProgress>>,
  now: number,
): GroupStatus[] {
  if (!reader?.checkpoint) return [];
  return reader.checkpoint.layout.map((group: Group) => {
    const lanes = Array.from(
      { length: group.lanes },
      (_, lane) => progress.get(laneName({ source, group: group.name, lane }))?.value,
    );
    const lags = lanes.map((lane) => (lane ? laneLag(lane, now) : now - reader.startedAt));
    const problem = lanes.find((lane) => lane?.problem)?.problem;
    return { source, group: group.name, lagMs: Math.max(0, ...lags), problem };
  });
}

/** A healthy lane reports at least once per heartbeat. Once that is overdue, the age of what the sink holds is the lag. */
function laneLag(lane: LaneProgress, now: number): number {
  const overdue = now - lane.reportedAt > HEARTBEAT_MS + 2 * PROGRESS_REPORT_MS;
  return overdue || lane.problem ? now - lane.time : lane.lagMs;
}

function sourceStatus(
  name: string,
  reader: ReaderRecord | undefined,
  tables: readonly TableRecord[],
  now: number,
): Omit<SourceStatus, 'notices'> {
  return {
    name,
    state: readerState(reader, now),
    transactions: reader?.checkpoint?.transactions,
    lagMs: reader?.checkpoint && Math.max(0, now - reader.checkpoint.time),
    problem: reader?.problem,
    tables: tables.filter((table) => !table.retired && !isStray(table, reader?.checkpoint)).map(tableStatus),
  };
}

function tableStatus(table: TableRecord): TableStatus {
  const busy = isBeingCopied(table);
  const reason = table.doubt ?? table.resyncReason;
  const busyPhase = reason === undefined ? 'snapshot' : 'resync';
  return {
    database: table.database,
    name: table.name,
    phase: busy ? busyPhase : 'streaming',
    copiedRows: table.copy?.rows ?? table.copiedRows ?? 0,
    estimatedRows: table.copy?.estimatedRows,
    resyncReason: busy ? reason : undefined,
    sinks: Object.keys(table.targets),
  };
}

function asideStatus({ source, table, held = false, problem }: Aside): AsideStatus {
  return { source, ...table, held, problem };
}

async function recentNotices(store: Store, source: string, last: number): Promise<NoticeStatus[]> {
  const count = Math.min(last, NOTICES_SHOWN);
  const notices = Array.from({ length: count }, async (_, at): Promise<NoticeStatus[]> => {
    const number = last - count + at + 1;
    const notice = (await store.notices(source).get(String(number)))?.value;
    if (!notice) return [];
    const { time, table, statement, resync } = notice;
    const summary = statement === undefined ? await summariseNotice(store, notice) : undefined;
    return [
      { number, time: new Date(time).toISOString(), ...table, statement, summary, resyncReason: resync },
    ];
  });
  return (await Promise.all(notices)).flat();
}

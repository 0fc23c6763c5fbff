import {
  asideName,
  type Clock,
  diffTables,
  isBeingCopied,
  nameOf,
  Pace,
  type Pipeline,
  problemOf,
  type Sink,
  type Source,
  type State,
  Store,
  systemClock,
  type Table,
  type TableRecord,
  TableRefusedError,
  TailraceError,
  tableId,
  UsageError,
  withColumnIdsOf,
} from '@tailrace/core';
import { compileRoutes, compileShaping, type Route, targetOf } from '@tailrace/shaping';
import { refuseUnmatched, type Selection, selectedSinks, syncedTables, tableMatcher } from '../selection.ts';
import { tableChanged } from './catch-up.ts';
import type { SourceError, TableVerdict, VerifyProgress, VerifyReport } from './report.ts';
import { summarise } from './summary.ts';
import { Tally } from './tally.ts';
import { compareTable } from './verify-table.ts';

const TABLES_AT_ONCE = 2;
const PAGE_ROWS = 10_000;

export interface VerifyOptions extends Selection {
  readonly pipeline: Pipeline;
  readonly state: State;
  readonly connections: {
    readonly sources: Readonly<Record<string, Source>>;
    readonly sinks: Readonly<Record<string, Sink>>;
  };
  /** Asks the reader to mend what differs. */
  readonly repair?: boolean;
  /** Of the sources together. */
  readonly maxRowsPerSecond?: number;
  /** Makes it throw at the next page or wait. */
  readonly signal?: AbortSignal;
  onProgress?(progress: VerifyProgress): void;
}

interface Job {
  readonly sink: string;
  readonly route: Route;
  /** As the source has it now, or else as it last had it. */
  readonly table: Table;
  readonly record: TableRecord | undefined;
  readonly isAtSource: boolean;
}

/** Compares every selected table with each sink that can be read back. */
export async function verify(options: VerifyOptions): Promise<VerifyReport> {
  const store = new Store(options.state);
  const selected = selectedSinks(options.pipeline, options);
  const sinks = selected.filter((sink) => options.connections.sinks[sink]?.rows);
  const { jobs, sourceErrors } = await listJobs(store, options, sinks);
  if (jobs.length === 0) {
    const fix = 'Choose a sink that can be read back, such as a database, and tables that it takes.';
    throw new UsageError('nothing-to-verify', 'There is nothing to compare.', fix);
  }

  const { signal } = options;
  const sleep = (ms: number): Promise<void> =>
    systemClock.sleep(ms, signal).then(() => signal?.throwIfAborted());
  const clock = { ...systemClock, sleep };
  const pace = new Pace(clock, options.maxRowsPerSecond);
  const progress = { tablesDone: 0, tables: jobs.length, rows: 0 };
  const onRows = (rows: number): void => {
    signal?.throwIfAborted();
    progress.rows += rows;
    options.onProgress?.({ ...progress });
  };
  const tables: TableVerdict[] = [];
  const queue = jobs.entries();
  const work = async (): Promise<void> => {
    for (const [at, job] of queue) {
      signal?.throwIfAborted();
      tables[at] = await judge(job, { ...options, store, clock, pace, onRows });
      progress.tablesDone++;
    }
  };
  await Promise.all(Array.from({ length: TABLES_AT_ONCE }, work));
  const partial = Boolean(options.tables?.length || options.sinks?.length);
  // Someone who may only read the state still gets the report.
  await store.verifications.set('last', summarise(tables, partial, clock.now())).catch(() => {});
  // An error does not tell its table, so it cannot count against a choice of tables.
  const isComplete = sourceErrors.length === 0 || Boolean(options.tables?.length);
  const ok = isComplete && tables.every(({ result }) => result === 'equal');
  return { ok, tables, sourceErrors, skippedSinks: selected.filter((sink) => !sinks.includes(sink)) };
}

async function listJobs(
  store: Store,
  options: VerifyOptions,
  sinks: readonly string[],
): Promise<{ jobs: Job[]; sourceErrors: SourceError[] }> {
  const { pipeline, connections } = options;
  const synced = (await syncedTables(store, pipeline)).filter(({ record }) => !record.retired);
  const found: Omit<Job, 'sink' | 'route'>[] = [];
  const sourceErrors: SourceError[] = [];
  for (const [name, source] of Object.entries(connections.sources)) {
    const { tables, findings } = await source.inspect();
    for (const { severity, code, message, fix } of findings) {
      // A pattern whose tables were all dropped leaves nothing out.
      if (severity === 'error' && code !== 'no-match')
        sourceErrors.push({ source: name, code, message, fix });
    }
    const present = new Map(tables.map((table) => [tableId(table), table]));
    for (const { record } of synced.filter((one) => one.source === name)) {
      const table = present.get(tableId(record));
      present.delete(tableId(record));
      found.push({
        table: table ?? (await store.schema(record.schemaId)),
        record,
        isAtSource: table !== undefined,
      });
    }
    for (const table of present.values()) found.push({ table, record: undefined, isAtSource: true });
  }
  refuseUnmatched(
    found.map(({ table }) => table),
    options,
  );
  const matches = tableMatcher(options);
  const routers = Object.entries(pipeline.sinks).map(
    ([sink, { routing }]) => [sink, compileRoutes(routing)] as const,
  );
  const jobs = found
    .filter(({ table }) => matches(table))
    .flatMap((one) =>
      routers.flatMap(([sink, routeOf]) => {
        const route = sinks.includes(sink) && routeOf(one.table);
        return route ? [{ ...one, sink, route }] : [];
      }),
    );
  return { jobs, sourceErrors };
}

type Shared = VerifyOptions & {
  readonly store: Store;
  readonly clock: Clock;
  readonly pace: Pace;
  onRows(rows: number): void;
};

async function judge(job: Job, shared: Shared): Promise<TableVerdict> {
  const { store, connections, repair } = shared;
  const { sink: name } = job;
  let tally = new Tally(job.table);
  let failure: TailraceError | undefined;
  try {
    const table = await syncedSchema(store, job);
    const [source, sink] = [connections.sources[table.source], connections.sinks[name]];
    if (!source || !sink?.rows) throw new Error(`Sink "${name}" cannot be compared.`);
    const shaping = compileShaping(table, job.route);
    tally = new Tally(shaping.view);
    const pair = { source, sink: { name, sink }, table, shaping, rows: sink.rows };
    await compareTable({ ...shared, ...pair, pageRows: PAGE_ROWS }, tally);
  } catch (error) {
    if (!(error instanceof TailraceError)) throw error;
    if (error instanceof TableRefusedError) tally.condemn();
    failure = error;
  }
  return {
    source: job.table.source,
    ...nameOf(job.table),
    sink: name,
    result: tally.isDifferent ? 'different' : failure ? 'unverified' : 'equal',
    ...tally.counts,
    differences: tally.differences,
    problem: failure && problemOf(failure),
    repair: repair && tally.isDifferent ? await tally.requestRepair(store, name) : undefined,
  };
}

/** The schema by which the reader knows the table, provided that the sink should be equal by now. */
async function syncedSchema(store: Store, { table, record, sink, route, isAtSource }: Job): Promise<Table> {
  if (record?.targets[sink] !== targetOf(route)) {
    throw new TailraceError(
      'not-synced',
      'The pipeline has not taken it, or its route, up yet.',
      'Run the pipeline, and verify again.',
    );
  }
  const aside = (await store.asides(sink).get(asideName(table.source, table)))?.value;
  if (aside)
    throw new TailraceError(
      'table-set-aside',
      `It is set aside. ${aside.problem.message}`,
      aside.problem.fix,
    );
  const stored = await store.schema(record.schemaId);
  const { added, dropped, changed, rekeyed } = diffTables(stored, withColumnIdsOf(stored, table));
  const isAltered = rekeyed || added.length + dropped.length + changed.length > 0;
  if (!isAtSource || isAltered || isBeingCopied(record)) throw tableChanged();
  return stored;
}

import {
  type Checkpoint,
  compilePatterns,
  isStray,
  type Notice,
  stateDamaged,
  type Table,
  type TableRecord,
  TailraceError,
  tableId,
} from '@tailrace/core';
import { CascadeWatch } from './cascades/watch.ts';
import { selectionOf } from './checkpointer.ts';
import { forEachConcurrently } from './conditions.ts';
import type { Context } from './context.ts';
import { queueBarrier, queueDeclarations } from './lanes/barriers.ts';
import { LaneMap, layoutOf } from './lanes/layout.ts';
import { Publisher } from './lanes/publisher.ts';
import type { Lease } from './lease.ts';
import { PartialRows } from './log/partial-rows.ts';
import { LogPosition } from './log/position.ts';
import type { Run } from './run.ts';
import { Catalogue, isFollowed } from './tables/catalogue.ts';
import { Doubts } from './tables/doubts.ts';
import { retired, TablePlan, withCopy, withDeclaration, withTargets } from './tables/transitions.ts';

interface Beginning {
  readonly checkpoint: Checkpoint;
  readonly records: readonly TableRecord[];
  /** Those of the records that differ from what is stored. */
  readonly unsaved: readonly TableRecord[];
  readonly schemas: ReadonlyMap<string, Table>;
  /** Those of the checkpoint's barrier. */
  readonly notices: readonly Notice[];
}

/** Brings the state in line with the pipeline file, and then queues the epoch's first frames. */
export async function openRun(context: Context, lease: Lease): Promise<{ run: Run; checkpoint: Checkpoint }> {
  const { name, store, settings, pipeline } = context;
  const { epoch, baseVersion, sinksSince, checkpoint: stored } = lease.record;
  const instance = await store.ensureInstance();
  const plan = new TablePlan(name, settings, pipeline);
  const { checkpoint, records, unsaved, schemas, notices } = stored
    ? await resume(context, plan, stored)
    : await begin(context, plan, epoch);

  const sinks = Object.entries(pipeline.sinks).map(
    ([sink, { routing }]) => [sink, { since: sinksSince[sink] ?? epoch, routing }] as const,
  );
  await store
    .manifests(name)
    .set(String(epoch), { sinks: Object.fromEntries(sinks), sources: Object.keys(pipeline.sources) });
  await forEachConcurrently(unsaved, (record) => lease.writeOwn(store.tables(name), tableId(record), record));
  await lease.save(checkpoint);

  const layout = layoutOf(pipeline, context.stream.limits.lanes);
  const position = new LogPosition(context, checkpoint);
  const catalogue = new Catalogue(context);
  const run: Run = {
    ...context,
    instance,
    lease,
    plan,
    position,
    catalogue,
    cascades: new CascadeWatch(context, catalogue),
    partialRows: new PartialRows(context, epoch),
    doubts: new Doubts(context, position, !stored),
    publisher: new Publisher(context, {
      instance,
      epoch,
      baseVersion,
      heads: checkpoint.heads,
      sourceTime: checkpoint.time,
    }),
    lanes: new LaneMap(name, checkpoint.layout),
    nextLanes:
      JSON.stringify(layout) === JSON.stringify(checkpoint.layout) ? undefined : new LaneMap(name, layout),
  };
  for (const record of records) {
    run.catalogue.load(record, schemas.get(record.schemaId));
    if (record.doubt !== undefined) run.doubts.raise(record, record.doubt, true);
  }
  await run.cascades.load(!stored);
  if (checkpoint.barrier) queueBarrier(run, checkpoint.barrier, notices);
  queueDeclarations(run, run.catalogue.entries);
  run.publisher.active = run.lanes.all;
  run.publisher.fence(run.lanes.all);
  return { run, checkpoint };
}

async function begin(context: Context, plan: TablePlan, epoch: number): Promise<Beginning> {
  const { name, source, store, settings, troubles, stopping } = context;
  const ask = <T>(question: () => Promise<T>): Promise<T> => troubles.outlast('start', stopping, question);
  // In this order, DDL that the description misses is in the log that follows.
  const offset = await ask(() => source.startOffset());
  const { tables, findings } = await ask(() => source.inspect());
  const describedAt = await ask(() => source.logEnd());
  const error = findings.find((finding) => finding.severity === 'error');
  if (error) throw new TailraceError(error.code, error.message, error.fix);

  const copies = settings.start === 'initial' || settings.start === 'snapshot-only';
  const fresh = tables.map((table) => {
    const record = plan.recordOf(table);
    const sinks = Object.keys(record.targets);
    return withCopy(withDeclaration(record, sinks), { sinks: copies ? sinks : [], sweep: [] });
  });
  const ids = new Set(fresh.map(tableId));
  const leftOver = [...(await store.tables(name).list())].filter(([id]) => !ids.has(id));
  const records = [...fresh, ...leftOver.map(([, { value }]) => retired(value, 'dropped'))];
  await forEachConcurrently(tables, (table) => store.schemas.set(table.schemaId, table));
  const checkpoint: Checkpoint = {
    offset,
    transactions: 0,
    time: context.clock.now(),
    heads: {},
    layout: layoutOf(context.pipeline, context.stream.limits.lanes),
    selection: selectionOf(settings),
    describedAt,
    firstEpoch: epoch,
    notices: 0,
  };
  const schemas = new Map(tables.map((table) => [table.schemaId, table]));
  return { checkpoint, records, unsaved: records, schemas, notices: [] };
}

async function resume(context: Context, plan: TablePlan, checkpoint: Checkpoint): Promise<Beginning> {
  const { name, store, settings } = context;
  const stored = await store.tables(name).list();
  const current = new Map([...stored].map(([id, { value }]) => [id, value]));
  const notices: Notice[] = [];
  for (let last = checkpoint.barrier?.afterNotice ?? checkpoint.notices; last < checkpoint.notices; last++) {
    const notice = (await store.notices(name).get(String(last + 1)))?.value;
    if (!notice) throw stateDamaged(`notice ${last + 1} of source "${name}"`);
    notices.push(notice);
    for (const record of notice.records) {
      if ((current.get(tableId(record))?.notice ?? 0) <= last) current.set(tableId(record), record);
    }
  }

  const captures = compilePatterns(settings.tables, settings.exclude);
  const records = [...current.values()].map((record) => {
    if (record.retired) return record;
    if (isStray(record, checkpoint)) return retired(record, 'dropped');
    return captures(record) ? underPlan(record, plan) : retired(record, 'excluded');
  });
  const schemas = new Map<string, Table>();
  await forEachConcurrently(records.filter(isFollowed), async ({ schemaId }) => {
    schemas.set(schemaId, await store.schema(schemaId));
  });
  const unsaved = records.filter((record) => record !== stored.get(tableId(record))?.value);
  return { checkpoint, records, unsaved, schemas, notices };
}

/** Returns the same record when the file's sinks and rules are as they were. */
function underPlan(stored: TableRecord, plan: TablePlan): TableRecord {
  let record = stored;
  const targets = plan.targetsOf(record);
  const sinks = Object.keys(targets).filter((sink) => record.targets[sink] !== targets[sink]);
  if (sinks.length > 0 || Object.keys(targets).length !== Object.keys(record.targets).length) {
    record = withDeclaration(withTargets(record, targets), sinks);
    record = withCopy(record, { sinks, sweep: sinks, reason: 'it has a new target' });
  }
  if (record.doubt !== undefined || record.rules === plan.rulesOf(record)) return record;
  return { ...record, doubt: 'its rules changed' };
}

import {
  type Clock,
  hasApplied,
  isBeingCopied,
  keyIdentity,
  type LaneHeads,
  type LogTap,
  type NamedSink,
  type Offset,
  parseLaneName,
  type ReaderRecord,
  readerState,
  rowWithKey,
  type Source,
  type Store,
  type Table,
  TailraceError,
  tableId,
} from '@tailrace/core';
import type { Identity } from './sides.ts';

const POLL_MS = 200;
const PATIENCE_MS = 10 * 60_000;

export interface Pair {
  readonly store: Store;
  readonly clock: Clock;
  readonly source: Source;
  readonly sink: NamedSink;
  readonly table: Table;
}

interface CaughtUp {
  readonly offset: Offset;
  readonly isLive: boolean;
  /** Rows that the log gave only in part, and that a reader has yet to read. */
  readonly unread: ReadonlySet<Identity>;
}

/**
 * Waits until the sink has applied all before `mark`, and returns that mark. Without a running reader it cannot
 * come so far, and the checkpoint that it has reached is returned instead.
 */
export async function catchUp(pair: Pair, mark: Offset): Promise<CaughtUp> {
  const { store, clock, source, sink, table } = pair;
  const deadline = clock.now() + PATIENCE_MS;
  const until = async <T>(read: () => Promise<T | false | undefined>): Promise<T> => {
    for (; clock.now() < deadline; await clock.sleep(POLL_MS)) {
      const result = await read();
      if (result) return result;
    }
    const message = `Sink "${sink.name}" did not catch up in ten minutes.`;
    throw new TailraceError(
      'sink-behind',
      message,
      'See "tailrace status", and verify again once the lag is small.',
    );
  };
  const isLive = (reader: ReaderRecord): boolean => readerState(reader, clock.now()) === 'running';
  const readerPast = (): Promise<ReaderRecord> =>
    until(async () => {
      const reader = (await store.readers.get(table.source))?.value;
      const checkpoint = reader?.checkpoint;
      return (
        checkpoint &&
        (!isLive(reader) || (!checkpoint.barrier && source.reached(checkpoint.offset, mark))) &&
        reader
      );
    });

  await readerPast();
  // A cascade or a partial row before the mark is in the sink only once the requests that it led to are served.
  const awaited = await openRequests(pair);
  const reader = await until(async () => {
    const isServed = ![...(await openRequests(pair))].some((id) => awaited.has(id));
    const current = await readerPast();
    return (isServed || !isLive(current)) && current;
  });
  const unread = await unreadRows(pair);
  const target = { instance: (await store.instance()) ?? '', since: reader.sinksSince[sink.name] ?? 0 };
  await until(() => hasApplied(store, sink, { ...target, heads: headsInUse(reader) }));
  await refuseIfChanged(pair);
  return {
    offset: isLive(reader) ? mark : (reader.checkpoint?.offset ?? mark),
    isLive: isLive(reader),
    unread,
  };
}

/** A lane that has left the layout gets no more frames, so a restored sink would never reach its last one. */
function headsInUse({ checkpoint }: ReaderRecord): LaneHeads {
  const lanes = new Map(checkpoint?.layout.map((group) => [group.name, group.lanes]));
  return Object.fromEntries(
    Object.entries(checkpoint?.heads ?? {}).filter(([name]) => {
      const { group, lane } = parseLaneName(name);
      return lane < (lanes.get(group) ?? 0);
    }),
  );
}

/** A chain of cascades counts under the name of its first request. */
async function openRequests({ store, table }: Pair): Promise<Set<string>> {
  const cascades = [...(await store.cascadeRequests(table.source).list())];
  const repairs = await store.repairs(table.source).list();
  return new Set([...cascades.map(([id, { value }]) => value.origin ?? id), ...repairs.keys()]);
}

async function unreadRows({ store, table }: Pair): Promise<Set<Identity>> {
  const unread = new Set<Identity>();
  for (const { value: request } of (await store.repairs(table.source).list()).values()) {
    if (!request.partial) continue;
    if (tableId(await store.schema(request.schemaId)) !== tableId(table)) continue;
    for (const key of request.keys) unread.add(keyIdentity(table, rowWithKey(table, key)));
  }
  return unread;
}

async function refuseIfChanged({ store, table }: Pair): Promise<void> {
  // Such a request stands for changes that were never sent. It is read first, as it turns into a copy.
  const isOwed = [...(await store.resyncs(table.source).list()).values()].some(
    ({ value }) => value.keepRows && value.tables?.some((one) => tableId(one) === tableId(table)),
  );
  if (isOwed) throw tableChanged();
  const record = (await store.tables(table.source).get(tableId(table)))?.value;
  if (record?.schemaId !== table.schemaId || record.retired || isBeingCopied(record)) throw tableChanged();
}

/** Those of the keys that the log changes between `from` and its present end. */
export async function changedSince(
  { source, table }: Pair,
  tap: Promise<LogTap>,
  from: Offset,
  among: ReadonlySet<Identity>,
): Promise<Set<Identity>> {
  const changed = new Set<Identity>();
  const end = await source.logEnd();
  if (source.reached(from, end)) return changed;
  for await (const batch of (await tap).follow(from, [table], new AbortController().signal)) {
    for (const { table: own, before, after } of batch.changes) {
      if (own.schemaId !== table.schemaId) continue;
      for (const row of [before, after]) {
        if (row && among.has(keyIdentity(table, row))) changed.add(keyIdentity(table, row));
      }
    }
    const subjects = batch.events?.map((event) => (event.kind === 'known' ? event.before : event.table));
    if (subjects?.some((subject) => subject && tableId(subject) === tableId(table))) throw tableChanged();
    if (source.reached(batch.offset, end)) break;
  }
  return changed;
}

export function tableChanged(): TailraceError {
  return new TailraceError(
    'table-changing',
    'The table has been altered or is being copied, and the sink has not caught up with that.',
    'Verify again once "tailrace status" shows it as streaming, with little lag.',
  );
}

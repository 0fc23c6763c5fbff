import { randomUUID } from 'node:crypto';
import { problemOf, TailraceError } from '../errors.ts';
import type { LaneMark } from '../frame.ts';
import type { Cascade } from '../ports/source.ts';
import type { State } from '../ports/state.ts';
import { nameOf, type Table, type TableName, tableId } from '../table.ts';
import { type Key, rowBytes } from '../value.ts';
import { Collection } from './collection.ts';
import type {
  Aside,
  CascadeRequest,
  DeadLetter,
  DroppedView,
  LaneProgress,
  LaneWait,
  Manifest,
  Notice,
  Placement,
  ReaderRecord,
  RepairRequest,
  ResyncRequest,
  RetainedLog,
  TableRecord,
  VerifySummary,
} from './records.ts';

const KEY_LIST_BYTES = 100_000;

/** A deployment lets the function that measures them write to this collection alone. */
export const RETAINED_LOGS = 'retained-logs';

/** Names every collection that a pipeline keeps in {@link State}. */
export class Store {
  readonly #state: State;

  constructor(state: State) {
    this.#state = state;
  }

  /** The instance id, if a reader has ever started. */
  async instance(): Promise<string | undefined> {
    return (await this.#pipeline.get('instance'))?.value.id;
  }

  async ensureInstance(): Promise<string> {
    const id = randomUUID().replaceAll('-', '').slice(0, 16);
    const stored = await this.#pipeline.update('instance', (current) => (current ? undefined : { id }));
    return stored?.value.id ?? id;
  }

  get #pipeline(): Collection<{ id: string }> {
    return new Collection(this.#state, 'pipeline');
  }

  /** By source. */
  get readers(): Collection<ReaderRecord> {
    return new Collection(this.#state, 'readers');
  }

  /** By schema id. They never change. */
  get schemas(): Collection<Table> {
    return new Collection(this.#state, 'schemas');
  }

  async schema(schemaId: string): Promise<Table> {
    const stored = await this.schemas.get(schemaId);
    if (!stored) throw stateDamaged(`the table definition ${schemaId}`);
    return stored.value;
  }

  /** By epoch. */
  manifests(source: string): Collection<Manifest> {
    return new Collection(this.#state, `manifests/${source}`);
  }

  /** By table id. */
  tables(source: string): Collection<TableRecord> {
    return new Collection(this.#state, `tables/${source}`);
  }

  /** By number, from 1. */
  notices(source: string): Collection<Notice> {
    return new Collection(this.#state, `notices/${source}`);
  }

  resyncs(source: string): Collection<ResyncRequest> {
    return new Collection(this.#state, `resyncs/${source}`);
  }

  /** By source: the operator accepts another history in place of the log after this many transactions. */
  get consents(): Collection<{ readonly transactions: number }> {
    return new Collection(this.#state, 'consents');
  }

  /** By source: an embedded run does not read it. */
  get pauses(): Collection<{ readonly time: number }> {
    return new Collection(this.#state, 'pauses');
  }

  /** By source, for those that keep their log for the pipeline. */
  get retainedLogs(): Collection<RetainedLog> {
    return new Collection(this.#state, RETAINED_LOGS);
  }

  /** Holds one, named `last`. */
  get verifications(): Collection<VerifySummary> {
    return new Collection(this.#state, 'verifications');
  }

  repairs(source: string): Collection<RepairRequest> {
    return new Collection(this.#state, `repairs/${source}`);
  }

  async requestRepair(source: string, request: RepairRequest): Promise<void> {
    for (const keys of inRecordSizes(request.keys))
      await this.repairs(source).set(randomUUID(), { ...request, keys });
  }

  cascadeRequests(source: string): Collection<CascadeRequest> {
    return new Collection(this.#state, `cascade-requests/${source}`);
  }

  /** By the child's table id: the cascades that the reader has been watching for. */
  cascades(source: string): Collection<{ readonly cascades: readonly Cascade[] }> {
    return new Collection(this.#state, `cascades/${source}`);
  }

  /** By lane name, for sinks that cannot keep their own. */
  marks(sink: string): Collection<LaneMark> {
    return new Collection(this.#state, `marks/${sink}`);
  }

  /** By lane name: the last notice that the sink has carried out there. */
  applied(sink: string): Collection<{ readonly notice: number }> {
    return new Collection(this.#state, `applied/${sink}`);
  }

  /** By the sink's table id: those tables that are known to differ from the source's. */
  shapes(sink: string): Collection<Table> {
    return new Collection(this.#state, `shapes/${sink}`);
  }

  /** By the sink's table id. */
  placements(sink: string): Collection<Placement> {
    return new Collection(this.#state, `placements/${sink}`);
  }

  /** By {@link asideName}. */
  asides(sink: string): Collection<Aside> {
    return new Collection(this.#state, `asides/${sink}`);
  }

  /** Always makes a new revision, and leaves a hold in place. */
  async setAside(sink: string, aside: Aside): Promise<void> {
    await this.asides(sink).update(asideName(aside.source, aside.table), (current) =>
      current?.held && !aside.held ? current : aside,
    );
  }

  /** By the view's table id. */
  droppedViews(sink: string): Collection<DroppedView> {
    return new Collection(this.#state, `dropped-views/${sink}`);
  }

  deadLetters(sink: string): Collection<DeadLetter> {
    return new Collection(this.#state, `dead-letters/${sink}`);
  }

  /** By lane name. */
  progress(sink: string): Collection<LaneProgress> {
    return new Collection(this.#state, `progress/${sink}`);
  }

  /** By lane name. */
  waits(sink: string): Collection<LaneWait> {
    return new Collection(this.#state, `waits/${sink}`);
  }
}

/** Splits keys into lists that fit a record of every state. */
export function* inRecordSizes(all: readonly Key[]): Iterable<Key[]> {
  let keys: Key[] = [];
  let bytes = 0;
  for (const key of all) {
    keys.push(key);
    bytes += rowBytes(key);
    if (bytes < KEY_LIST_BYTES) continue;
    yield keys;
    keys = [];
    bytes = 0;
  }
  if (keys.length > 0) yield keys;
}

/** The code of a hold on a table whose name in the sink is another's. Only the applier that finds the name free lifts it. */
export const TARGET_COLLISION = 'target-collision';

export function asideName(source: string, table: TableName): string {
  return `${source}/${tableId(table)}`;
}

export function asideOf(table: Table, cause: unknown, time: number): Aside {
  return { source: table.source, table: nameOf(table), time, problem: problemOf(cause) };
}

export function stateDamaged(what: string): TailraceError {
  return new TailraceError(
    'state-damaged',
    `The state does not have ${what}.`,
    'Restore the state, or delete all of it to start again with a snapshot.',
  );
}

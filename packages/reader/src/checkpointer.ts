import {
  type Checkpoint,
  LEASE_RENEWAL_MS,
  type Notice,
  qualifiedName,
  type SourceSettings,
  type TableRecord,
  tableId,
} from '@tailrace/core';
import { forEachConcurrently, Mutex } from './conditions.ts';
import { concernsSinks, queueBarrier } from './lanes/barriers.ts';
import type { LaneMap } from './lanes/layout.ts';
import type { Place } from './log/position.ts';
import { isReady, type Run } from './run.ts';
import { NoticeWriter } from './tables/notice-writer.ts';
import { union } from './tables/transitions.ts';

const CHECKPOINT_MS = 1000;

/** Something that a replay must not do differently, and that is therefore checkpointed before it is sent. */
export interface Decision {
  readonly place: Place;
  readonly lanes?: LaneMap;
  write?(notices: NoticeWriter): void;
  /** Runs in the same tick in which the catalogue takes the notices. */
  commit?(): void;
}

export function selectionOf({ tables, exclude }: SourceSettings): string {
  return JSON.stringify([tables, exclude]);
}

/**
 * Saves progress once its frames are acknowledged. Table records follow the checkpoint, whose conditional write
 * proves that no later reader had yet fenced those frames off.
 */
export class Checkpointer {
  readonly #run: Run;
  readonly #turns = new Mutex();
  #saved: Checkpoint;
  #cleanUps: (() => Promise<void>)[] = [];

  constructor(run: Run, saved: Checkpoint) {
    this.#run = run;
    this.#saved = saved;
  }

  get saved(): Checkpoint {
    return this.#saved;
  }

  /** Runs a change to table records that a decision under way would overwrite. */
  betweenDecisions(change: () => void): Promise<void> {
    return this.#turns.run(change);
  }

  /** Runs once all that has been queued and noted so far is saved. */
  afterNext(cleanUp: () => Promise<void>): void {
    this.#cleanUps.push(cleanUp);
  }

  async run(): Promise<void> {
    const { clock, stopping, position, catalogue, partialRows, lease } = this.#run;
    for (let savedAt = 0; !stopping.aborted; await clock.sleep(CHECKPOINT_MS, stopping)) {
      const moved =
        position.place.transactions !== this.#saved.transactions || isReady(this.#run) !== lease.record.ready;
      const owed =
        catalogue.hasUnsaved ||
        partialRows.hasUnsaved ||
        this.#cleanUps.length > 0 ||
        this.#saved.barrier !== undefined;
      if (!moved && !owed && clock.now() - savedAt < LEASE_RENEWAL_MS - CHECKPOINT_MS) continue;
      await this.save();
      savedAt = clock.now();
    }
  }

  save(): Promise<void> {
    return this.#turns.run(async () => {
      const { catalogue, position, lease } = this.#run;
      const records = catalogue.takeUnsaved();
      const cleanUps = this.#cleanUps.splice(0);
      const ready = isReady(this.#run);
      await this.#write(await this.#flushed(position.place), ready);
      await this.#writeRecords(records);
      if (cleanUps.length === 0) return;
      // A successor that read the records too early must still find the requests.
      await lease.renew();
      await forEachConcurrently(cleanUps, (cleanUp) => cleanUp());
    });
  }

  /** The caller queues nothing from the log meanwhile. */
  decide(decision: Decision): Promise<void> {
    return this.#turns.run(async () => {
      const run = this.#run;
      const { catalogue, store, lease, position } = run;
      const afterNotice = this.#saved.notices;
      const writer = new NoticeWriter(run, catalogue, run.plan, afterNotice);
      decision.write?.(writer);
      const stamp = { epoch: lease.epoch, time: decision.place.time };
      const notices: Notice[] = writer.notices.map((notice) => ({ ...notice, ...stamp }));
      const lanes = decision.lanes ?? run.lanes;
      const barrier = { lanes: this.#lanesConcerned(notices, decision.lanes), afterNotice };

      const flushed = await this.#flushed(decision.place);
      if (notices.length > 0) await run.cascades.refresh([...writer.schemas.values()]);
      await forEachConcurrently([...writer.schemas], ([id, table]) => store.schemas.set(id, table));
      await forEachConcurrently([...notices.entries()], ([at, notice]) =>
        lease.writeOwn(store.notices(run.name), String(afterNotice + at + 1), notice),
      );
      await this.#write({ ...flushed, layout: lanes.layout, notices: afterNotice + notices.length, barrier });

      const records = new Map(notices.flatMap(({ records }) => records.map((one) => [tableId(one), one])));
      for (const record of records.values()) catalogue.load(record, writer.schemas.get(record.schemaId));
      queueBarrier(run, barrier, notices);
      run.lanes = lanes;
      run.publisher.active = lanes.all;
      decision.commit?.();
      position.moveTo(decision.place);
      for (const notice of notices) this.#announce(notice);
      await this.#writeRecords([...records.values()]);
    });
  }

  #lanesConcerned(notices: readonly Notice[], next: LaneMap | undefined): string[] {
    const { lanes } = this.#run;
    if (next) return union(lanes.all, next.all);
    const groups = notices
      .filter(concernsSinks)
      .flatMap(({ records }) => records.map((one) => lanes.lanesOf(one)));
    return [...new Set(groups)].flat();
  }

  /** Takes the rest of the checkpoint at once, and resolves when the frames so far are acknowledged. */
  async #flushed(place: Place): Promise<Checkpoint> {
    const { publisher, position, lanes, cascades, partialRows, settings, source, halted } = this.#run;
    const { describedAt, firstEpoch, notices } = this.#saved;
    const selection = position.settled ? selectionOf(settings) : this.#saved.selection;
    const described = describedAt === undefined || source.reached(place.offset, describedAt);
    const rest = {
      layout: lanes.layout,
      selection,
      firstEpoch,
      notices,
      describedAt: described ? undefined : describedAt,
    };
    const [heads] = await Promise.all([publisher.flush(halted), cascades.save(), partialRows.save()]);
    return { ...place, ...rest, heads };
  }

  async #write(checkpoint: Checkpoint, ready = false): Promise<void> {
    await this.#run.lease.save(checkpoint, ready);
    this.#saved = checkpoint;
    this.#run.source.retention?.confirm(checkpoint.offset);
  }

  #writeRecords(records: readonly TableRecord[]): Promise<void> {
    const { store, name, lease } = this.#run;
    return forEachConcurrently(records, (record) =>
      lease.writeOwn(store.tables(name), tableId(record), record),
    );
  }

  #announce({ table, before, after, resync }: Notice): void {
    const name = qualifiedName(table);
    const { logger } = this.#run;
    if (resync !== undefined) logger.info(`${name} will be copied, because ${resync}.`, { table: name });
    else if (after === undefined) logger.info(`${name} was dropped.`, { table: name });
    else logger.info(`${name} was ${before === undefined ? 'created' : 'changed'}.`, { table: name });
  }
}

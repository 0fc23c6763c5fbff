import {
  backoffMs,
  HistoryLostError,
  type LogBatch,
  OtherHistoryError,
  type TableEvent,
  TailraceError,
  TransientError,
} from '@tailrace/core';
import { type Checkpointer, selectionOf } from '../checkpointer.ts';
import type { Run } from '../run.ts';
import type { NoticeWriter } from '../tables/notice-writer.ts';
import { ChangeRouter } from './changes.ts';
import { correctEarlyEvents, tablesOf } from './early-events.ts';

/** After lost history, positions must lie beyond whatever an earlier reader sent from it. */
const LOST_TRANSACTIONS = 2 ** 40;

/** Reads the log, and makes every decision that belongs to a place in it. */
export class Follower {
  readonly #run: Run;
  readonly #checkpointer: Checkpointer;
  readonly #router: ChangeRouter;
  #failures = 0;

  constructor(run: Run, checkpointer: Checkpointer) {
    this.#run = run;
    this.#checkpointer = checkpointer;
    this.#router = new ChangeRouter(run);
  }

  async run(): Promise<void> {
    const { stopping, troubles, clock } = this.#run;
    while (!stopping.aborted) {
      try {
        await this.#follow();
      } catch (error) {
        if (error instanceof HistoryLostError) await this.#startOver(error);
        else if (error instanceof TransientError && !stopping.aborted) {
          troubles.report('log', error);
          await clock.sleep(backoffMs(++this.#failures, clock), stopping);
        } else throw error;
      }
    }
  }

  /** Finds out how far earlier readers can have come. */
  async settle(): Promise<void> {
    const { publisher, position, source, troubles, stopping } = this.#run;
    await publisher.flush(stopping);
    position.settleAt(await troubles.outlast('settle', stopping, () => source.logEnd()));
  }

  /** Returns when the source must be told of other tables. */
  async #follow(): Promise<void> {
    const { source, position, catalogue, stopping, troubles } = this.#run;
    const { offset, transactions: base } = position.place;
    const tables = catalogue.entries.map((entry) => entry.table);
    for await (const batch of source.follow(offset, tables, stopping)) {
      this.#failures = 0;
      troubles.clear('log');
      if (!(await this.#take(batch, base))) return;
      if (!position.settled || !position.isBetweenTransactions) continue;
      await this.#changeLayout();
      if (await this.#adopt()) return;
    }
  }

  /** Whether the source's idea of the tables is still the reader's. */
  async #take(batch: LogBatch, base: number): Promise<boolean> {
    const { source, catalogue, publisher, position, doubts } = this.#run;
    await publisher.room();
    await this.#router.prepare(batch.changes);
    position.widenHorizon(batch.horizon);
    this.#router.route(batch.changes, base);
    const time = Math.max(batch.time, publisher.sourceTime);
    publisher.sourceTime = time;
    const place = { offset: batch.offset, transactions: base + batch.transactions, time };
    if (!batch.events?.length) {
      position.moveTo(place);
      return true;
    }
    const { describedAt } = this.#checkpointer.saved;
    const isEarly = describedAt !== undefined && source.reached(describedAt, place.offset);
    const { events, misled } = isEarly
      ? correctEarlyEvents(batch.events, catalogue)
      : { events: batch.events, misled: false };
    await this.#checkpointer.decide({
      place,
      write: (notices) => {
        for (const event of events) this.#write(event, notices);
      },
      commit: () => {
        for (const event of events) {
          for (const table of tablesOf(event)) doubts.lift(table);
          if (event.kind === 'known' || event.gone) continue;
          const record = catalogue.record(event.table);
          doubts.raise(event.table, event.reason, record !== undefined && !record.retired);
        }
      },
    });
    return !misled;
  }

  #write(event: TableEvent, notices: NoticeWriter): void {
    const { position, settings } = this.#run;
    if (event.kind === 'unknown') {
      if (event.gone) notices.dropped(event.table, event.statement);
      else notices.doubted(event.table, event.reason, event.statement);
      return;
    }
    // A reader with other patterns may have passed this place, and sinks would then drop the new table's rows.
    const overtaken = !position.settled && this.#checkpointer.saved.selection !== selectionOf(settings);
    notices.known(
      overtaken && event.after ? { ...event, resync: event.resync ?? 'the patterns changed' } : event,
    );
  }

  async #changeLayout(): Promise<void> {
    const lanes = this.#run.nextLanes;
    if (!lanes) return;
    const commit = (): void => {
      this.#run.nextLanes = undefined;
    };
    await this.#checkpointer.decide({ place: this.#run.position.place, lanes, commit });
    this.#run.logger.info('The new scaling groups and lanes are in force.');
  }

  async #adopt(): Promise<boolean> {
    const { doubts, position } = this.#run;
    const adoptions = doubts.takeDescribed();
    if (adoptions.length === 0) return false;
    await this.#checkpointer.decide({
      place: position.place,
      write: (notices) => {
        for (const { table, reason } of adoptions) notices.adopted(table, reason);
      },
      commit: () => {
        for (const { table } of adoptions) doubts.lift(table);
      },
    });
    return true;
  }

  /** A copy from a wrong, empty server would empty the sinks. */
  async #requireConsent({ code, message, fix }: OtherHistoryError): Promise<void> {
    const { store, name, position } = this.#run;
    if ((await store.consents.get(name))?.value.transactions === position.place.transactions) return;
    await this.#checkpointer.save();
    const accept = `To make the sinks equal to this server instead, run "tailrace resync --new-server ${name}" and start again.`;
    throw new TailraceError(code, message, `${fix} ${accept}`);
  }

  /** Any table may have changed in any way, so all of them are described and copied again. */
  async #startOver(loss: HistoryLostError): Promise<void> {
    const { source, publisher, position, catalogue, doubts, troubles, stopping, logger, clock } = this.#run;
    // A successor may have let the source discard what this reader had yet to read.
    await this.#run.lease.renew();
    if (loss instanceof OtherHistoryError) await this.#requireConsent(loss);
    logger.error(`${loss.message} Every table will be copied again. ${loss.fix}`, { code: loss.code });
    await publisher.flush(stopping);
    const offset = await troubles.outlast(
      'log',
      stopping,
      () => source.retention?.renew() ?? source.logEnd(),
    );
    const place = {
      offset,
      transactions: position.place.transactions + LOST_TRANSACTIONS,
      time: clock.now(),
    };
    const reason = 'the source no longer has the part of its log that came next';
    const tables = catalogue.records.filter((record) => !record.retired);
    await this.#checkpointer.decide({
      place,
      write: (notices) => {
        for (const table of tables) notices.doubted(table, reason);
      },
      commit: () => {
        doubts.raiseAll(tables, reason);
        position.restartAt(place);
      },
    });
  }
}

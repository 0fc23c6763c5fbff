import { backoffMs, TailraceError, TransientError, tableId } from '@tailrace/core';
import type { Run } from '../run.ts';
import type { Entry } from '../tables/catalogue.ts';
import { copyJob } from './copy-job.ts';
import type { Job, JobQueue } from './job.ts';
import { SinkScans } from './sink-scans.ts';
import { sweepJob } from './sweep-job.ts';
import type { TableReads } from './table-reads.ts';

/** Runs the steps of repairs, copies and sweeps: a few at once, and one per table. */
export class Copier {
  readonly #run: Run;
  readonly #reads: TableReads;
  readonly #repairs: readonly JobQueue[];
  readonly #scans: SinkScans;
  readonly #untilDone: boolean;
  readonly #busy = new Map<Entry, Job>();
  /** By subject: the jobs that wait, so that they hold up no other. */
  readonly #resting = new Map<string, { readonly failures: number; over: boolean }>();
  #wasLate = false;

  /** With `untilDone`, a failure that will not pass by itself ends the run. */
  constructor(run: Run, reads: TableReads, repairs: readonly JobQueue[], untilDone: boolean) {
    this.#run = run;
    this.#reads = reads;
    this.#repairs = repairs;
    this.#scans = new SinkScans(run);
    this.#untilDone = untilDone;
  }

  get isIdle(): boolean {
    return (
      [...this.#busy.values()].every((job) => job.late) &&
      this.#run.catalogue.unfinished.size === 0 &&
      this.#repairs.every((queue) => queue.isEmpty)
    );
  }

  async run(): Promise<void> {
    const { conditions, position, stopping, settings } = this.#run;
    await conditions.when(() => position.settled, stopping);
    await Promise.all(Array.from({ length: settings.snapshot.parallel }, () => this.#work()));
  }

  async #work(): Promise<void> {
    const { conditions, stopping } = this.#run;
    for (;;) {
      await conditions.when(() => this.#next() !== undefined, stopping);
      const job = this.#next();
      if (!job) continue;
      this.#busy.set(job.entry, job);
      await this.#step(job);
      this.#busy.delete(job.entry);
      this.#wasLate = job.late === true;
      conditions.changed();
    }
  }

  async #step(job: Job): Promise<void> {
    const { troubles, stopping } = this.#run;
    const subject = subjectOf(job);
    try {
      if ((await job.step()) === 'later') this.#rest(subject);
      else this.#resting.delete(subject);
      troubles.clear(subject);
    } catch (error) {
      // One table that cannot be read must not stop the log for all.
      const waitsOut = error instanceof (this.#untilDone ? TransientError : TailraceError);
      if (!waitsOut || stopping.aborted) throw error;
      troubles.report(subject, error);
      this.#rest(subject, job.entry);
    }
  }

  #rest(subject: string, failed?: Entry): void {
    const { clock, conditions, stopping, troubles } = this.#run;
    const rest = { failures: (this.#resting.get(subject)?.failures ?? 0) + 1, over: false };
    this.#resting.set(subject, rest);
    void clock.sleep(backoffMs(rest.failures, clock), stopping).then(() => {
      rest.over = true;
      if (failed?.replaced) troubles.clear(subject);
      conditions.changed();
    });
  }

  /** Late jobs take turns with the others, which they would otherwise starve. */
  #next(): Job | undefined {
    let passedOver: Job | undefined;
    for (const job of this.#jobs()) {
      if (this.#busy.has(job.entry) || this.#resting.get(subjectOf(job))?.over === false) continue;
      if (!job.late || !this.#wasLate) return job;
      passedOver ??= job;
    }
    return passedOver;
  }

  *#jobs(): Iterable<Job> {
    for (const queue of this.#repairs) yield* queue.jobs();
    for (const entry of this.#run.catalogue.unfinished) {
      const { copy, sweeps } = entry.record;
      if (copy) yield copyJob(this.#run, this.#reads, entry, copy);
      else
        for (const sink of Object.keys(sweeps))
          yield sweepJob(this.#run, this.#reads, this.#scans, entry, sink);
    }
  }
}

function subjectOf({ entry, name }: Job): string {
  return `${name}/${tableId(entry.table)}`;
}

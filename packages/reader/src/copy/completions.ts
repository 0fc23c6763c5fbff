import type { Key } from '@tailrace/core';
import type { Notes } from '../log/partial-rows.ts';
import type { Run } from '../run.ts';
import type { Entry } from '../tables/catalogue.ts';
import type { Job, JobQueue } from './job.ts';
import type { TableReads } from './table-reads.ts';

const MOST_KEYS_PER_READ = 2000;

/** Reads and sends the rows that the log gave only in part. */
export class Completions implements JobQueue {
  readonly #run: Run;
  readonly #reads: TableReads;

  constructor(run: Run, reads: TableReads) {
    this.#run = run;
    this.#reads = reads;
  }

  get isEmpty(): boolean {
    return [...this.jobs()].every((job) => job.late);
  }

  *jobs(): Iterable<Job> {
    for (const [entry, notes] of this.#run.partialRows.notes) {
      if (!entry.replaced)
        yield { entry, name: 'complete', late: notes.late, step: () => this.#step(entry, notes) };
    }
  }

  async #step(entry: Entry, { unread }: Notes): Promise<undefined> {
    const read: [string | number, Key][] = [];
    for (const noted of unread) if (read.push(noted) === MOST_KEYS_PER_READ) break;
    const keys = read.map(([, key]) => key);
    const sinks = Object.keys(entry.record.targets);
    if (await this.#reads.mendKeys(entry, { sinks }, keys, true)) this.#run.partialRows.forget(entry, read);
  }
}

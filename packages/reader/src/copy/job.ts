import type { Entry } from '../tables/catalogue.ts';

/** Work on one table, done in steps that each read about one chunk. */
export interface Job {
  readonly entry: Entry;
  /** Tells it from the table's other jobs. */
  readonly name: string;
  /** It is for changes from after the reader's start. They may never cease, so a run until caught up does not wait for it. */
  readonly late?: boolean;
  /** Gives `later` when it waits for a sink. */
  step(): Promise<'later' | undefined>;
}

/** Jobs on single keys. A checkpoint leaves those that are not done in the state. */
export interface JobQueue {
  /** It has only late jobs, or none. */
  readonly isEmpty: boolean;
  jobs(): Iterable<Job>;
}

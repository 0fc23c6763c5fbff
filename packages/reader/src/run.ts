import type { CascadeWatch } from './cascades/watch.ts';
import type { Context } from './context.ts';
import type { LaneMap } from './lanes/layout.ts';
import type { Publisher } from './lanes/publisher.ts';
import type { Lease } from './lease.ts';
import type { PartialRows } from './log/partial-rows.ts';
import type { LogPosition } from './log/position.ts';
import type { Catalogue } from './tables/catalogue.ts';
import type { Doubts } from './tables/doubts.ts';
import type { TablePlan } from './tables/transitions.ts';

/** A reader that holds the lease and knows where it goes on. */
export interface Run extends Context {
  readonly instance: string;
  readonly lease: Lease;
  readonly plan: TablePlan;
  readonly catalogue: Catalogue;
  readonly doubts: Doubts;
  readonly cascades: CascadeWatch;
  readonly partialRows: PartialRows;
  readonly position: LogPosition;
  readonly publisher: Publisher;
  /** The layout in force at the position. */
  lanes: LaneMap;
  /** The pipeline file's layout, until it is in force. */
  nextLanes: LaneMap | undefined;
}

/** Whether the run has taken in the pipeline file and every captured table. */
export function isReady({ position, nextLanes, doubts }: Run): boolean {
  return position.settled && nextLanes === undefined && doubts.areResolved;
}

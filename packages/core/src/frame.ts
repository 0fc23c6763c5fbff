import type { Change, Position } from './change.ts';

/** A frame's place in its lane. Each reader start takes a higher epoch, and numbers its frames from 1. */
export interface FrameId {
  readonly epoch: number;
  readonly sequence: number;
}

/** Comes before every frame. */
export const NO_FRAME: FrameId = { epoch: 0, sequence: 0 };

export interface Lane {
  /** Drawn when the state is first created, so that fresh state never meets old marks. */
  readonly instance: string;
  readonly source: string;
  readonly group: string;
  readonly lane: number;
}

/** The last frame of each of some lanes, by {@link laneName}. */
export type LaneHeads = Readonly<Record<string, FrameId>>;

/** Asks sinks to create a table if they lack it. A write never creates a table, so a dropped one is noticed. */
export interface Declaration {
  readonly schemaId: string;
  readonly sinks: readonly string[];
}

/** Changes of one lane, in order: the unit that is sent, acknowledged and applied. A heartbeat has no changes. */
export interface Frame extends Lane, FrameId {
  readonly previous: FrameId;
  /** With this frame, the lane holds all that the source committed before this time. */
  readonly time: number;
  /**
   * A safe integer that rises from frame to frame, over all lanes and epochs of a source, and also past the
   * frames of a state that was deleted. Each epoch counts on from its start in seconds, times 2^20.
   */
  readonly version?: number;
  /** A barrier: a sink takes this frame only after it has applied these. */
  readonly after?: LaneHeads;
  /** The number of a DDL notice that sinks carry out here. A frame with this or `declarations` has no changes. */
  readonly notice?: number;
  readonly declarations?: readonly Declaration[];
  readonly changes: readonly Change[];
}

/** How far a sink has come in a lane. */
export interface LaneMark extends FrameId, Position {}

export function compareFrames(a: FrameId, b: FrameId): number {
  return a.epoch - b.epoch || a.sequence - b.sequence;
}

/** Unique within a pipeline instance, as source and group names hold no slash. */
export function laneName(lane: Omit<Lane, 'instance'>): string {
  return `${lane.source}/${lane.group}/${lane.lane}`;
}

export function parseLaneName(name: string): Omit<Lane, 'instance'> {
  const [source = '', group = '', lane] = name.split('/');
  return { source, group, lane: Number(lane) };
}

import {
  backoffMs,
  type Change,
  changeBytes,
  compareFrames,
  type Frame,
  HEARTBEAT_MS,
  type LaneHeads,
  NO_FRAME,
  parseLaneName,
  TransientError,
} from '@tailrace/core';
import type { Context } from '../context.ts';
import { type Draft, LaneQueue, type Marker } from './lane-queue.ts';

/** Unacknowledged changes above this size hold up the reading. */
const MOST_QUEUED_BYTES = 16 * 2 ** 20;

export interface PublisherOptions {
  readonly instance: string;
  readonly epoch: number;
  readonly baseVersion: number;
  readonly heads: LaneHeads;
  readonly sourceTime: number;
}

/** Packs changes into frames and sends them, with one frame in flight per lane. Queueing never waits. */
export class Publisher {
  /** All that the source committed before this time has been queued. */
  sourceTime: number;
  /** The lanes that send heartbeats. */
  active: readonly string[] = [];
  readonly #context: Context;
  readonly #options: PublisherOptions;
  readonly #queues = new Map<string, LaneQueue>();
  #drafted = 0;
  #queuedBytes = 0;
  #calls = 0;
  #failure: { readonly error: unknown } | undefined;
  #wake: AbortController | undefined;

  constructor(context: Context, options: PublisherOptions) {
    this.#context = context;
    this.#options = options;
    this.sourceTime = options.sourceTime;
    for (const lane of Object.keys(options.heads)) this.#queue(lane);
  }

  add(lane: string, change: Change): void {
    const queue = this.#queue(lane);
    const { frameBytes } = this.#context.stream.limits;
    const bytes = changeBytes(change);
    let draft = queue.open;
    if (!draft || draft.bytes + bytes > frameBytes) draft = this.#append(queue);
    draft.changes.push(change);
    draft.bytes += bytes;
    this.#queuedBytes += bytes;
  }

  /** Gives each of these lanes a frame of this epoch, after which sinks drop what earlier readers send there. */
  fence(lanes: readonly string[]): void {
    for (const queue of lanes.map((lane) => this.#queue(lane))) {
      if (!queue.hasOwnFrame) this.#append(queue);
    }
  }

  /**
   * The first lane carries the markers. A sink takes them after all that these lanes have been given so far, and
   * before all that they are given later.
   */
  barrier([leaderName, ...others]: readonly string[], markers: readonly Marker[]): void {
    if (leaderName === undefined) return;
    // Were the leader's mark to enter this epoch first, an earlier reader's frames would take that for their marker.
    this.fence(others);
    const leader = this.#queue(leaderName);
    const [first = {}, ...rest] = markers;
    this.#append(leader, { ...first, after: this.#closeLanes(others) });
    for (const marker of rest) this.#append(leader, marker);
    const after = this.#closeLanes([leaderName]);
    for (const lane of others) this.#append(this.#queue(lane), { after });
  }

  /** Resolves once all that was queued before the call is acknowledged, with the last frames of that. */
  async flush(signal: AbortSignal): Promise<LaneHeads> {
    const heads = this.#closeLanes([...this.#queues.keys()]);
    await this.#context.conditions.when(() => this.#areAcknowledged(heads), signal);
    return heads;
  }

  room(): Promise<void> {
    return this.#context.conditions.when(() => this.#queuedBytes < MOST_QUEUED_BYTES, this.#context.stopping);
  }

  async run(): Promise<void> {
    const { clock, halted } = this.#context;
    halted.addEventListener('abort', () => this.#rouse());
    while (!halted.aborted) {
      if (this.#failure) throw this.#failure.error;
      const now = clock.now();
      const dueAt = Math.min(this.#queueHeartbeats(now), this.#sendReady(now));
      this.#wake = new AbortController();
      await clock.sleep(dueAt - now, this.#wake.signal);
    }
  }

  #rouse(): void {
    // A reason spares the making of an error and its stack.
    this.#wake?.abort(0);
    this.#wake = undefined;
  }

  #queue(name: string): LaneQueue {
    let queue = this.#queues.get(name);
    if (!queue) {
      const { instance, epoch, heads } = this.#options;
      const identity = { instance, ...parseLaneName(name) };
      queue = new LaneQueue(identity, epoch, heads[name] ?? NO_FRAME, this.#context.clock.now());
      this.#queues.set(name, queue);
    }
    return queue;
  }

  #append(queue: LaneQueue, marker?: Marker): Draft {
    queue.close(this.sourceTime);
    this.#rouse();
    return queue.append(this.#context.clock.now(), this.#options.baseVersion + ++this.#drafted, marker);
  }

  #closeLanes(lanes: readonly string[]): LaneHeads {
    for (const lane of lanes) this.#queue(lane).close(this.sourceTime);
    this.#rouse();
    return Object.fromEntries(lanes.map((lane) => [lane, this.#queue(lane).head]));
  }

  #areAcknowledged(heads: LaneHeads): boolean {
    return Object.entries(heads).every(
      ([lane, head]) => compareFrames(this.#queue(lane).acknowledged, head) >= 0,
    );
  }

  /** Returns when the next one is due. */
  #queueHeartbeats(now: number): number {
    let dueAt = now + HEARTBEAT_MS;
    for (const lane of this.active) {
      const queue = this.#queue(lane);
      if (queue.drafts.length > 0) continue;
      if (now - queue.lastOpenedAt >= HEARTBEAT_MS) this.#append(queue);
      else dueAt = Math.min(dueAt, queue.lastOpenedAt + HEARTBEAT_MS);
    }
    return dueAt;
  }

  /** Returns when the next frame that only waits for time is due. */
  #sendReady(now: number): number {
    const { lingerMs, calls, callBytes = Number.POSITIVE_INFINITY } = this.#context.stream.limits;
    let dueAt = Number.POSITIVE_INFINITY;
    const ready: [LaneQueue, Draft][] = [];
    for (const queue of this.#queues.values()) {
      const draft = queue.drafts[0];
      if (!draft || queue.inFlight || (draft.after && !this.#areAcknowledged(draft.after))) continue;
      const readyAt = Math.max(queue.retryAt, draft.frame ? 0 : draft.openedAt + lingerMs);
      if (readyAt <= now) ready.push([queue, draft]);
      else dueAt = Math.min(dueAt, readyAt);
    }
    ready.sort(([, a], [, b]) => a.openedAt - b.openedAt);
    while (ready.length > 0 && this.#calls < calls) {
      let count = 0;
      for (let bytes = 0; count < ready.length && bytes < callBytes; count++)
        bytes += ready[count]?.[1].bytes ?? 0;
      void this.#send(ready.splice(0, count));
    }
    return dueAt;
  }

  async #send(call: readonly (readonly [LaneQueue, Draft])[]): Promise<void> {
    const { clock, conditions } = this.#context;
    this.#calls++;
    for (const [queue, draft] of call) {
      queue.inFlight = true;
      if (!draft.frame) queue.close(this.sourceTime);
    }
    const acknowledged = await this.#put(call.map(([, draft]) => draft.frame as Frame));
    this.#calls--;
    call.forEach(([queue, draft], at) => {
      queue.inFlight = false;
      if (acknowledged[at]) {
        queue.drafts.shift();
        queue.acknowledged = draft.id;
        queue.failures = 0;
        this.#queuedBytes -= draft.bytes;
      } else {
        queue.retryAt = clock.now() + backoffMs(++queue.failures, clock);
      }
    });
    this.#rouse();
    conditions.changed();
  }

  async #put(frames: readonly Frame[]): Promise<readonly boolean[]> {
    const { stream, troubles } = this.#context;
    try {
      const acknowledged = await stream.put(frames);
      troubles.clear('stream');
      return acknowledged;
    } catch (error) {
      if (error instanceof TransientError) troubles.report('stream', error);
      else this.#failure ??= { error };
      return [];
    }
  }
}

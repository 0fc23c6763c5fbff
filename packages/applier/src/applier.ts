import {
  type Change,
  type Frame,
  laneName,
  MarkConflictError,
  problemOf,
  Store,
  systemClock,
} from '@tailrace/core';
import { type Admission, type Admitted, admit, isMarker } from './admission.ts';
import { Asides } from './asides.ts';
import type { ApplierOptions, Context } from './context.ts';
import { Directory, type RoutedFrame, type Target } from './directory.ts';
import { closeGaps } from './gaps.ts';
import { LaneMarks, type Marks } from './lane-marks.ts';
import { ProgressReports, WAITING } from './progress-reports.ts';
import { type TargetBatch, writeDespiteRefusals } from './refusals.ts';
import { Markers } from './schema/markers.ts';
import { writeShaped } from './shaped-write.ts';
import { Views } from './views.ts';

const DEFAULT_GAP_WAIT_MS = 15 * 60_000;
const CONFLICT_ATTEMPTS = 3;

/** Applies frames to one sink: each change once, and in its lane's order. Calls may overlap. */
export class Applier {
  readonly #context: Context;
  readonly #directory: Directory;
  readonly #reports: ProgressReports;
  readonly #asides: Asides;
  readonly #markers: Markers;
  readonly #views: Views;
  readonly #marks = new Map<string, LaneMarks>();

  constructor({ state, clock = systemClock, gapWaitMs = DEFAULT_GAP_WAIT_MS, ...rest }: ApplierOptions) {
    const store = new Store(state);
    this.#views = new Views({ ...rest, store });
    this.#context = { ...rest, sink: this.#views.sink, store, clock, gapWaitMs };
    this.#directory = new Directory(store, rest.name);
    this.#reports = new ProgressReports(store.progress(rest.name), clock);
    this.#asides = new Asides(this.#context);
    this.#markers = new Markers(this.#context, this.#directory, this.#asides);
  }

  /** Applies what it can, and returns the frames that must be offered again because earlier ones are missing. */
  async apply(frames: readonly Frame[]): Promise<readonly Frame[]> {
    const routed = await this.#directory.route(frames);
    const waiting: Frame[] = [];
    try {
      for (const instance of new Set(routed.map(({ frame }) => frame.instance))) {
        await this.#views.start(instance);
        const own = routed.filter(({ frame }) => frame.instance === instance);
        waiting.push(...(await this.#applyDespiteConflicts(own, this.#marksOf(instance))));
      }
    } catch (error) {
      await this.#reports.heldUp(frames, problemOf(error));
      throw error;
    }
    await this.#reports.heldUp(waiting, WAITING);
    return waiting;
  }

  #marksOf(instance: string): LaneMarks {
    const marks = this.#marks.get(instance) ?? new LaneMarks(this.#context.store, this.#context, instance);
    this.#marks.set(instance, marks);
    return marks;
  }

  async #applyDespiteConflicts(
    routed: readonly RoutedFrame[],
    laneMarks: LaneMarks,
  ): Promise<readonly Frame[]> {
    for (let conflicts = 0; ; ) {
      try {
        const waiting = await this.#step(routed, laneMarks);
        if (waiting) return waiting;
      } catch (error) {
        if (!(error instanceof MarkConflictError) || ++conflicts === CONFLICT_ATTEMPTS) throw error;
      }
    }
  }

  /** Gives the frames that wait, or nothing while there may be more to apply. */
  async #step(routed: readonly RoutedFrame[], laneMarks: LaneMarks): Promise<readonly Frame[] | undefined> {
    const lanes = [
      ...new Set(routed.flatMap(({ frame }) => [laneName(frame), ...Object.keys(frame.after ?? {})])),
    ];
    let marks = laneMarks.remembered(lanes);
    let admission = marks && admit(routed, marks);
    // Another process may have moved on since, so only marks that were just read can prove a gap or admit a marker.
    if (!marks || !admission || admission.waiting.length > 0 || admission.partial) {
      marks = await laneMarks.read(lanes);
      admission = admit(routed, marks);
    }
    if (admission.admitted.length > 0) await this.#commit(admission, marks, laneMarks);
    if (admission.partial) return undefined;
    const current = new Map([...marks, ...admission.moved]);
    const skips = await closeGaps(admission.blockages.values(), current, this.#context);
    if (skips.size === 0) return admission.waiting;
    await laneMarks.commit([], current, skips);
    return undefined;
  }

  async #commit(
    { admitted, moved }: Admission<RoutedFrame>,
    marks: Marks,
    laneMarks: LaneMarks,
  ): Promise<void> {
    for (const { item } of admitted.filter(({ item }) => isMarker(item.frame))) {
      const lane = laneName(item.frame);
      const guard = { instance: item.frame.instance, lane, mark: marks.get(lane) };
      const { version } = item.frame;
      await this.#markers.carryOut(item, this.#context.sink.readMarks ? guard : { ...guard, version });
    }
    const frames = admitted.map(({ item }) => item.frame);
    const written = await writeDespiteRefusals(
      this.#context,
      this.#asides,
      await this.#batchByTable(admitted),
      (batches) =>
        writeShaped(batches, this.#context.sink.rows, (tables) =>
          laneMarks.commit(tables, marks, moved, frames),
        ),
    );
    const tables = written.map(({ origin, changes }) => ({ table: origin, changes: changes.length }));
    this.#context.onApplied?.({ frames, tables });
    await this.#reports.applied(frames);
  }

  async #batchByTable(admitted: readonly Admitted<RoutedFrame>[]): Promise<TargetBatch[]> {
    const batches = new Map<Target, Change[]>();
    for (const { item, changes } of admitted) {
      for (const change of changes) {
        if ('sinks' in change && !change.sinks.includes(this.#context.name)) continue;
        let target = item.address.targets.get(change.schemaId);
        if (target === undefined) target = await this.#directory.target(item.address, change.schemaId);
        if (target === null) continue;
        const batch = batches.get(target);
        // A field after the spread would give each copy a shape of its own in V8, and slow down all that reads it.
        const given = this.#context.sink.readMarks ? change : { version: item.frame.version, ...change };
        if (batch) batch.push(given);
        else batches.set(target, [given]);
      }
    }
    return [...batches].map(([target, changes]) => ({ ...target, changes }));
  }
}

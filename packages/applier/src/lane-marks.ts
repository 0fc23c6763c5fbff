import {
  compareFrames,
  type Frame,
  type LaneMark,
  laneName,
  type NamedSink,
  readMarks,
  type Store,
  type TableBatch,
} from '@tailrace/core';

export type Marks = ReadonlyMap<string, LaneMark | undefined>;

/** One sink's lane marks, and the writes that move them. */
export class LaneMarks {
  readonly #store: Store;
  readonly #sink: NamedSink;
  readonly #instance: string;
  /** Only for transactional sinks, whose writes fail when a remembered mark is out of date. */
  readonly #remembered = new Map<string, LaneMark | undefined>();

  constructor(store: Store, sink: NamedSink, instance: string) {
    this.#store = store;
    this.#sink = sink;
    this.#instance = instance;
  }

  remembered(lanes: readonly string[]): Marks | undefined {
    if (!lanes.every((lane) => this.#remembered.has(lane))) return undefined;
    return new Map(lanes.map((lane) => [lane, this.#remembered.get(lane)]));
  }

  async read(lanes: readonly string[]): Promise<Marks> {
    const marks = await readMarks(this.#store, this.#sink, this.#instance, lanes);
    if (this.#sink.sink.readMarks) for (const lane of lanes) this.#remembered.set(lane, marks.get(lane));
    return marks;
  }

  /** Writes the changes and moves the marks: together where the sink has transactions, else the marks last. */
  async commit(
    tables: readonly TableBatch[],
    from: Marks,
    to: ReadonlyMap<string, LaneMark>,
    frames: readonly Frame[] = [],
  ): Promise<void> {
    const { sink, name } = this.#sink;
    const versions = new Map<string, number[]>(
      sink.readMarks ? [] : [...to.keys()].map((lane) => [lane, []]),
    );
    for (const frame of frames) versions.get(laneName(frame))?.push(frame.version ?? 0);
    const marks = [...to].map(([lane, mark]) => ({
      lane,
      from: from.get(lane),
      to: mark,
      versions: versions.get(lane),
    }));
    // Until the write is known to have succeeded, nothing is known about these marks.
    for (const lane of to.keys()) this.#remembered.delete(lane);
    if (sink.readMarks || tables.length > 0) await sink.write({ instance: this.#instance, tables, marks });
    if (sink.readMarks) {
      for (const [lane, mark] of to) this.#remembered.set(lane, mark);
      return;
    }
    await Promise.all(
      marks.map(({ lane, to: mark }) =>
        this.#store
          .marks(name)
          .update(lane, (current) => (current && compareFrames(current, mark) >= 0 ? undefined : mark)),
      ),
    );
  }
}

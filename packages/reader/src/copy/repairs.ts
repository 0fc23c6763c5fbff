import { changesKey, type RepairRequest, type Table } from '@tailrace/core';
import type { Checkpointer } from '../checkpointer.ts';
import type { Resyncs } from '../requests/resyncs.ts';
import type { Run } from '../run.ts';
import type { Entry } from '../tables/catalogue.ts';
import type { Job, JobQueue } from './job.ts';
import type { TableReads } from './table-reads.ts';

interface Repair {
  readonly request: RepairRequest;
  readonly revision: string;
  readonly table: Table;
  /** The tables that are still to be mended. Absent until they have been chosen. */
  entries?: Set<Entry>;
  done: boolean;
}

/** Makes single keys in sinks what they are in the source. A request is deleted once its frames are checkpointed. */
export class Repairs implements JobQueue {
  readonly #run: Run;
  readonly #reads: TableReads;
  readonly #checkpointer: Checkpointer;
  readonly #resyncs: Resyncs;
  readonly #taken = new Map<string, Repair>();

  constructor(run: Run, reads: TableReads, checkpointer: Checkpointer, resyncs: Resyncs) {
    this.#run = run;
    this.#reads = reads;
    this.#checkpointer = checkpointer;
    this.#resyncs = resyncs;
  }

  get isEmpty(): boolean {
    return [...this.#taken.values()].every((repair) => repair.done || this.#isLate(repair));
  }

  async poll(): Promise<void> {
    const { store, name: source, conditions, partialRows } = this.#run;
    const requests = await store.repairs(source).list();
    for (const [name, { done }] of this.#taken) if (done && !requests.has(name)) this.#taken.delete(name);
    for (const [name, { value: request, revision }] of requests) {
      if (this.#taken.get(name)?.revision === revision) continue;
      this.#taken.set(name, { request, revision, table: await store.schema(request.schemaId), done: false });
    }
    for (const [name, repair] of this.#taken) {
      const isPlanned = repair.entries && ![...repair.entries].some((entry) => entry.replaced);
      if (!repair.done && !isPlanned) await this.#plan(name, repair);
    }
    const waiting = [...this.#taken.values()].filter((repair) => !repair.done);
    partialRows.waiting = waiting.reduce((sum, { request }) => sum + request.keys.length, 0);
    conditions.changed();
  }

  *jobs(): Iterable<Job> {
    for (const [name, repair] of this.#taken) {
      const late = this.#isLate(repair);
      for (const entry of repair.entries ?? []) {
        if (!entry.replaced)
          yield { entry, name: 'repair', late, step: () => this.#step(entry, name, repair) };
      }
    }
  }

  #isLate({ request }: Repair): boolean {
    return request.lateIn === this.#run.lease.epoch;
  }

  async #step(entry: Entry, name: string, repair: Repair): Promise<undefined> {
    const { entries, request } = repair;
    const sinks = request.sinks.filter((sink) => Object.hasOwn(entry.record.targets, sink));
    if (!(await this.#reads.mendKeys(entry, { sinks }, request.keys, true))) return;
    if (entries?.delete(entry) && entries.size === 0 && repair.entries === entries)
      this.#finish(name, repair);
  }

  /** After renames the request may be for any table that has had its name. Mending a wrong one does no harm. */
  async #plan(name: string, repair: Repair): Promise<void> {
    const { catalogue } = this.#run;
    const { table, request } = repair;
    const named = catalogue.record(table);
    const isCertain = named !== undefined && request.notice === (named.notice ?? 0);
    const records = isCertain ? [named] : catalogue.recordsKnownAs([table]);
    const entries = records
      .flatMap((record) => catalogue.entry(record.schemaId) ?? [])
      .filter((entry) => !changesKey(table, entry.table));
    const canMend = entries.length > 0 && entries.length === records.length;
    repair.entries = canMend ? new Set(entries) : undefined;
    if (canMend) return;
    const reason = 'its name or key changed before some rows were repaired';
    await this.#resyncs.start({ tables: [table], sinks: request.sinks, reason });
    this.#finish(name, repair);
  }

  #finish(name: string, repair: Repair): void {
    repair.done = true;
    this.#checkpointer.afterNext(() => this.#run.store.repairs(this.#run.name).delete(name, repair.revision));
  }
}

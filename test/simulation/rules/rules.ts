import type { Patch } from '../bundle.ts';

/** A delivery rule, and the edits that turn it off in the bundle. The product has no switches. */
export interface Rule {
  readonly name: string;
  /** What the pipeline does without it. */
  readonly instead: string;
  readonly patches: readonly Patch[];
}

const reader = (file: string, text: string, replacement: string): Patch => [
  `packages/reader/src/${file}.ts`,
  text,
  replacement,
];
const applier = (file: string, text: string, replacement: string): Patch => [
  `packages/applier/src/${file}.ts`,
  text,
  replacement,
];
const port = (file: string, text: string, replacement: string): Patch => [
  `test/simulation/${file}.ts`,
  text,
  replacement,
];
const rule = (name: string, instead: string, ...patches: Patch[]): Rule => ({ name, instead, patches });

export const RULES: readonly Rule[] = [
  rule(
    '1. A key has one lane',
    'changes take lanes in turn',
    reader('log/changes', 'pickerOf(table)(folded)', 'pickerOf(table)(String(change.transaction))'),
  ),
  rule(
    '1. Equal keys share a lane',
    'lanes ignore the collation',
    port(
      'source/port',
      '(row: Row) => foldedKey(table.name, row)',
      '(row: Row) => (table.key.length ? String(row[0]) : JSON.stringify(row))',
    ),
  ),
  rule(
    '1. A key update is a delete and an insert',
    'it is one update',
    reader('log/changes', 'hasSameKey(table, before, after)', 'table.key.length > 0'),
  ),
  rule(
    '2. Fresh state has a new instance id',
    'the id is fixed',
    ['packages/core/src/stored/store.ts', "randomUUID().replaceAll('-', '').slice(0, 16)", "'fixed'"],
    port(
      'incidents',
      'world.generation++;',
      'world.generation++; for (const poller of stream.pollers) poller.outlastRetention(0);',
    ),
  ),
  rule(
    '3. One frame in flight per lane',
    'a frame does not wait for the one before',
    reader(
      'lanes/publisher',
      'const draft = queue.drafts[0];',
      'const draft = queue.drafts.find((one) => !one.sent);',
    ),
    reader('lanes/publisher', '!draft || queue.inFlight ||', '!draft ||'),
    reader('lanes/publisher', 'queue.inFlight = true;', 'draft.sent = true;'),
    reader('lanes/publisher', 'queue.inFlight = false;', 'draft.sent = draft.done = acknowledged[at];'),
    reader('lanes/publisher', 'queue.drafts.shift();', ''),
    reader(
      'lanes/publisher',
      'queue.acknowledged = draft.id;',
      'while (queue.drafts[0]?.done) queue.acknowledged = queue.drafts.shift().id;',
    ),
  ),
  rule(
    '4. Positions repeat on replay',
    'each reader counts from 0',
    reader(
      'log/position',
      'this.place = { offset, transactions, time };',
      'this.place = { offset, transactions: 0, time };',
    ),
  ),
  rule(
    '4. Positions count rows',
    'a position is only a transaction',
    applier(
      'admission',
      'comparePositions(change, position) <= 0',
      'change.transaction <= after.transaction',
    ),
  ),
  rule(
    '5. Each start takes a higher epoch',
    'the epoch stays 1',
    reader('lease', '(current?.epoch ?? 0) + 1', '1'),
  ),
  rule(
    '5. A replaced reader cannot checkpoint',
    'it saves its checkpoint, and then stops',
    reader(
      'lease',
      'if (current?.epoch !== this.epoch) throw',
      'if (current?.epoch !== this.epoch && !changes.checkpoint) throw',
    ),
    reader('lease', '{ checkpoint, ready });', '{ checkpoint, ready }).then(() => this.renew());'),
    reader('lease', 'return this.record.epoch;', 'return (this.taken ??= this.record.epoch);'),
  ),
  rule(
    '5. Offsets wait for acknowledgements',
    'the checkpoint takes what is acknowledged as all',
    reader('checkpointer', 'publisher.flush(halted)', 'publisher.acknowledgedHeads()'),
    reader(
      'lanes/publisher',
      'room(): Promise<void> {',
      'acknowledgedHeads() { return Object.fromEntries([...this.#queues].map(([lane, queue]) => [lane, queue.acknowledged])); } room() {',
    ),
  ),
  rule(
    '5. Chunk progress waits for them too',
    'it is saved before the checkpoint',
    reader(
      'checkpointer',
      'const cleanUps = this.#cleanUps.splice(0);',
      'const cleanUps = this.#cleanUps.splice(0); await this.#writeRecords(records);',
    ),
  ),
  rule(
    '5. Only a checkpoint is confirmed',
    'the source may discard what has been read',
    reader('checkpointer', 'confirm(checkpoint.offset)', 'confirm(this.#run.position.place.offset)'),
  ),
  rule(
    '5. A replaced reader renews no slot',
    'it takes the log for lost',
    reader('log/follower', 'await this.#run.lease.renew();', ''),
  ),
  rule(
    '6. Frames at or below the mark are dropped',
    'their copied rows are written again',
    applier(
      'admission',
      'if (hasPassed(mark, since, frame)) continue;',
      'if (hasPassed(mark, since, frame)) { if (frame.changes.length && !items.some((one) => isMarker(one.frame))) admitted.push({ item, changes: frame.changes.filter((one) => !isLogged(one)) }); continue; }',
    ),
  ),
  rule(
    '6. Changes at or below the position are dropped',
    'a replay is applied again',
    applier('admission', 'if (comparePositions(change, position) <= 0) continue;', ''),
  ),
  rule(
    '6. The mark is locked with the rows',
    'a transactional sink does not compare marks',
    port('sink/target', 'throw new MarkConflictError();', 'return;'),
  ),
  rule(
    '6. Other sinks enforce versions',
    'a late write wins',
    port('sink/table', 'change.version !== undefined', 'false'),
  ),
  rule(
    '7. A frame waits for its predecessor',
    'it is applied at once',
    applier('admission', '[[lane, frame.previous] as const, ', '['),
  ),
  rule(
    '7. A gap asks for a resync',
    'it is skipped in silence',
    applier('gaps', 'sources.add(blockage.item.frame.source);', ''),
  ),
  rule(
    '8. Fence first',
    'chunks do not wait for the fence',
    reader('copy/copier', 'await conditions.when(() => position.settled, stopping);', ''),
  ),
  rule(
    '8. The low mark is visible',
    'a read does not wait for late commits',
    port('source/port', 'invisibleFor > 0', 'false'),
  ),
  rule(
    '8. The window covers the low mark',
    'it opens when the read returns',
    reader('copy/table-reads', 'entry.window = window;', ''),
    reader(
      'copy/table-reads',
      'await this.#reach(entry, chunk.highMark);',
      'entry.window = window; await this.#reach(entry, chunk.highMark);',
    ),
  ),
  rule(
    '8. A chunk waits for the high mark',
    'it is sent at once',
    reader('copy/table-reads', 'await this.#reach(entry, chunk.highMark);', ''),
  ),
  rule(
    '8. Keys changed in the window are left out',
    'the whole chunk is sent',
    reader('copy/table-reads', '!window.isEmpty && window.hasKey(', 'false && window.hasKey('),
  ),
  rule(
    '8. DDL in the window voids the chunk',
    'it is sent all the same',
    reader('copy/table-reads', 'entry.replaced || window.overflowed', 'window.overflowed'),
  ),
  rule(
    '8. A partial row is read',
    'its change is left out',
    reader('log/changes', 'if (after && isPartial) partialRows', 'if (false) partialRows'),
  ),
  rule(
    '8. A checkpoint stores its key',
    'it is only remembered',
    reader('log/partial-rows', 'if (keys.length === 0) return;', 'return;'),
  ),
  rule(
    '9. A marker waits for every lane',
    'DDL is carried out when its own lane gets there',
    reader('lanes/publisher', 'after: this.#closeLanes(others)', 'after: (this.#closeLanes(others), {})'),
  ),
  rule(
    '9. Later frames wait for the marker',
    'the other lanes go on',
    reader(
      'lanes/publisher',
      'this.#append(this.#queue(lane), { after })',
      'this.#append(this.#queue(lane))',
    ),
  ),
  rule(
    '9. A sink alters its table once',
    'a replayed marker is carried out again',
    applier('schema/markers', '?? 0) >= number) return;', '?? 0) < 0) return;'),
  ),
  rule(
    '9. A new layout is a barrier',
    'keys change lanes at once',
    reader('checkpointer', 'if (next) return union(lanes.all, next.all);', ''),
  ),
  rule(
    '9. A new layout follows a fence',
    'it is in force from the start of an epoch',
    reader(
      'log/follower',
      'if (!position.settled || !position.isBetweenTransactions) continue;',
      'if (!position.isBetweenTransactions) continue; if (!position.settled) { await this.#changeLayout(); continue; }',
    ),
  ),
  rule(
    '10. A resync removes rows',
    'it only copies',
    reader('tables/transitions', 'union(Object.keys(record.sweeps), sweep)', '[]'),
  ),
  rule(
    '10. Lost history calls for a resync',
    'the reader jumps ahead',
    reader('log/follower', 'catalogue.records.filter((record) => !record.retired)', '[]'),
  ),
  rule(
    '10. A new sink is copied to',
    'it gets only later changes',
    reader('opening', "withCopy(record, { sinks, sweep: sinks, reason: 'it has a new target' })", 'record'),
  ),
  rule(
    '10. A table set aside is copied again',
    'it only flows again',
    reader(
      'requests/asides',
      'await this.#resyncs.start({ tables: [value.table], sinks: [this.#name], reason });',
      '',
    ),
  ),
];

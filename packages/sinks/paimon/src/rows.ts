import { randomUUID } from 'node:crypto';
import { type Row, rowWithKey, type SinkRows, type Table } from '@tailrace/core';
import { lakeExpectation, type ObjectStore } from '@tailrace/driver-lake';
import { readHead } from './commit/head.ts';
import { ManifestFiles } from './commit/manifest-files.ts';
import { decodeRow, encodeRow } from './format/binary-row.ts';
import type { KeyRecord } from './format/data-file.ts';
import type { Entry } from './format/manifests.ts';
import { compareTuples, countUntil, type Tuple } from './format/order.ts';
import { keyFields, typesOf } from './format/schema.ts';
import { BucketReader, type Wanted } from './merge.ts';
import { groupOf, RowForm } from './row-form.ts';

const KEPT_SCANS = 4;
/** After this long, a scan goes on from the latest snapshot. */
const SCAN_AGE_MS = 60_000;

/** The last row of a page. `scan` names what this process may have kept of the merge. */
type Cursor = { readonly group: string; readonly key: string; readonly scan: string };

interface Found {
  readonly group: string;
  readonly records: KeyRecord[];
}

interface Scan extends Awaited<ReturnType<typeof open>> {
  readonly since: number;
  readonly rest: AsyncGenerator<Found, undefined>;
  current?: Found;
}

export function paimonRows(store: ObjectStore): SinkRows {
  const kept = new Map<string, Scan>();

  async function scanFrom(table: Table, after: Cursor | undefined): Promise<Scan> {
    const known = kept.get(after?.scan ?? '');
    kept.delete(after?.scan ?? '');
    if (known && Date.now() - known.since < SCAN_AGE_MS) return known;
    const opened = await open(store, table);
    async function* rest(): Scan['rest'] {
      for (const [group, entries] of [...opened.groups].sort(([a], [b]) => (a < b ? -1 : 1))) {
        if (after && group < after.group) continue;
        const last =
          group === after?.group ? decodeRow(Buffer.from(after.key, 'base64'), opened.keyTypes) : undefined;
        for await (const records of opened.reader.records(entries, keysAfter(last))) yield { group, records };
      }
    }
    return { ...opened, since: Date.now(), rest: rest() };
  }

  return {
    async scan(table, { after, limit }) {
      const scan = await scanFrom(table, after as Cursor | undefined);
      const rows: Row[] = [];
      for (;;) {
        if (!scan.current?.records.length) scan.current = (await scan.rest.next()).value;
        if (!scan.current) return { rows };
        const records = scan.current.records.splice(0, limit - rows.length);
        for (const record of records) rows.push(scan.form.rowOf(record));
        if (rows.length < limit) continue;
        const key = encodeRow(records.at(-1)?.key ?? [], scan.keyTypes).toString('base64');
        const next = { group: scan.current.group, key, scan: randomUUID() };
        kept.set(next.scan, scan);
        for (const old of [...kept.keys()].slice(0, -KEPT_SCANS)) kept.delete(old);
        return { rows, next };
      }
    },

    async lookup(table, keys) {
      const { form, reader, groups } = await open(store, table);
      const wanted = new Map<string, Tuple[]>();
      for (const { group, key } of keys.flatMap((one) => form.place(rowWithKey(table, one)) ?? []))
        append(wanted, group, key);
      const rows: Row[] = [];
      for (const [group, own] of wanted)
        for await (const records of reader.records(groups.get(group) ?? [], keysAmong(own)))
          for (const record of records) rows.push(form.rowOf(record));
      return rows;
    },

    expectation: lakeExpectation,
  };
}

/** Writes nothing. */
async function open(store: ObjectStore, table: Table) {
  const head = await readHead(store, table, { settled: false });
  const groups = new Map<string, Entry[]>();
  for (const entry of await new ManifestFiles(store, table).entriesOf(head.manifests))
    append(groups, groupOf(entry._PARTITION, entry._BUCKET), entry);
  return {
    groups,
    form: new RowForm(table, head.schema),
    reader: new BucketReader(store, table, head),
    keyTypes: typesOf(keyFields(head.schema)),
  };
}

function keysAfter(last: Tuple | undefined): Wanted {
  const has = (key: Tuple): boolean => !last || compareTuples(key, last) > 0;
  return { has, mayBeWithin: (_, greatest) => has(greatest) };
}

function keysAmong(keys: readonly Tuple[]): Wanted {
  const sorted = keys.toSorted(compareTuples);
  const mayBeWithin = (least: Tuple, greatest: Tuple): boolean => {
    const first = sorted[countUntil(sorted, (key) => compareTuples(key, least) >= 0)];
    return first !== undefined && compareTuples(first, greatest) <= 0;
  };
  return { has: (key) => mayBeWithin(key, key), mayBeWithin };
}

function append<T>(lists: Map<string, T[]>, name: string, item: T): void {
  const list = lists.get(name);
  if (list) list.push(item);
  else lists.set(name, [item]);
}

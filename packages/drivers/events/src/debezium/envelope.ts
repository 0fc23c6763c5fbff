import { type Change, isLogged, type LoggedChange, removesRow, type Table } from '@tailrace/core';
import { type Encoder, rowBefore, type Subject } from '../encoder.ts';
import type { FormatOptions } from '../options.ts';
import { JsonRows } from '../rows.ts';
import { type Replace, readableSpelling } from '../values.ts';
import { connectSchemas } from './schema.ts';
import { debeziumSpelling } from './values.ts';

const OPS: Record<Change['op'], string> = { copy: 'r', insert: 'c', update: 'u', delete: 'd', erase: 'd' };

export function debeziumEncoder(subject: Subject, options: FormatOptions): Encoder {
  const rows = new JsonRows(subject.table, debeziumSpelling(options), subject.sharedTopic);
  const envelope = new Envelope(subject.origin, rows);
  const schemas = options.includeSchema ? connectSchemas(subject, options) : undefined;
  const wrapKey = wrapper(schemas?.key);
  const wrap = wrapper(schemas?.value);
  const tombstones = options.tombstones !== false && subject.table.key.length > 0;
  return {
    key(row) {
      const key = rows.key(row);
      return key && wrapKey(key);
    },
    values(change, replace) {
      const value = wrap(envelope.of(change, replace));
      return tombstones && removesRow(change) ? [value, undefined] : [value];
    },
    truncate: () => wrap(envelope.truncate()),
  };
}

/** Debezium's envelope around values that Flink can read. Flink fails on a truncate, and on an update without `before`. */
export function flinkEncoder({ table, origin, sharedTopic }: Subject): Encoder {
  const rows = new JsonRows(table, readableSpelling, sharedTopic);
  const envelope = new Envelope(origin, rows);
  const readable = (change: Change): Change =>
    change.op === 'update' && !change.before ? { ...change, op: 'insert' } : change;
  return {
    key: (row) => rows.key(row),
    values: (change, replace) => [envelope.of(readable(change), replace)],
  };
}

function wrapper(schema: object | undefined): (payload: string) => string {
  if (!schema) return (payload) => payload;
  const head = `{"schema":${JSON.stringify(schema)},"payload":`;
  return (payload) => `${head}${payload}}`;
}

class Envelope {
  readonly #rows: JsonRows;
  readonly #name: string;
  readonly #database: string;
  readonly #table: string;
  readonly #isPostgres: boolean;

  constructor(origin: Table, rows: JsonRows) {
    this.#rows = rows;
    this.#name = JSON.stringify(origin.source);
    this.#database = JSON.stringify(origin.database);
    this.#table = JSON.stringify(origin.name);
    this.#isPostgres = origin.dialect === 'postgres';
  }

  of(change: Change, replace: Replace): string {
    const old = rowBefore(change);
    const before = old ? this.#rows.row(old, replace) : 'null';
    const after = removesRow(change) ? 'null' : this.#rows.row(change.row, replace);
    const logged = isLogged(change) ? change : undefined;
    return event(before, after, this.#source(change.time, !logged, logged), OPS[change.op]);
  }

  truncate(): string {
    return event('null', 'null', this.#source(Date.now(), false), 't');
  }

  #source(time: number, snapshot: boolean, logged?: LoggedChange): string {
    const { file = '', position = 0, server = 0, id = null } = logged?.commit ?? {};
    const head =
      `{"version":"tailrace","connector":"${this.#isPostgres ? 'postgresql' : 'mysql'}","name":${this.#name},"ts_ms":${time},` +
      `"snapshot":"${snapshot}","db":${this.#database},"sequence":null,${finerTimes(time)}`;
    if (this.#isPostgres) {
      const transaction = id !== null && /^\d+$/.test(id) ? id : null;
      return `${head},"schema":${this.#database},"table":${this.#table},"txId":${transaction},"lsn":${position || null},"xmin":null}`;
    }
    const row = Math.floor((logged?.step ?? 0) / 2);
    return (
      `${head},"table":${this.#table},"server_id":${server},` +
      `"gtid":${JSON.stringify(id)},"file":${JSON.stringify(file)},"pos":${position},"row":${row},` +
      '"thread":null,"query":null}'
    );
  }
}

function event(before: string, after: string, source: string, op: string): string {
  const now = Date.now();
  return `{"before":${before},"after":${after},"source":${source},"transaction":null,"op":"${op}","ts_ms":${now},${finerTimes(now)}}`;
}

function finerTimes(ms: number): string {
  return ms === 0 ? '"ts_us":0,"ts_ns":0' : `"ts_us":${ms}000,"ts_ns":${ms}000000`;
}

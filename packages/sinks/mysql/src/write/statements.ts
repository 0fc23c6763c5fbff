import { type Change, type Row, rowBytes } from '@tailrace/core';
import type { TargetTable } from '../target-table.ts';
import type { Fault, Statement } from './execute.ts';
import { withinFloatLimits } from './float-limits.ts';
import { isInvalidEnum, type Literals, literalsOf } from './literals.ts';
import { Variables } from './variables.ts';

/** A row to write or remove, and the change to blame if it is refused. */
export interface RowChange {
  readonly change: Change;
  readonly row: Row;
  /** How many identical rows to remove. */
  readonly count?: number;
}

/** A kind of statement: a term for each row, between a head and a tail. */
export interface Form {
  readonly head: string;
  readonly separator: string;
  readonly tail: string;
  readonly mostRows: number;
  /** Whether the statement stores the values, or only compares them. */
  readonly stores: boolean;
  term(row: RowChange, literal: Literals): string;
  /** What the server would not refuse by itself, though it must. */
  fault?(row: RowChange): Fault | undefined;
}

export interface Packed {
  readonly rows: readonly RowChange[];
  readonly statement: Statement | Fault;
}

export type StatementWriter = (rows: readonly RowChange[]) => Iterable<Packed>;

const STATEMENT_BYTES = 1024 * 1024;
const PACKET_MARGIN_BYTES = 64;
const MOST_BYTES_PER_CHARACTER = 3;
/** Each gives a warning, and the server must be able to list them all. */
const MOST_INVALID_ENUMS = 500;

/** Packs rows, in their order, into statements that each fit in a packet. */
export function statementWriter(target: TargetTable, form: Form, packetBytes: number): StatementWriter {
  const { table } = target;
  const literalsWith = (variables?: Variables): Literals => {
    const exact = literalsOf(target, variables);
    return form.stores ? withinFloatLimits(target.columns, exact) : exact;
  };
  const literal = literalsWith();
  const onlyCompares = !form.stores;
  const enums = form.stores ? table.columns.flatMap(({ type }, at) => (type.kind === 'enum' ? at : [])) : [];
  const invalidEnumsIn = ({ row }: RowChange): number =>
    enums.reduce((sum, at) => sum + Number(isInvalidEnum(row[at])), 0);
  const room =
    Math.min(STATEMENT_BYTES, packetBytes) - PACKET_MARGIN_BYTES - Buffer.byteLength(form.head + form.tail);

  function oversized(row: RowChange): Statement | Fault {
    const variables = new Variables(packetBytes);
    const term = form.term(row, literalsWith(variables));
    const sql = form.head + term + form.tail;
    if (!variables.fit || Buffer.byteLength(sql) > packetBytes - PACKET_MARGIN_BYTES) {
      return { cause: `a value is larger than the target's max_allowed_packet of ${packetBytes} bytes` };
    }
    return {
      sql,
      before: variables.filling(),
      after: variables.freeing(),
      invalidEnums: invalidEnumsIn(row),
      onlyCompares,
    };
  }

  /** Counting takes a copy of the text, so it is done only where the bound would not fit. */
  function mostBytes(term: string): number {
    const bound = term.length * MOST_BYTES_PER_CHARACTER;
    return bound + form.separator.length <= room ? bound : Buffer.byteLength(term);
  }

  return function* (rows) {
    let pending = { rows: [] as RowChange[], terms: [] as string[], bytes: 0, invalidEnums: 0 };
    function* flush(): Generator<Packed> {
      const { rows, terms, invalidEnums } = pending;
      pending = { rows: [], terms: [], bytes: 0, invalidEnums: 0 };
      if (rows.length > 0)
        yield {
          rows,
          statement: { sql: form.head + terms.join(form.separator) + form.tail, invalidEnums, onlyCompares },
        };
    }
    for (const row of rows) {
      const fault = form.fault?.(row);
      const term = fault || (form.stores && rowBytes(row.row) > room) ? undefined : form.term(row, literal);
      const bytes = term === undefined ? Number.POSITIVE_INFINITY : mostBytes(term) + form.separator.length;
      const full = pending.rows.length >= form.mostRows || pending.invalidEnums >= MOST_INVALID_ENUMS;
      if (full || pending.bytes + bytes > room) yield* flush();
      if (term === undefined || bytes > room) {
        yield { rows: [row], statement: fault ?? oversized(row) };
        continue;
      }
      pending.rows.push(row);
      pending.terms.push(term);
      pending.bytes += bytes;
      pending.invalidEnums += invalidEnumsIn(row);
    }
    yield* flush();
  };
}

import type { DescribedTable } from '../catalogue/traits.ts';
import type { Relation, RowMessage } from './pgoutput.ts';
import { type RowDecoder, type Rows, rowDecoderOf } from './rows.ts';

interface Known {
  readonly relation: Relation;
  /** By oid, the partitions that rows have come from. */
  readonly partitions: Map<number, Relation>;
  table?: DescribedTable;
  decode?: RowDecoder;
}

/** What the stream's relation messages have said. The server repeats one only when the table may have changed. */
export class Relations {
  readonly #known = new Map<number, Known>();
  /** Those since the last change. Before a partition's row come its root's, and then its own. */
  #recent: Relation[] = [];

  note(relation: Relation): void {
    const partitions = this.#known.get(relation.oid)?.partitions ?? new Map();
    this.#known.set(relation.oid, { relation, partitions });
    this.#recent.push(relation);
  }

  /** Call it for every row and truncation. */
  pass(oid?: number): void {
    if (this.#recent.length === 0) return;
    const root = oid === undefined ? undefined : this.#known.get(oid);
    for (const partition of this.#recent.filter((one) => one.oid !== oid)) {
      if (!root) break;
      root.partitions.set(partition.oid, partition);
      root.table = undefined;
    }
    this.#recent = [];
  }

  relationOf({ oid }: RowMessage): Relation {
    return this.#of(oid).relation;
  }

  /** Gives nothing if the row does not fit the table. */
  decode(table: DescribedTable, message: RowMessage): Rows | undefined {
    const known = this.#of(message.oid);
    if (known.table !== table) {
      known.table = table;
      known.decode = rowDecoderOf(table, known.relation, [...known.partitions.values()]);
    }
    return known.decode?.(message);
  }

  /** The columns in which the change has a null. */
  nullsOf(message: RowMessage): Set<string> {
    const { columns, isFull } = this.relationOf(message);
    const hasNull = (at: number): boolean =>
      message.fresh?.[at] === null || (isFull && message.old?.[at] === null);
    return new Set(columns.filter((_, at) => hasNull(at)).map(({ name }) => name));
  }

  #of(oid: number): Known {
    const known = this.#known.get(oid);
    if (!known) throw new Error(`pgoutput sent a row of the relation ${oid}, which it has not described.`);
    return known;
  }
}

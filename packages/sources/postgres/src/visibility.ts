import type { Session } from './server.ts';

/** Which transactions' commits a query could see. A commit is in the WAL first, for long if it awaits a standby. */
export class Visibility {
  /** Differs once any transaction has ended. */
  readonly snapshot: string;
  readonly #next: number;
  readonly #running: ReadonlySet<number>;

  /** `snapshot` is `xmin:xmax:xip,…`, with 64-bit ids of which the log has the lower half. */
  private constructor(snapshot: string) {
    const [, next = '', running = ''] = snapshot.split(':');
    const lowerHalf = (id: string): number => Number(BigInt.asUintN(32, BigInt(id)));
    this.snapshot = snapshot;
    this.#next = lowerHalf(next);
    this.#running = new Set(running.split(',').filter(Boolean).map(lowerHalf));
  }

  static async read(session: Session): Promise<Visibility> {
    const { rows } = await session.query('SELECT pg_current_snapshot()');
    return new Visibility(rows[0]?.[0] as string);
  }

  /** Ids wrap around, and are compared as the server does. */
  sees(xid: number): boolean {
    return ((xid - this.#next) | 0) < 0 && !this.#running.has(xid);
  }
}

import { setTimeout as sleep } from 'node:timers/promises';
import { type Catalogue, readCatalogueIn } from '../catalogue/index.ts';
import { commitNothing, readLogEnd, readMarked, readWalState } from '../log-end.ts';
import type { Lsn, WalOffset } from '../offset.ts';
import { publish } from '../publication.ts';
import type { Server } from '../server.ts';
import { Visibility } from '../visibility.ts';

const PROBE_MS = 1000;
const SHORTEST_REST_MS = 1500;
const LONGEST_REST_MS = 60_000;
/** Keeps a large catalogue from costing the server more than a twenty-fifth of a core. */
const REST_FACTOR = 25;

/** The catalogue at one moment. */
export interface Survey {
  /** Later ones have higher numbers. */
  readonly number: number;
  readonly catalogue: Catalogue;
  readonly visibility: Visibility;
  /** All DDL that it shows lies before this. */
  readonly mark: WalOffset;
}

/** Looks at the catalogue while the log is followed, since the log holds no DDL. */
export class Watch {
  /** Only the holder of the slot keeps up the publication. */
  publishes = false;
  readonly #server: Server;
  /** Those whose marks the log has yet to reach. */
  readonly #pending: Survey[] = [];
  #latest: Survey | undefined;
  #turn: Promise<unknown> = Promise.resolve();
  #restUntil = 0;
  /** How far the stream had come when it last asked for a survey. */
  #passed: Lsn = 0;
  #probe: { readonly lsn: Lsn; readonly time: number } | undefined;

  constructor(server: Server) {
    this.#server = server;
  }

  /** One that begins after the call. */
  survey(): Promise<Survey> {
    const survey = this.#turn.then(() => this.#survey());
    this.#turn = survey.catch(() => {});
    return survey;
  }

  /** One that shows the DDL of this transaction, which must be visible by now, and all before it. */
  async surveyAfter(xid: number, lsn: Lsn): Promise<Survey> {
    const latest = this.#latest;
    return latest?.visibility.sees(xid) && latest.mark.lsn > lsn ? latest : this.survey();
  }

  /** An end of the log that the stream reaches only with the events of all DDL before the call. */
  async logEnd(): Promise<WalOffset> {
    const { mark } = await this.survey();
    if (mark.lsn > this.#passed) return mark;
    return this.#server.database.session(async (session) => {
      await commitNothing(session);
      return readLogEnd(this.#server, session);
    });
  }

  isDue(lsn: Lsn): boolean {
    this.#passed = lsn;
    return (this.#pending[0]?.mark.lsn ?? Number.POSITIVE_INFINITY) <= lsn;
  }

  /** The latest whose mark is reached. */
  takeDue(lsn: Lsn): Survey | undefined {
    let survey: Survey | undefined;
    while (this.isDue(lsn)) survey = this.#pending.shift();
    return survey;
  }

  /** A time before which all commits lie before `lsn`, if the latest probe gives one. */
  timeAt(lsn: Lsn): number {
    const probe = this.#probe;
    if (!probe || probe.lsn > lsn) return 0;
    this.#probe = undefined;
    return probe.time;
  }

  async run(signal: AbortSignal, onNews: () => void): Promise<void> {
    for (;;) {
      const time = Date.now();
      const [{ flushed }, { snapshot }] = await this.#server.database.session(
        async (session) => [await readWalState(session), await Visibility.read(session)] as const,
      );
      this.#probe ??= { lsn: flushed, time };
      const isStale = snapshot !== this.#latest?.visibility.snapshot || this.#hasUnpublished;
      if (isStale && this.#pending.length === 0 && time >= this.#restUntil && !signal.aborted)
        await this.survey();
      onNews();
      await sleep(PROBE_MS, undefined, { signal });
    }
  }

  get #hasUnpublished(): boolean {
    const entries = [...(this.#latest?.catalogue.entries.values() ?? [])];
    return entries.some(({ table, refusal }) => !refusal && table?.traits.published === undefined);
  }

  async #survey(): Promise<Survey> {
    let survey = await this.#read();
    if (this.publishes && (await publish(this.#server, survey.catalogue))) survey = await this.#read();
    this.#latest = survey;
    this.#pending.push(survey);
    return survey;
  }

  async #read(): Promise<Survey> {
    const { result, mark } = await readMarked(
      this.#server,
      async (session) => {
        const began = Date.now();
        const visibility = await Visibility.read(session);
        const catalogue = await readCatalogueIn(this.#server, session);
        const rest = Math.max(SHORTEST_REST_MS, REST_FACTOR * (Date.now() - began));
        this.#restUntil = Date.now() + Math.min(LONGEST_REST_MS, rest);
        return { visibility, catalogue };
      },
      'REPEATABLE READ',
    );
    return { ...result, mark, number: (this.#latest?.number ?? 0) + 1 };
  }
}

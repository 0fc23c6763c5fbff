import { type Pipeline, Store } from '@tailrace/core';
import { type Random, seededRandom } from '../support/random.ts';
import { Scheduler } from './runtime/scheduler.ts';
import { MemoryState } from './runtime/state.ts';
import { drawScenario, type Fault, type Feature, type Scenario, STORM_MS } from './scenario.ts';
import { Target } from './sink/target.ts';
import { Database } from './source/database.ts';

export type Trace = (what: string, ...details: unknown[]) => void;

export interface Failure {
  readonly kind: 'differs' | 'backwards' | 'twice' | 'never applied' | 'needless resync' | 'stalls' | 'error';
  readonly message: string;
}

/** All that outlives the processes of one run. */
export class World {
  readonly scheduler = new Scheduler();
  readonly random: Random;
  readonly scenario: Scenario;
  readonly database = new Database(this);
  readonly targets: readonly Target[];
  readonly calmAt = this.scheduler.now + STORM_MS;
  /** The codes that were logged. */
  readonly alarms = new Set<string>();
  /** What happened in this run, to prove that the faults do strike. */
  readonly seen = new Set<string>();
  trace: Trace | undefined;
  /** The pipeline file as it is now. */
  pipeline: Pipeline;
  state = new MemoryState();
  /** Rises when the pipeline is torn down, which also ends the calls that are on their way. */
  generation = 0;
  actors = 0;
  /** Nothing that a fault has delayed happens after this. */
  disturbedUntil = this.calmAt;
  failure: Failure | undefined;

  constructor(seed: number) {
    this.random = seededRandom(seed);
    this.scenario = drawScenario(this.random, seed % 3 === 0);
    this.pipeline = this.scenario.pipeline;
    this.targets = this.scenario.sinks.map((plan) => new Target(this, plan));
  }

  /** The state as an operator sees it. */
  get store(): Store {
    return new Store(this.state.port());
  }

  get isStormy(): boolean {
    return this.scheduler.now < this.calmAt;
  }

  /** A sink may miss frames for good. */
  get losesFrames(): boolean {
    return this.has('expired records', 'restored target');
  }

  has(...features: Feature[]): boolean {
    return features.some((feature) => this.scenario.features.includes(feature));
  }

  strikes(fault: Fault, place?: string): boolean {
    const rate = this.scenario.rates[fault];
    if (rate === 0 || !this.isStormy || !this.random.chance(rate)) return false;
    this.seen.add(place ? `${fault} at ${place}` : fault);
    return true;
  }

  latency(): number {
    if (!this.strikes('slow call')) return this.random.int(1, 15);
    const ms = this.random.int(50, 800);
    this.disturb(ms);
    return ms;
  }

  disturb(ms: number): void {
    this.disturbedUntil = Math.max(this.disturbedUntil, this.scheduler.now + ms);
  }

  note(event: string, ...details: unknown[]): void {
    this.seen.add(event);
    this.trace?.(`* ${event}`, ...details);
  }

  fail(kind: Failure['kind'], message: string): void {
    if (this.failure) return;
    this.failure = { kind, message };
    this.trace?.(`FAILED (${kind}): ${message}`);
  }

  /** For an error that the product should not have thrown. */
  failWith(error: unknown): void {
    this.fail('error', error instanceof Error ? (error.stack ?? error.message) : String(error));
  }
}

import type { Pipeline, SinkSettings, StreamLimits, TableAbility } from '@tailrace/core';
import type { Random } from '../support/random.ts';

export const SOURCE = 'main';
/** Faults and writes go on for this long. */
export const STORM_MS = 6000;

/** How long an applier waits for a missing frame. */
export const GAP_WAIT_MS = 12_000;

/** The highest chance of each fault, at each place where it can strike. */
const FAULTS = {
  crash: 0.01,
  freeze: 0.015,
  throttling: 0.1,
  'late effect': 0.04,
  'lost acknowledgement': 0.08,
  'slow call': 0.06,
  'partial put': 0.3,
  'late duplicate': 0.2,
  redelivery: 0.3,
  'late commit': 0.7,
};
export type Fault = keyof typeof FAULTS;

/** The share of the seeds that have each. */
const FEATURES = {
  ddl: 0.45,
  'second reader': 0.5,
  'clean stop': 0.2,
  'layout change': 0.3,
  'added sink': 0.12,
  'added table': 0.12,
  resync: 0.3,
  repair: 0.2,
  'lost history': 0.08,
  'expired records': 0.06,
  'restored target': 0.06,
  'dropped target table': 0.06,
  'refused table': 0.08,
  'refused rows': 0.1,
  'deleted state': 0.03,
  'sink outage': 0.04,
};
export type Feature = keyof typeof FEATURES;

export interface SinkPlan {
  readonly name: string;
  readonly transactional: boolean;
  /** Its invocations never overlap. Without transactions, nothing keeps a late write from crossing DDL, or the loss of a table. */
  readonly punctual: boolean;
  readonly ignoresCase: boolean;
  readonly abilities: readonly TableAbility[];
  readonly settings: SinkSettings;
}

/** Each seed takes a part of the faults and features: with all at once, constant resyncs would hide every mistake. */
export interface Scenario {
  readonly rates: Readonly<Record<Fault, number>>;
  readonly features: readonly Feature[];
  /** The appliers run in the reader's process, and an acknowledgement means that they have committed. */
  readonly embedded: boolean;
  /** As with PostgreSQL, the log lacks old rows and some new values, and is kept only until it is confirmed. */
  readonly sparseLog: boolean;
  readonly shards: number;
  readonly limits: StreamLimits;
  readonly sinks: readonly SinkPlan[];
  /** The pipeline file at the start. */
  readonly pipeline: Pipeline;
}

export function drawScenario(random: Random, sparseLog: boolean): Scenario {
  const features = (Object.keys(FEATURES) as Feature[]).filter((feature) => random.chance(FEATURES[feature]));
  const rates = Object.entries(FAULTS).map(([fault, most]) => [fault, most * random.pick([0, 0, 0.3, 1])]);
  const addsSink = features.includes('added sink');
  const names = addsSink || random.chance(0.15) ? ['one', 'two'] : ['one'];
  const losesVersions = (['ddl', 'restored target', 'dropped target table'] as const).some((one) =>
    features.includes(one),
  );
  const sinks = names.map((name) => drawSink(random, name, losesVersions));
  const source = {
    type: 'simulated',
    tables: ['db.*'],
    exclude: features.includes('added table') ? ['db.hidden', 'db.t2'] : ['db.hidden'],
    start: 'initial' as const,
    snapshot: { chunkRows: random.pick([1, 2, 3, 10]), parallel: random.int(1, 2) },
    rules: [],
    options: {},
  };
  return {
    rates: Object.fromEntries(rates),
    features,
    embedded:
      !features.includes('expired records') && !sinks.some((sink) => sink.punctual) && random.chance(0.25),
    sparseLog,
    shards: random.int(1, 3),
    limits: {
      lanes: random.int(1, 3),
      frameBytes: random.pick([1, 400, 10_000]),
      lingerMs: random.pick([0, 20, 200]),
      calls: random.int(1, 3),
      callBytes: random.pick([1, undefined]),
    },
    sinks,
    pipeline: {
      name: 'simulation',
      sources: { [SOURCE]: source },
      sinks: settingsOf(addsSink ? sinks.slice(0, 1) : sinks),
      scaling: random.chance(0.2) ? drawScaling(random) : {},
    },
  };
}

export function settingsOf(sinks: readonly SinkPlan[]): Pipeline['sinks'] {
  return Object.fromEntries(sinks.map(({ name, settings }) => [name, settings]));
}

export function drawScaling(random: Random): Pipeline['scaling'] {
  const rest = { default: { tables: [], lanes: random.int(1, 3) } };
  if (random.chance(0.5)) return rest;
  return { hot: { tables: [random.pick(['db.t1', 'db.t2', 'db.log*'])], lanes: random.int(1, 2) }, ...rest };
}

function drawSink(random: Random, name: string, losesVersions: boolean): SinkPlan {
  const transactional = random.chance(0.65);
  const abilities: TableAbility[] = ['add-column', 'widen-column'];
  const able = random.chance(0.7);
  for (const ability of ['fill-column', 'drop-column', 'rename-column', 'rename-table'] as const) {
    if (able || random.chance(0.5)) abilities.push(ability);
  }
  // Only a transactional sink takes the tables without a key, whose names start with "log".
  const tables = random.chance(0.15) ? ['db.t1', 'db.t3'] : [transactional ? 'db.*' : 'db.t*'];
  return {
    name,
    transactional,
    punctual: losesVersions && !transactional,
    ignoresCase: transactional && random.chance(0.7),
    abilities,
    settings: {
      type: 'simulated',
      routing: { tables, database: 'copy', table: '{table}' },
      schemaChanges: random.pick(['follow', 'follow', 'follow', 'follow', 'additive', 'stop']),
      onBadRow: random.pick(['stop', 'dead-letter']),
      options: {},
    },
  };
}

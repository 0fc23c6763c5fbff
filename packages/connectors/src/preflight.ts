import {
  type Finding,
  type Logger,
  type Pipeline,
  type SinkSettings,
  type Store,
  tableId,
} from '@tailrace/core';
import { tableIdIn } from '@tailrace/shaping';
import { inspectPipeline, type PipelineCheck } from './inspect.ts';
import { openSink } from './registry.ts';
import { hasErrors, type PipelineFinding, type PipelineInspection } from './report.ts';
import { using } from './using.ts';

/** With these, a sink would overwrite data that is not its own. */
const DESTRUCTIVE = new Set(['target-collision', 'target-is-captured', 'capture-loop']);
/** With these, a source's changes would be missed without any later error. */
const UNLOGGED = new Set(['binlog-filtered', 'replica-not-logging']);
/** With these, a sink cannot write at all, and so does no harm. */
const UNWRITABLE = new Set(['missing-grant', 'table-name', 'table-refused']);

export interface PreflightOptions {
  /** Absent when there is no state yet. */
  readonly store?: Store;
  /** The one source that is about to start, when sinks run elsewhere. No other source or absent sink stops it. */
  readonly reader?: string;
  readonly logger: Logger;
  readonly signal?: AbortSignal;
}

/** What earlier runs have taken on. */
interface History {
  readonly sources: Set<string>;
  /** For each sink, the ids of the tables that it has or is getting. */
  readonly targets: Map<string, Set<string>>;
}

/**
 * Checks a pipeline that is about to start. What must not keep it from starting comes back as a warning: the
 * servers show the present, and DDL that waits in the log may put right what looks wrong now.
 */
export async function preflight(pipeline: Pipeline, options: PreflightOptions): Promise<PipelineInspection> {
  const { store, reader, logger, signal } = options;
  const history = await readHistory(pipeline, store);
  const check = await inspectPipeline(pipeline, logger, signal);
  const unsafe = new Map<string, readonly Finding[]>();
  for (const [name, settings] of Object.entries(pipeline.sinks)) {
    unsafe.set(name, await unsafeNewTargets(name, settings, check, history, options));
  }
  const isFirstRun = history.sources.size === 0 && reader === undefined;

  const refuses = ({ code, message, subject: { kind, name } }: PipelineFinding): boolean => {
    if (isFirstRun || DESTRUCTIVE.has(code)) return true;
    if (kind === 'source') {
      // Without the source's tables, neither loops nor collisions were looked for.
      const grave = !history.sources.has(name) || UNLOGGED.has(code) || isUnreached(check, kind, name);
      return grave && (reader ?? name) === name;
    }
    if (kind === 'group') return false;
    if (reader === undefined && !history.targets.has(name)) return true;
    return unsafe.get(name)?.some((finding) => finding.message === message) ?? false;
  };
  const findings = check.findings.map(
    (finding): PipelineFinding => (refuses(finding) ? finding : { ...finding, severity: 'warning' }),
  );
  return { findings, tables: check.tables, mapping: check.mapping };
}

async function readHistory(pipeline: Pipeline, store: Store | undefined): Promise<History> {
  const history: History = { sources: new Set(), targets: new Map() };
  if (!store) return history;
  for (const source of Object.keys(pipeline.sources)) {
    const reader = (await store.readers.get(source))?.value;
    if (!reader?.checkpoint) continue;
    history.sources.add(source);
    for (const sink of Object.keys(reader.sinksSince)) {
      if (!history.targets.has(sink)) history.targets.set(sink, new Set());
    }
    for (const { value } of (await store.tables(source).list()).values()) {
      for (const [sink, target] of Object.entries(value.targets))
        history.targets.get(sink)?.add(tableIdIn(target));
    }
  }
  // A sink that has yet to carry out a drop or a rename still has the table, which no record names any more.
  for (const [sink, targets] of history.targets) {
    for (const id of (await store.placements(sink).list()).keys()) targets.add(id);
  }
  return history;
}

/** Findings do not name their table, so the sink is asked again about the new ones alone. */
async function unsafeNewTargets(
  name: string,
  settings: SinkSettings,
  check: PipelineCheck,
  history: History,
  { reader, logger, signal }: PreflightOptions,
): Promise<readonly Finding[]> {
  const isUnsafe = ({ code }: Finding): boolean =>
    !UNWRITABLE.has(code) && code !== 'pattern-matches-nothing';
  const suspects = check.findings.filter(
    (finding) => finding.subject.kind === 'sink' && finding.subject.name === name && isUnsafe(finding),
  );
  if (!hasErrors(suspects) || isUnreached(check, 'sink', name)) return [];
  const mapped = check.mapping.filter(({ sink }) => sink === name);
  const fresh = mapped
    .filter(
      ({ from, to }) =>
        (reader ?? from.source) === from.source && !history.targets.get(name)?.has(tableId(to)),
    )
    .map(({ to }) => to);
  if (fresh.length === 0) return [];
  if (fresh.length === mapped.length) return suspects;
  try {
    const sink = await openSink(name, settings, logger);
    return (await using(sink, signal, () => sink.inspect(fresh))).findings.filter(isUnsafe);
  } catch {
    // The sink has just gone down, and any of its errors may be about a new table.
    return suspects;
  }
}

function isUnreached({ unreached }: PipelineCheck, kind: string, name: string): boolean {
  return unreached.some((subject) => subject.kind === kind && subject.name === name);
}

import { existsSync } from 'node:fs';
import { type CheckedFile, loadFile } from '@tailrace/config';
import { retainingPart, withConnections } from '@tailrace/connectors';
import {
  excessOf,
  type Finding,
  type Pipeline,
  type PipelineStatus,
  type Problem,
  qualifiedName,
  readStatus,
  type SourceStatus,
  sizeText,
} from '@tailrace/core';
import { stateDirectory } from '@tailrace/embedded/local';
import { measureRetainedLogs } from '@tailrace/operations';
import { EXIT, type ExitCode } from '../exit.ts';
import { rowsCopied } from '../progress-view.ts';
import { createLogger, findingLines, writeJson, writeLines } from '../terminal/output.ts';
import { columns, count, duration } from '../terminal/text.ts';

const LONGEST_STATEMENT = 100;
const MEASURE_PATIENCE_MS = 5000;
/** A deployment measures every minute. */
const STALE_MEASURE_MS = 3 * 60_000;

const STATES: Readonly<Record<SourceStatus['state'], string>> = {
  'never-run': 'not run yet',
  running: 'running',
  stopped: 'stopped',
  failed: 'failed',
  silent: 'not responding',
};

interface Report extends PipelineStatus {
  readonly stage?: string;
}

export async function execute(
  file: string,
  { json, stage }: { readonly json?: boolean; readonly stage?: string },
): Promise<ExitCode> {
  const status = stage === undefined ? await localStatus(file) : await deployedStatus(file, stage);
  if (json) writeJson(status);
  else writeLines(process.stdout, statusLines(status));
  return EXIT.done;
}

async function localStatus(file: string): Promise<Report> {
  const checked = await loadFile(file);
  const { pipeline } = checked;
  const directory = stateDirectory(file, pipeline);
  return existsSync(directory) ? storedStatus(directory, checked) : statusBeforeAnyRun(pipeline);
}

async function deployedStatus(file: string, stage: string): Promise<Report> {
  const { onStage, outlineOf } = await import('../stage.ts');
  return onStage(file, stage, async (opened, name) => {
    const { state, readers } = opened;
    const status = await readStatus(state, outlineOf(name, opened), Date.now());
    const paused = await Promise.all(status.sources.map((source) => readers.isPaused(source.name)));
    return {
      ...status,
      stage,
      sources: status.sources.map((source, at) => ({ ...source, paused: paused[at] })),
    };
  });
}

async function storedStatus(
  directory: string,
  { pipeline, deployment }: CheckedFile,
): Promise<PipelineStatus> {
  const { openEmbeddedState } = await import('@tailrace/embedded');
  const state = await openEmbeddedState(directory);
  const logger = createLogger();
  const gauges = { state, logger, limitBytes: deployment.alarms.retainedLog };
  try {
    // The log grows most while nothing runs that would measure it.
    await withConnections(retainingPart(pipeline), logger, ({ sources }) =>
      measureRetainedLogs({ ...gauges, sources }, AbortSignal.timeout(MEASURE_PATIENCE_MS)),
    );
    return await readStatus(state, pipeline, Date.now());
  } finally {
    await state.close();
  }
}

function statusBeforeAnyRun({ name, sources, sinks }: Pipeline): PipelineStatus {
  return {
    name,
    sources: Object.keys(sources).map((source) => ({
      name: source,
      state: 'never-run',
      tables: [],
      notices: [],
    })),
    sinks: Object.keys(sinks).map((sink) => ({
      name: sink,
      groups: [],
      setAside: [],
      droppedViews: [],
      deadLetters: 0,
    })),
  };
}

function statusLines({ name, stage, sources, sinks }: Report): string[] {
  if (sources.every((source) => source.state === 'never-run' && !source.paused)) {
    const next = stage ? "If this lasts, read its readers' logs." : 'Start it with "tailrace run".';
    return [`${name} has not run yet. ${next}`];
  }
  const lag = (ms: number | undefined): string => (ms === undefined ? '' : duration(ms));
  const sourceRows = sources.map((source) => [
    source.name,
    stateLabel(source),
    lag(source.lagMs),
    retainedText(source),
  ]);
  const retained = sources.some((source) => source.retainedLog) ? 'RETAINED WAL' : '';
  const tableRows = sources.flatMap((source) =>
    source.tables.map((table) => [
      source.name,
      qualifiedName(table),
      table.resyncReason ? `${table.phase} (${table.resyncReason})` : table.phase,
      rowsCopied(table),
      table.sinks.join(', '),
    ]),
  );
  const sinkRows = sinks.flatMap((sink) =>
    sink.groups.map((group) => [sink.name, group.source, group.group, lag(group.lagMs)]),
  );
  const problems = [
    ...sources.flatMap((source) => problemLines('source', source.name, source.problem)),
    ...sources.flatMap(({ name, retainedLog }) =>
      problemLines('source', name, excessOf(name, retainedLog), 'warning'),
    ),
    ...sinks.flatMap((sink) =>
      sink.groups.flatMap((group) => problemLines('sink', sink.name, group.problem)),
    ),
    ...sinks.flatMap(refusalLines),
  ];
  const noticeRows = sources.flatMap((source) => source.notices.map(noticeRow));
  return [
    ...columns([['SOURCE', 'STATE', 'LAG', retained], ...sourceRows]),
    '',
    ...columns([['SOURCE', 'TABLE', 'PHASE', 'ROWS COPIED', 'SINKS'], ...tableRows]),
    '',
    ...columns([['SINK', 'SOURCE', 'GROUP', 'LAG'], ...sinkRows]),
    ...(noticeRows.length > 0 ? ['', ...columns([['TIME', 'TABLE', 'SCHEMA CHANGE'], ...noticeRows])] : []),
    ...(problems.length > 0 ? ['', ...problems] : []),
  ];
}

function retainedText({ retainedLog }: SourceStatus): string {
  if (!retainedLog) return '';
  const { bytes, ageMs } = retainedLog;
  return ageMs < STALE_MEASURE_MS ? sizeText(bytes) : `${sizeText(bytes)} (${duration(ageMs)} ago)`;
}

function noticeRow(notice: SourceStatus['notices'][number]): string[] {
  const statement = (notice.statement ?? notice.summary)?.replace(/\s+/g, ' ').slice(0, LONGEST_STATEMENT);
  const resync = notice.resyncReason && `(copied again, because ${notice.resyncReason})`;
  return [notice.time, qualifiedName(notice), [statement, resync].filter(Boolean).join(' ')];
}

function refusalLines({
  name,
  setAside,
  droppedViews,
  deadLetters,
}: PipelineStatus['sinks'][number]): string[] {
  const asides = setAside.map(({ problem, ...table }) => ({
    ...problem,
    message: `${qualifiedName(table)} is set aside. ${problem.message}`,
  }));
  const letters = {
    code: 'dead-letter',
    message: `It refused ${count(deadLetters, 'row')}.`,
    fix: 'See "tailrace dead-letters".',
  };
  const views = droppedViews.map(({ problem }) => problem);
  return [...asides, ...views, ...(deadLetters > 0 ? [letters] : [])].flatMap((one) =>
    problemLines('sink', name, one),
  );
}

function stateLabel({ state, paused }: Report['sources'][number]): string {
  if (!paused) return STATES[state];
  return state === 'running' ? 'pausing' : 'paused';
}

function problemLines(
  kind: string,
  name: string,
  problem: Problem | undefined,
  severity: Finding['severity'] = 'error',
): string[] {
  return problem ? findingLines(process.stdout, { severity, ...problem, subject: { kind, name } }) : [];
}

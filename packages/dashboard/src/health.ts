import {
  excessOf,
  type PipelineStatus,
  type Problem,
  qualifiedName,
  type SinkStatus,
  type SourceStatus,
} from '@tailrace/core';
import type { Alert, Health } from './view.ts';

/** Lanes wait for each other at every barrier. */
const USUAL_WAIT_MS = 30_000;

const SILENT: Problem = {
  code: 'silent',
  message: 'Its reader is not responding: it was killed, or hangs.',
  fix: 'Read its log, and start it again. It goes on from its checkpoint.',
};

/** What needs attention, errors first. */
export function alertsOf({ sources, sinks }: PipelineStatus): Alert[] {
  const alerts = [...sources.flatMap(sourceAlerts), ...sinks.flatMap(sinkAlerts)];
  return alerts.toSorted((a, b) => a.severity.localeCompare(b.severity));
}

export function healthOf(status: PipelineStatus): Health {
  const { sources } = status;
  if (alertsOf(status).some(({ severity }) => severity === 'error')) return 'failing';
  const active = sources.filter(({ paused }) => !paused);
  if (sources.every(({ state, paused }) => state === 'never-run' && !paused)) return 'never-run';
  if (active.some(({ state }) => state !== 'running')) return 'stopped';
  if (active.length < sources.length) return 'paused';
  const isCopying = sources.some(({ tables }) => tables.some(({ phase }) => phase !== 'streaming'));
  return isCopying ? 'copying' : 'streaming';
}

function sourceAlerts({ name, state, paused, problem, retainedLog }: SourceStatus): Alert[] {
  const shown = problem ?? (state === 'silent' && !paused ? SILENT : undefined);
  const excess = excessOf(name, retainedLog);
  const subject = `Source ${name}`;
  return [
    ...(shown ? [{ ...shown, severity: 'error', subject } as const] : []),
    ...(excess ? [{ ...excess, severity: 'warning', subject } as const] : []),
  ];
}

function sinkAlerts({ name, groups, setAside, droppedViews, deadLetters }: SinkStatus): Alert[] {
  const subject = `Sink ${name}`;
  const heldUp = groups.filter(({ problem, lagMs }) => problem?.code !== 'waiting' || lagMs > USUAL_WAIT_MS);
  // An outage shows in every group alike.
  const problems = new Map(heldUp.flatMap(({ problem }) => (problem ? [[problem.message, problem]] : [])));
  const letters: Alert = {
    severity: 'warning',
    subject,
    code: 'dead-letter',
    message: `It refused ${deadLetters.toLocaleString('en')} ${deadLetters === 1 ? 'row' : 'rows'}.`,
    fix: 'Remove the cause, then retry the dead letters.',
  };
  return [
    ...[...problems.values()].map(
      (problem): Alert => ({
        ...problem,
        subject,
        severity: problem.code === 'waiting' ? 'warning' : 'error',
      }),
    ),
    ...setAside.map(
      ({ problem, ...table }): Alert => ({
        ...problem,
        subject: `${subject} has set ${qualifiedName(table)} aside`,
        severity: 'error',
      }),
    ),
    ...droppedViews.map(({ problem }): Alert => ({ ...problem, subject, severity: 'error' })),
    ...(deadLetters > 0 ? [letters] : []),
  ];
}

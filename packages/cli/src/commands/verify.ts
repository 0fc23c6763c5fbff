import { loadPipeline } from '@tailrace/config';
import { withConnections } from '@tailrace/connectors';
import { qualifiedName, UsageError } from '@tailrace/core';
import { type TableVerdict, type VerifyProgress, type VerifyReport, verify } from '@tailrace/operations';
import { EXIT, type ExitCode } from '../exit.ts';
import { withPipelineState } from '../pipeline-state.ts';
import type { SelectionOptions } from '../selection.ts';
import { createLiveRegion } from '../terminal/live-region.ts';
import { createLogger, findingLines, isTerminal, writeJson, writeLines } from '../terminal/output.ts';
import { columns, count, digits, printable } from '../terminal/text.ts';
import { keyText, valueText } from '../terminal/values.ts';

const PLAIN_LINE_MS = 5000;

interface Options extends SelectionOptions {
  readonly repair?: boolean;
  readonly maxRowsPerSecond?: string;
}

export async function execute(file: string, options: Options): Promise<ExitCode> {
  const { table: tables, sink: sinks, repair } = options;
  const maxRowsPerSecond = parseRate(options.maxRowsPerSecond);
  const pipeline = await loadPipeline(file);
  const region = isTerminal(process.stderr) ? createLiveRegion(process.stderr) : undefined;
  let shownAt = Date.now();
  const onProgress = ({ tablesDone, tables, rows }: VerifyProgress): void => {
    const line = `Compared ${count(rows, 'row')}; ${digits(tablesDone)} of ${count(tables, 'table')} done.`;
    region?.show([line]);
    if (region || Date.now() - shownAt < PLAIN_LINE_MS) return;
    shownAt = Date.now();
    writeLines(process.stderr, [line]);
  };
  const report = await withPipelineState(file, options.stage, ({ state }) =>
    withConnections(pipeline, createLogger(region?.printAbove), (connections) =>
      verify({ pipeline, state, connections, tables, sinks, repair, maxRowsPerSecond, onProgress }),
    ),
  ).finally(() => region?.show([]));
  if (options.json) writeJson(report);
  else writeLines(process.stdout, reportLines(report));
  return report.ok ? EXIT.done : EXIT.failed;
}

function parseRate(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new UsageError(
    'bad-rate',
    '--max-rows-per-second needs a whole number above 0.',
    'Write it in digits, such as 50000.',
  );
}

function reportLines({ ok, tables, sourceErrors, skippedSinks }: VerifyReport): string[] {
  const rows = tables.map((one) => [
    qualifiedName(one),
    one.sink,
    one.result,
    ...[one.rows, one.missing, one.extra, one.changed].map(digits),
  ]);
  return [
    ...columns([['TABLE', 'SINK', 'RESULT', 'ROWS', 'MISSING', 'EXTRA', 'CHANGED'], ...rows]),
    ...tables
      .filter(({ result }) => result !== 'equal')
      .flatMap(detailLines)
      .map(printable),
    '',
    ...sourceErrors.flatMap(({ source: name, ...problem }) =>
      findingLines(process.stdout, { severity: 'error', ...problem, subject: { kind: 'source', name } }),
    ),
    ...skippedSinks.map((sink) => `Sink ${sink} cannot be read back, and was left out.`),
    ok ? 'Every table is equal.' : conclusion(tables),
  ];
}

function detailLines(verdict: TableVerdict): string[] {
  const { differences, problem } = verdict;
  return [
    '',
    `${qualifiedName(verdict)} in ${verdict.sink}:`,
    ...differences.flatMap(({ kind, key, columns: values = [] }) => [
      `  ${kind} ${keyText(key)}`,
      ...values.map(
        ({ name, source, sink }) =>
          `    ${name}: ${valueText(source)} in the source, ${valueText(sink)} in the sink`,
      ),
    ]),
    ...(problem ? [`  ${problem.message}`, `  fix: ${problem.fix}`] : []),
  ];
}

function conclusion(tables: readonly TableVerdict[]): string {
  const different = tables.filter(({ result }) => result === 'different');
  if (different.length === 0) return 'No difference was found, but not every table could be compared.';
  const next = different.some(({ repair }) => repair)
    ? 'The running or next reader repairs them.'
    : 'Add --repair to mend them.';
  return `There are differences in ${count(different.length, 'table')}. ${next}`;
}

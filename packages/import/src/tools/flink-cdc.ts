import { parseDocument } from 'yaml';
import { targetOf } from '../connectors/sinks.ts';
import { serverOf, sourceEntry, sourceTypeOf, startOf } from '../connectors/source.ts';
import type { Draft } from '../draft.ts';
import type { Options } from '../options.ts';
import { patternOf } from '../patterns.ts';
import { badJob } from '../refusals.ts';
import { DIALECTS } from '../sql/dialects.ts';
import { databaseIn, tablesIn } from './flink-cdc-patterns.ts';
import { routesOf } from './flink-cdc-routes.ts';

const BEHAVIOURS = {
  lenient: 'additive',
  ignore: 'additive',
  evolve: 'follow',
  try_evolve: 'follow',
  exception: 'stop',
};
const BLOCKS = ['source', 'sink', 'pipeline', 'route', 'transform'];

export function importFlinkCdc(draft: Draft, text: string): void {
  const job = parseJob(text);
  const block = (name: string): Options => draft.options(`${name}.`, flatten(job[name]));
  const list = (name: string): Options[] =>
    [job[name] || []].flat().map((item, at) => draft.options(`${name}[${at}].`, flatten(item)));
  const [source, sink, pipeline] = [block('source'), block('sink'), block('pipeline')];
  draft.options(
    '',
    Object.keys(job).flatMap((key) => (BLOCKS.includes(key) ? [] : [[key, ''] as const])),
  );
  draft.rename(pipeline.take('name'));

  const type = sourceTypeOf(source.require('type'), { mysql: 'mysql', postgres: 'postgres' });
  const database = type === 'postgres' ? databaseIn(source.require('tables')) : undefined;
  // It decides only whether routes name the database, and they are read either way.
  if (database) source.take('table-id.include-database');
  const isBatch = pipeline.choice('execution.runtime-mode', { streaming: false, batch: true });
  const start = startOf(type, source) ?? 'initial';
  const exclude = source.take('tables.exclude');
  draft.addSource({
    ...sourceEntry(draft, type, { ...serverOf(source), database }, source, isBatch ? 'snapshot-only' : start),
    tables: tablesIn(source.require('tables'), database).map(patternOf),
    exclude: exclude ? tablesIn(exclude, database).map(patternOf) : undefined,
  });

  const allMatch = pipeline.choice('route-mode', { all_match: true, first_match: false }) ?? true;
  const routes = routesOf(draft, list('route'), list('transform'), {
    allMatch,
    database,
    dialect: DIALECTS[type],
    sink,
  });
  draft.addSink({
    ...targetOf(draft, sink.require('type'), sink).entry,
    schemaChanges: schemaChangesOf(draft, pipeline, source, sink),
    timeZone: pipeline.take('local-time-zone'),
    routes: routes.length > 0 ? routes : undefined,
  });
}

function schemaChangesOf(draft: Draft, pipeline: Options, source: Options, sink: Options): string {
  const key = 'schema.change.behavior';
  const policy = pipeline.choice(key, BEHAVIOURS) ?? BEHAVIOURS.lenient;
  const withholds =
    pipeline.peek(key)?.toLowerCase() === 'ignore' ||
    source.flag('schema-change.enabled') === false ||
    sink.keys().some((one) => one.endsWith('clude.schema.changes'));
  if (!withholds || policy === 'stop') return policy;
  draft.notes.add(
    'The job withholds schema changes. The nearest is additive, which adds and widens but removes nothing.',
  );
  return 'additive';
}

function parseJob(text: string): Record<string, unknown> {
  // Every value stays text, so a password or a name of 007 keeps its zeros.
  const document = parseDocument(text, { schema: 'failsafe' });
  const [error] = document.errors;
  // The parser's message quotes the line, which may hold a password.
  if (error)
    throw badJob(`Line ${error.linePos?.[0].line} is not valid YAML (${error.code}).`, 'Correct it.');
  try {
    return document.toJS();
  } catch {
    throw badJob('The YAML has a value that starts with * and names no anchor.', 'Put it in single quotes.');
  }
}

function flatten(block: unknown, prefix = ''): [string, string][] {
  if (typeof block !== 'object' || block === null) return [];
  return Object.entries(block).flatMap(([key, value]): [string, string][] => {
    const isScalar = typeof value !== 'object' || (Array.isArray(value) && typeof value[0] !== 'object');
    return isScalar ? [[prefix + key, String(value)]] : flatten(value, `${prefix}${key}.`);
  });
}

import { deletesOf, isLake, layoutOf, partitionOf } from '../connectors/lakes.ts';
import { type Draft, MERGE_NOTE, type RouteEntry } from '../draft.ts';
import type { Options } from '../options.ts';
import { intersection, onlyTable, patternOf, qualified, splitOutside } from '../patterns.ts';
import { untranslatable } from '../refusals.ts';
import type { Dialect } from '../sql/dialects.ts';
import { toSql } from '../sql/expressions.ts';
import { keyword, type Token, tokenize } from '../sql/tokens.ts';
import { tablesIn } from './flink-cdc-patterns.ts';

interface Rule {
  readonly regex: string;
  readonly settings: Omit<RouteEntry, 'match'>;
}

interface Job {
  readonly allMatch: boolean;
  /** That of a PostgreSQL source. */
  readonly database: string | undefined;
  readonly dialect: Dialect;
  readonly sink: Options;
}

/** A table there takes one transform and also a route, and here one route, so each pair that can meet becomes a route. */
export function routesOf(draft: Draft, routes: Options[], transforms: Options[], job: Job): RouteEntry[] {
  const moves = routes.flatMap((options) => moveOf(options, job));
  const merged = moves.map(({ regex, settings: { to = '' } }): Rule => {
    const isShared = moves.filter((other) => other.settings.to === to).length > 1;
    const merge = !/\{table\}|\$\d/.test(to) && (isShared || !onlyTable(regex));
    if (merge) draft.notes.add(MERGE_NOTE);
    return { regex, settings: { to, merge: merge || undefined } };
  });
  if (job.allMatch) checkOverlaps(draft, moves);
  const shapes = transforms.flatMap((options) => shapeOf(draft, options, job));
  const partitions = partitionsOf(draft, job.sink);
  const moved = merged.map(({ regex, settings }): Rule => {
    const options = partitions.find(({ name }) => name === settings.to)?.settings.options;
    return { regex, settings: { ...settings, options } };
  });
  const unmoved = partitions.filter(({ name }) => !merged.some(({ settings }) => settings.to === name));
  if (unmoved.length > 0 && merged.some(({ settings }) => /\{table\}|\$\d/.test(settings.to ?? '')))
    throw untranslatable(
      'sink.partition.key beside a route with a pattern in its target',
      'Write it as partition-keys of a transform.',
    );
  const placed = [...moved, ...unmoved];
  const pairs = placed.flatMap((move) => [
    ...shapes.flatMap((shape): Rule[] => {
      const regex = intersection(move.regex, shape.regex);
      const options = { ...move.settings.options, ...shape.settings.options };
      const own = Object.keys(options).length > 0 ? options : undefined;
      return regex ? [{ regex, settings: { ...move.settings, ...shape.settings, options: own } }] : [];
    }),
    move,
  ]);
  return [...pairs, ...shapes]
    .filter(({ regex }, at, all) => all.findIndex((other) => other.regex === regex) === at)
    .map(({ regex, settings }) => ({ match: patternOf(regex), ...settings }));
}

/** Paimon's `partition.key` goes by the tables' names in the sink. */
function partitionsOf(draft: Draft, sink: Options): (Rule & { readonly name: string })[] {
  const written = sink.peek('type') === 'paimon' ? sink.take('partition.key') : undefined;
  return (written?.split(';').filter(Boolean) ?? []).map((one) => {
    const [, database, table, columns] = /^\s*([\w-]+)\.([\w-]+)\s*:(.+)$/.exec(one) ?? [];
    if (!database || !table || !columns)
      throw untranslatable('This sink.partition.key', 'Write db.table:column,column;db.other:column.');
    const settings = { options: partitionOf(draft, columns) };
    return { name: `${database}.${table}`, regex: qualified(database, table), settings };
  });
}

function checkOverlaps(draft: Draft, moves: readonly Rule[]): void {
  for (const [at, { regex }] of moves.entries()) {
    for (const earlier of moves.slice(0, at)) {
      if (!intersection(earlier.regex, regex)) continue;
      if (earlier.regex === regex || onlyTable(earlier.regex) || onlyTable(regex)) {
        const fix = 'Import the job with one of them, and add a second sink for the other.';
        throw untranslatable(`A second route for tables of ${patternOf(regex)}`, fix);
      }
      draft.notes.add(
        'A table now takes only the first route that matches it. For a second copy, add a second sink.',
      );
    }
  }
}

function moveOf(options: Options, { database }: Job): Rule[] {
  options.take('description');
  const symbol = options.take('replace-symbol');
  // The sinks go by the last two names.
  const written = splitOutside(options.require('sink-table'), '.')
    .slice(database ? -2 : 0)
    .join('.');
  const to = symbol ? written.replaceAll(symbol, '{table}') : written;
  return tablesIn(options.require('source-table'), database).map((regex) => ({ regex, settings: { to } }));
}

function shapeOf(draft: Draft, options: Options, { database, dialect, sink }: Job): Rule[] {
  options.take('description');
  const sql = (key: string): string | undefined => {
    const text = options
      .take(key)
      ?.replace(/^\s*\\\*/, '*')
      .trim();
    return text && text !== '*' ? toSql(draft, dialect, withSqlLike(tokenize(text))) : undefined;
  };
  const deletes = options.choice('converter-after-transform', { soft_delete: 'soft' } as const);
  const table = tableSettingsOf(draft, options, sink.require('type'));
  const settings = {
    select: sql('projection'),
    where: sql('filter'),
    ...table,
    deletes: deletes ?? table.deletes,
  };
  return tablesIn(options.require('source-table'), database).map((regex) => ({ regex, settings }));
}

function tableSettingsOf(draft: Draft, options: Options, sinkType: string): Rule['settings'] {
  if (isLake(sinkType)) {
    const table = draft.options(
      options.label('table-options: '),
      Object.entries(tableOptionsOf(options) ?? {}),
    );
    const layout = {
      ...layoutOf(draft, sinkType, table),
      ...partitionOf(draft, options.take('partition-keys')),
    };
    return { options: Object.keys(layout).length > 0 ? layout : undefined, deletes: deletesOf(table) };
  }
  const properties = ['starrocks', 'doris'].includes(sinkType) && tableOptionsOf(options);
  if (!properties) return {};
  draft.notes.add(
    'table-options became PROPERTIES of the created tables. Remove any that the target does not know.',
  );
  return { options: { properties } };
}

/** A comment is no property, and a secret must not be copied, so with either the options are listed as left over. */
function tableOptionsOf(options: Options): Record<string, string> | undefined {
  const properties = options.takeIf('table-options', (text) => {
    const pairs = text
      .split(options.peek('table-options.delimiter') ?? ',')
      .map((pair) => /^\s*([\w.-]+)\s*=\s*(.*?)\s*$/.exec(pair)?.slice(1) ?? []);
    const fits = pairs.every(([name]) => name && !/^comment$|password|secret|token|[._-]key$/i.test(name));
    return fits ? (Object.fromEntries(pairs) as Record<string, string>) : undefined;
  });
  if (properties) options.take('table-options.delimiter');
  return properties;
}

/** Flink CDC's LIKE searches for a regular expression. With ESCAPE it is SQL's. */
function withSqlLike(tokens: readonly Token[]): Token[] {
  return tokens.map((token, at) => {
    if (keyword(tokens[at - 1]) !== 'LIKE' || keyword(tokens[at + 1]) === 'ESCAPE') return token;
    const [, start, body, end] = /^(\^?)((?:\.\*|[^\\^$|?*+()[\]{}])*)(\$?)$/.exec(token.text) ?? [];
    if (token.kind !== 'string' || body === undefined)
      throw untranslatable('LIKE with a regular expression that has more than text, ^, $, . and .*');
    const like = body.replace(/[%_]/g, '\\$&').replaceAll('.*', '%').replaceAll('.', '_');
    return { ...token, text: `${start ? '' : '%'}${like}${end ? '' : '%'}` };
  });
}

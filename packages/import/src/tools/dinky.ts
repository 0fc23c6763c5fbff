import type { TableName } from '@tailrace/core';
import { HUDI_KEY } from '../connectors/lakes.ts';
import { targetOf } from '../connectors/sinks.ts';
import { CDC_CONNECTORS, serverOf, sourceEntry, sourceTypeOf, startOf } from '../connectors/source.ts';
import { type Draft, type Entry, withoutDestructiveDdl } from '../draft.ts';
import type { Options } from '../options.ts';
import { intersection, onlyTable, patternOf, qualified, splitOutside, wholeName } from '../patterns.ts';
import { badJob, untranslatable } from '../refusals.ts';
import { refuseOthers, type Script } from '../sql/script.ts';
import { withOptions } from '../sql/tokens.ts';

const CASES = { lower: (name: string) => name.toLowerCase(), upper: (name: string) => name.toUpperCase() };

export function importDinky(draft: Draft, script: Script): void {
  const [statement = [], ...more] = script.cdcSources;
  if (more.length + script.inserts.length > 0)
    throw untranslatable('A second job in one file', 'Import each from a file of its own.');
  refuseOthers(script);
  const entries = withOptions(statement);
  for (const [key, value] of entries) if (key === 'connector') sourceTypeOf(value, CDC_CONNECTORS);

  draft.rename(statement[0]?.text);
  const options = draft.options('', entries);
  const type = sourceTypeOf(options.require('connector'), CDC_CONNECTORS);
  const isPostgres = type === 'postgres';
  const tuning = options.under('source.');
  const start = startOf(type, options) ?? startOf(type, tuning) ?? (isPostgres ? 'initial' : undefined);
  if (!start)
    draft.notes.add(
      'As in Dinky by default, existing rows are not copied. To copy them, set start: initial.',
    );
  const regexes = tablesOf(options, isPostgres ? 'schema-name' : 'database-name');
  const server = {
    ...serverOf(options),
    database: isPostgres ? options.require('database-name') : undefined,
  };
  const source = sourceEntry(draft, type, server, tuning, start ?? 'latest', options);
  draft.addSource({ ...source, tables: regexes.map(patternOf) });

  const prefixes = new Set(options.keys().flatMap((key) => /^sink(\[\d+\])?\./.exec(key)?.[0] ?? []));
  for (const prefix of prefixes.size > 0 ? prefixes : ['sink.'])
    draft.addSink(sinkOf(draft, options.under(prefix), regexes));
}

/** Both options are lists of regular expressions, and a table must match both. */
function tablesOf(options: Options, databaseKey: string): string[] {
  const list = (key: string): string[] => splitOutside(options.take(key) ?? '', ',').filter(Boolean);
  const databases = list(databaseKey).map((database) => qualified(wholeName(database), '.*'));
  const tables = list('table-name').map(wholeName);
  const either = wholeName(databases.join('|'));
  const both = tables.flatMap((table) =>
    databases.length === 0 || databases.some((all) => table.startsWith(all.slice(0, -2)))
      ? table
      : (intersection(table, either) ?? []),
  );
  const regexes = tables.length > 0 ? both : databases;
  if (regexes.length > 0) return regexes;
  throw badJob('The job names no table.', `Add 'table-name', with tables that lie in '${databaseKey}'.`);
}

function sinkOf(draft: Draft, options: Options, regexes: readonly string[]): Entry {
  const connector = options.require('connector');
  // It stands for each table's own key.
  options.takeIf(HUDI_KEY, (key) => /^[$#]\{pkList\}$/.exec(key)?.[0]);
  const { entry, database = '${schemaName}', table = '${tableName}' } = targetOf(draft, connector, options);
  const casing = (['upper', 'lower'] as const).filter((one) => options.flag(`table.${one}`))[0];
  const schemaPrefix = options.flag('table.prefix.schema') ? '{db}_' : '';
  const tableName = `${options.take('table.prefix') ?? ''}${schemaPrefix}{table}${options.take('table.suffix') ?? ''}`;
  const fill = (template: string, name: string): string =>
    template
      .replace(/[$#]\{schemaName\}/g, () => options.take('sink.db') ?? '{db}')
      .replace(/[$#]\{tableName\}/g, () => name);
  options.takeIf('sink.db', (name) => name === database || undefined);
  if (!options.flag('auto.create') && !['print', 'kafka'].includes(entry.type))
    draft.notes.add('Missing target tables are created. To create them yourself, use tailrace plan --out.');

  const sink: Entry = {
    ...(connector.endsWith('-schema-evolution') ? entry : withoutDestructiveDdl(entry)),
    database: unless('{db}', fill(database, tableName)),
    table: unless('{table}', fill(table, tableName)),
    timeZone: options.take('timezone'),
    lineBreaks: options.flag('column.replace.line-break') ? 'remove' : undefined,
  };
  if (!casing) return sink;

  // Dinky changes the case of table names alone, which routes can repeat where the names are known.
  const known = regexes.flatMap((regex) => onlyTable(regex) ?? []);
  if (known.length < regexes.length) {
    draft.notes.add(
      `case: ${casing} also changes the names of databases and columns, which Dinky left alone.`,
    );
    return { ...sink, case: casing };
  }
  const nameOf = (one: TableName): string =>
    CASES[casing](tableName.replace('{db}', one.database).replace('{table}', one.name));
  const routes = known.map((one) => ({ match: `${one.database}.${one.name}`, to: fill(table, nameOf(one)) }));
  return { ...sink, routes };
}

function unless(standard: string, value: string): string | undefined {
  return value === standard ? undefined : value;
}

import { targetOf } from '../connectors/sinks.ts';
import { type SourceType, sourceEntry, sourceTypeOf, startOf } from '../connectors/source.ts';
import { addTable, type Draft, type Entry, MERGE_NOTE, withoutDestructiveDdl } from '../draft.ts';
import type { Options } from '../options.ts';
import { isName, partOfName, patternOf, qualified } from '../patterns.ts';
import { badJob, untranslatable } from '../refusals.ts';

interface Rule {
  readonly regex: string;
  readonly source: Entry;
  readonly sink: Entry;
}

const NUMBERED = /^([\w-]+)(?:\[0-9\]|\\d)(?:[*+]|\{[\d,]+\})?$/;

export function importSmt(draft: Draft, text: string): void {
  const sections = [...readSections(text)].map(([name, entries]) => ({
    name,
    options: draft.options(`[${name}] `, entries),
  }));
  const db = sections.find(({ name }) => name === 'db')?.options;
  const ruleSections = sections.filter(({ name }) => name.startsWith('table-rule'));
  if (!db || ruleSections.length === 0)
    throw badJob('The file lacks [db] or a [table-rule.N].', 'Give the whole config_prod.conf.');
  const type = sourceTypeOf(db.take('type') ?? 'mysql', { mysql: 'mysql', pgsql: 'postgres' });

  const rules = ruleSections.map(({ options }) => ruleOf(draft, type, db, options));
  if (new Set(rules.map(({ source }) => source.url)).size > 1)
    throw untranslatable(
      'A second PostgreSQL database',
      'Import the rules of each database as a job of its own.',
    );
  const [sources, sinks] = [new Map<string, Entry>(), new Map<string, Entry>()];
  for (const [at, rule] of rules.entries()) {
    const [sourceId, sinkId] = [JSON.stringify(rule.source), JSON.stringify(rule.sink)];
    const source = sources.get(sourceId) ?? draft.addSource({ ...rule.source });
    const sink = sinks.get(sinkId) ?? draft.addSink({ ...rule.sink });
    sources.set(sourceId, source);
    sinks.set(sinkId, sink);
    // A table that several rules match takes the last.
    const without = (part: 'source' | 'sink', id: string): string => {
      const later = rules.slice(at + 1).filter((other) => JSON.stringify(other[part]) !== id);
      return patternOf(later.map(({ regex }) => `(?!${regex}$)`).join('') + rule.regex);
    };
    addTable(source, without('source', sourceId));
    addTable(sink, without('sink', sinkId));
  }
}

function ruleOf(draft: Draft, type: SourceType, db: Options, options: Options): Rule {
  const server = {
    label: db.label('host'),
    host: db.require('host'),
    port: db.take('port'),
    user: db.require('user'),
    password: db.take('password'),
    database: type === 'postgres' ? onlyDatabase(options) : undefined,
  };
  const tuning = options.under('flink.cdc.');
  const source = sourceEntry(draft, type, server, tuning, startOf(type, tuning) ?? 'initial');
  const database = partOfName(
    type === 'postgres' ? (options.take('schema') ?? '.*') : options.require('database'),
  );
  const table = partOfName(options.require('table'));
  const regex = qualified(database, table);
  const { entry } = targetOf(draft, 'starrocks', options.under('flink.starrocks.'));
  const sink = withoutDestructiveDdl({
    ...entry,
    buckets: options.count('bucket_num'),
    properties: options.under('properties.').takeAll(),
  });
  if (server.database !== undefined) {
    draft.notes.add("Tables land as schema__table in a database named like the source's. Check those names.");
    return { regex, source, sink: { ...sink, database: server.database, table: '{db}__{table}' } };
  }

  const names = [database, table].map((part) =>
    isName(part) ? part : NUMBERED.exec(part)?.[1]?.concat('_auto_shard'),
  );
  if (names.includes(undefined) || (isName(database) && isName(table))) return { regex, source, sink };
  const to = names.join('.');
  draft.notes.add(
    `The numbered tables of ${options.label('table')} are taken for shards, and merged into ${to}. Check that name.`,
  );
  draft.notes.add(MERGE_NOTE);
  return { regex, source, sink: { ...sink, routes: [{ match: patternOf(regex), to }] } };
}

function onlyDatabase(options: Options): string {
  const name = options.require('database').replace(/^\^|\$$/g, '');
  if (isName(name)) return name;
  throw untranslatable(
    `The pattern in ${options.label('database')}`,
    'A PostgreSQL source reads one database: write its name.',
  );
}

/** Values stand as they are written: patterns and passwords hold `#`, `;` and backslashes. */
function readSections(text: string): Map<string, [string, string][]> {
  const sections = new Map<string, [string, string][]>();
  let entries: [string, string][] | undefined;
  for (const [at, line] of text
    .split('\n')
    .map((one) => one.trim())
    .entries()) {
    if (/^([#;]|$)/.test(line)) continue;
    const name = /^\[(.+)\]$/.exec(line)?.[1];
    const [, key, value = ''] = /^([\w.-]+)\s*=\s*(.*)$/.exec(line) ?? [];
    if (name) {
      entries = sections.get(name) ?? [];
      sections.set(name, entries);
    } else if (entries && key) entries.push([key, value]);
    else throw badJob(`Line ${at + 1} is neither a [section] nor key = value.`, 'Correct it.');
  }
  return sections;
}

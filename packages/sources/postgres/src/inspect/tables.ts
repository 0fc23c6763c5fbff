import {
  compilePattern,
  type Finding,
  qualifiedName,
  type SourceSettings,
  type TableName,
} from '@tailrace/core';
import { type Catalogue, type Entry, holdsRows } from '../catalogue/index.ts';
import { publishesGenerated } from '../publication.ts';
import type { Server } from '../server.ts';

const MOST_NAMES = 10;

function named(tables: readonly TableName[]): string {
  const rest = tables.length - MOST_NAMES;
  return `${tables.slice(0, MOST_NAMES).map(qualifiedName).join(', ')}${rest > 0 ? ` and ${rest} more` : ''}`;
}

interface Warning {
  readonly code: string;
  concerns(entry: Entry, catalogue: Catalogue): boolean;
  message(tables: string): string;
  readonly fix: string;
}

/** Each is given once, for all the tables that it concerns. */
const WARNINGS: readonly Warning[] = [
  {
    code: 'no-key',
    concerns: ({ key }) => key.names.length === 0,
    message: (tables) =>
      `Without a key, rows of ${tables} are matched by all their columns, which is slow for a large table.`,
    fix: 'Add a primary key that is not deferrable, or name columns that are unique together as `key` under `rules`.',
  },
  {
    code: 'unenforced-key',
    concerns: ({ key }) => key.names.length > 0 && !key.index,
    message: (tables) =>
      `No unique index enforces the rule's key of ${tables}. Rows that share a key become one row in sinks.`,
    fix: 'Make the columns NOT NULL and add a unique index on them.',
  },
  {
    code: 'unused-rule',
    concerns: ({ key: { named, names } }) =>
      named !== undefined && named.toSorted().join() !== names.toSorted().join(),
    message: (tables) =>
      `A table's own key comes before a rule's, which is therefore not used for ${tables}.`,
    fix: "Remove the rule's `key`, or narrow its `match`.",
  },
  {
    code: 'generated-columns',
    concerns: ({ key, facts }, { publication, version }) => {
      const sendsStored = publication?.hasGenerated ?? publishesGenerated(version);
      return (
        key.names.length > 0 &&
        facts.attributes.some(({ generated }) => generated === 'v' || (generated === 's' && !sendsStored))
      );
    },
    message: (tables) =>
      `The WAL lacks the generated columns of ${tables}, so each changed row is read again, and sinks may get only its latest state.`,
    fix: 'None is needed. To spare the reads, `omit` those columns under `rules`.',
  },
  {
    code: 'generated-omitted',
    concerns: ({ table }) => (table?.traits.omitted.length ?? 0) > 0,
    message: (tables) => `The generated columns of ${tables} are not synced, since that takes a key.`,
    fix: 'Add a primary key.',
  },
];

export function checkTables(catalogue: Catalogue): Finding[] {
  const { entries } = catalogue;
  // A fault of the whole publication is the same for every table.
  const refusals = new Map(
    [...entries.values()].flatMap(({ refusal }) => (refusal ? [[refusal.message, refusal] as const] : [])),
  );
  const synced = [...entries.values()].filter(({ refusal }) => !refusal);
  return [
    ...[...refusals.values()].map((refusal): Finding => ({ severity: 'error', ...refusal })),
    ...WARNINGS.flatMap(({ code, concerns, message, fix }): Finding[] => {
      const tables = synced.filter((entry) => concerns(entry, catalogue));
      return tables.length > 0 ? [{ severity: 'warning', code, message: message(named(tables)), fix }] : [];
    }),
  ];
}

export function checkPatterns({ settings, captures }: Server, catalogue: Catalogue): Finding[] {
  const { listed, entries } = catalogue;
  const errors = settings.tables.flatMap((pattern) => noMatch(pattern, catalogue) ?? []);
  if (errors.length > 0) return errors;
  if (entries.size === 0)
    return [
      {
        severity: 'error',
        code: 'no-match',
        message: 'No table is left after `exclude`.',
        fix: 'Narrow `exclude`.',
      },
    ];
  const others = listed.filter((table) => captures(table) && !holdsRows(table) && !table.isPartition);
  const message = `Views, materialized views and foreign tables are not synced: ${named(others)}.`;
  const fix = 'List them under `exclude` to silence this.';
  return [
    ...(others.length > 0 ? [{ severity: 'warning', code: 'not-a-table', message, fix } as const] : []),
    ...unusedRules(settings, [...entries.values()]),
  ];
}

function unusedRules({ rules }: SourceSettings, tables: readonly TableName[]): Finding[] {
  return rules
    .filter(({ match }) => !tables.some(compilePattern(match)))
    .map(({ match }) => ({
      severity: 'warning',
      code: 'unused-rule',
      message: `No captured table matches the rule for ${match}.`,
      fix: 'Remove the rule, or correct its `match`.',
    }));
}

function noMatch(pattern: string, { listed }: Catalogue): Finding | undefined {
  const matched = listed.filter(compilePattern(pattern));
  if (matched.some(holdsRows)) return undefined;
  const tables = listed.filter(holdsRows);
  const [what, fix] =
    matched.length > 0
      ? [
          `, only partitions, views or foreign tables: ${named(matched)}`,
          'Capture the partitioned table, or the tables behind a view.',
        ]
      : [
          '',
          `Write schema.table, and check its case. The database has ${tables.length > 0 ? named(tables) : 'no tables'}.`,
        ];
  return {
    severity: 'error',
    code: 'no-match',
    message: `The pattern ${pattern} matches no table${what}.`,
    fix,
  };
}

import type { Routing } from '@tailrace/core';

export interface StarterFacts {
  /** The databases that the URLs name, if any. */
  readonly sourceDatabase: string | undefined;
  readonly sinkDatabase: string | undefined;
  readonly oneServer: boolean;
}

export interface Starter {
  readonly tables: string;
  readonly exclude?: string;
  readonly names: Partial<Pick<Routing, 'database' | 'table'>>;
}

/** Chooses what to capture and where it lands, so that the sink's tables are never captured in turn. */
export function chooseStarter({ sourceDatabase, sinkDatabase, oneServer }: StarterFacts): Starter {
  if (sourceDatabase !== undefined) {
    const taken =
      oneServer && (sinkDatabase ?? sourceDatabase).toLowerCase() === sourceDatabase.toLowerCase();
    return { tables: allTablesOf(sourceDatabase), names: { database: taken ? '{db}_copy' : sinkDatabase } };
  }
  if (sinkDatabase !== undefined) {
    const names = { database: sinkDatabase, table: '{db}_{table}' };
    return { tables: '*.*', exclude: oneServer ? allTablesOf(sinkDatabase) : undefined, names };
  }
  return oneServer
    ? { tables: '*.*', exclude: '*_copy.*', names: { database: '{db}_copy' } }
    : { tables: '*.*', names: {} };
}

export function starterText(
  name: string,
  { tables, exclude, names }: Starter,
  types: Readonly<Record<'source' | 'sink', string>>,
): string {
  const lines = [
    `name: ${name}`,
    'sources:',
    '  main:',
    `    type: ${types.source}`,
    '    url: ${SOURCE_URL} # from the environment, or from .env beside this file',
    `    tables: [${quote(tables)}] # ${types.source === 'postgres' ? 'schema' : 'db'}.table globs, or /regex/`,
    exclude && `    exclude: [${quote(exclude)}] # the sink's tables, which are on this server too`,
    'sinks:',
    '  replica:',
    `    type: ${types.sink}`,
    '    url: ${SINK_URL}',
    names.database && `    database: ${quote(names.database)}`,
    names.table && `    table: ${quote(names.table)}`,
  ];
  return `${lines.filter(Boolean).join('\n')}\n`;
}

function allTablesOf(database: string): string {
  return /[.*?]/.test(database)
    ? `/^${database.replace(/[\\^$.*?|+()[\]{}]/g, '\\$&')}\\./`
    : `${database}.*`;
}

function quote(text: string): string {
  return `'${text.replaceAll("'", "''").replaceAll('${', () => '$${')}'`;
}

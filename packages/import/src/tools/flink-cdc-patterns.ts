import { isName, qualified, splitOutside, wholeName } from '../patterns.ts';
import { badJob, untranslatable } from '../refusals.ts';

/**
 * In Flink CDC's patterns a bare dot parts the names, and `\.` is any character. Those of a PostgreSQL source may
 * begin with its `database`, and are left out if they name another.
 */
export function tablesIn(patterns: string, database?: string): string[] {
  return splitOutside(patterns, ',').flatMap((pattern) => {
    const parts = splitOutside(pattern, '.').map((part) => wholeName(part.replaceAll('\\.', '.')));
    if (database !== undefined && parts.length === 3) {
      const named = parts.shift() ?? '';
      if (/\((?!\?)/.test(named))
        throw untranslatable(`The group in the database of ${pattern}`, "Write the database's name.");
      if (isName(named) && named !== database) return [];
    }
    if (parts.length === 2 && parts[0] && parts[1]) return qualified(parts[0], parts[1]);
    throw badJob(
      `The pattern ${pattern} is not ${database === undefined ? 'database' : 'schema'}.table.`,
      'Write one bare dot, as in shop.\\.* for a whole database.',
    );
  });
}

/** The one database of a PostgreSQL source's `tables`. */
export function databaseIn(patterns: string): string {
  const named = splitOutside(patterns, ',').map((pattern) => splitOutside(pattern, '.'));
  const database = named[0]?.[0] ?? '';
  if (isName(database) && named.every((parts) => parts.length === 3 && parts[0] === database))
    return database;
  throw badJob(
    'The patterns in source.tables do not all begin with the name of one database.',
    'Write database.schema.table, as in shop.public.\\.* for a whole schema.',
  );
}

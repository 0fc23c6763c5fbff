import { UsageError } from '@tailrace/core';

export function badJob(message: string, fix: string): UsageError {
  return new UsageError('bad-job', message, fix);
}

/** For what would change the data if it were left out. */
export function untranslatable(
  what: string,
  fix = 'Take it out of the job, import the rest, and add it by hand.',
): UsageError {
  return new UsageError('untranslatable', `${what} cannot be imported.`, fix);
}

export function noConnector(role: 'source' | 'sink', name: string): UsageError {
  const product = role === 'source' && /^(oracle|sqlserver)(-cdc)?$/i.exec(name)?.[1]?.toLowerCase();
  const fix =
    role === 'source'
      ? 'Tailrace reads MySQL, MariaDB and PostgreSQL.'
      : 'Choose another sink, or import the job with the connector print and put in a custom sink of your own.';
  const why = product
    ? `cannot be imported: ${product === 'oracle' ? 'Oracle' : 'SQL Server'} is not supported yet`
    : 'has no counterpart to import';
  return new UsageError('no-connector', `The ${role} connector "${name}" ${why}.`, fix);
}

import type { Column, Table } from '@tailrace/core';
import { type Collation, canonicalName, type TargetServer } from '../server.ts';

export function charsetOf(column: Column): string {
  return canonicalName(column.charset ?? 'utf8mb4');
}

export function collationOf(column: Column): string {
  const charset = charsetOf(column);
  return canonicalName(column.collation ?? (charset === 'binary' ? charset : `${charset}_bin`));
}

/** The source's own collation, else an exact one for a key, and the nearest one for any other column. */
export function chooseCollation(table: Table, column: Column, server: TargetServer): Collation | undefined {
  const [own, charset] = [collationOf(column), charsetOf(column)];
  const inKey =
    column.type.kind === 'text' && table.key.some((part) => table.columns[part.column] === column);
  const exact = [`${charset}_nopad_bin`, `${charset}_0900_bin`, `${charset}_bin`];
  const candidates = inKey
    ? [own, ...(padsSpaces(own) ? exact.toReversed() : exact)].filter((name) =>
        keepsKeysApart(table, column, name, server),
      )
    : [own, ...similarTo(own, charset), `${charset}_bin`];
  return candidates.map((name) => server.collations.get(name)).find((found) => found !== undefined);
}

/**
 * Whether any two keys that are equal under `collation` are equal in the source too. Only such keys share a lane,
 * and only they are one row.
 */
export function keepsKeysApart(
  table: Table,
  column: Column,
  collation: string,
  server: TargetServer,
): boolean {
  const [ours, theirs] = [collationOf(column), canonicalName(collation)];
  // MariaDB's 0900 names stand for a later Unicode version, in which more characters are equal.
  if (ours === theirs) return table.dialect === server.flavour || !ours.includes('_0900_');
  if (!/(^binary|_bin)$/.test(theirs)) return false;
  const hasTrailingSpaces = column.type.kind === 'text' && !column.type.fixed;
  return !padsSpaces(theirs) || padsSpaces(ours) || !hasTrailingSpaces;
}

function padsSpaces(collation: string): boolean {
  return !/^binary$|_0900_|_nopad_/.test(collation);
}

function similarTo(collation: string, charset: string): string[] {
  const [, sensitivity] = /_(a[is]_c[is])(?:_ks)?$/.exec(collation) ?? [];
  const modern = sensitivity
    ? [`${charset}_uca1400_nopad_${sensitivity}`, `${charset}_0900_${sensitivity}`]
    : [];
  const older = collation.endsWith('_ci') ? [`${charset}_unicode_520_ci`, `${charset}_general_ci`] : [];
  const exact = collation.endsWith('_nopad_bin') ? [`${charset}_0900_bin`] : [];
  return [...modern, ...exact, collation.replace('_nopad', ''), ...older];
}

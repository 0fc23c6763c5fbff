import type { Column } from '@tailrace/core';
import { quoteName } from '@tailrace/driver-postgres';
import type { DescribedTable } from '../catalogue/traits.ts';

/** The key index's own operator. By its bare name, an extension's type such as citext would be compared as text. */
export function operator({ traits }: DescribedTable, part: number, sign: string): string {
  return `OPERATOR(${quoteName(traits.operators[part] as string)}.${sign})`;
}

/** The server finds no operators for a domain over an enum. */
export function comparable({ name, nativeType }: Column): string {
  return nativeType.includes('.') ? `${quoteName(name)}::${nativeType}` : quoteName(name);
}

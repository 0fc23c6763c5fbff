import { type Column, EXACT_TEXT, isBoolean, type View } from '@tailrace/core';
import { type Expression, hasExactEquality } from '@tailrace/expressions';
import type { Purpose } from './comparing.ts';
import { INTEGER, refuse, type Shape, scaleOf, shapeOf, type Term } from './terms.ts';

/** Such a view is in PostgreSQL's SQL, and what has another meaning there is refused. */
export function readsPostgres({ tables }: View): boolean {
  const kinds = new Set(tables.flatMap(({ table }) => (table ? [table.dialect === 'postgres'] : [])));
  if (kinds.size > 1)
    refuse(
      'it joins tables from MySQL and from PostgreSQL, whose SQL differs',
      'Join them when you read the sink.',
    );
  return kinds.has(true);
}

/** A column of a PostgreSQL source as the engines compute with it. Only what stays `native` cannot be compared. */
export function postgresShape(column: Column): Shape {
  const { native, isLabel: _, ...type } = column.type;
  if (isBoolean(column.type)) return INTEGER;
  if (type.kind === 'integer' || type.kind === 'decimal') return { type, nativeType: column.nativeType };
  if (type.kind !== 'text') return shapeOf(column);
  if (hasExactEquality(column)) return { type, nativeType: column.nativeType, ...EXACT_TEXT };
  return {
    type: { ...type, native: native ?? 'text' },
    nativeType: native ?? `text in the collation ${column.collation}`,
  };
}

export function isPadded({ type, table }: Term): boolean {
  return table?.dialect === 'postgres' && type.kind === 'text' && type.fixed;
}

export function checkComparison(terms: readonly Term[], purpose: Purpose, within: Expression): void {
  const columns = terms.filter(({ literal }) => literal === undefined);
  const literals = terms.flatMap(({ literal }) => literal ?? []);
  if (purpose === 'order' && (columns.length === 0 || columns.some(({ type }) => type.kind === 'text')))
    refuse(
      `${within.text} orders text or an enum, whose order is known only to the source`,
      'Use =, IN or LIKE.',
    );
  const seesPadding =
    purpose === 'pattern' || !columns.every(isPadded) || literals.some((text) => text.endsWith(' '));
  if (columns.some(isPadded) && seesPadding)
    refuse(
      `${within.text} depends on the padding of a character(n)`,
      'Compare it with another, or with text that ends in no space.',
    );
  if (columns.some(({ type }) => type.kind === 'date') && literals.some((text) => text.includes(' ')))
    refuse(`${within.text} compares a date with a time, which PostgreSQL would drop`, 'Write only the day.');
}

export function checkDivision(dividend: Term, divisor: Term, within: Expression): void {
  if (scaleOf(dividend) === 0 && scaleOf(divisor) === 0)
    refuse(
      `${within.text} may divide integers, which drops the fraction in PostgreSQL`,
      'Multiply one side by 1.0.',
    );
}

export function checkResult({ unrounded }: Term, within: Expression): void {
  if (unrounded !== undefined)
    refuse(
      `${within.text} is a quotient, to which PostgreSQL gives more digits`,
      'Put it in ROUND(…, digits).',
    );
}

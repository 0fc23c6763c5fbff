import { compilePattern, type Rule } from '@tailrace/core';
import type { IndexFacts, TableFacts } from './facts.ts';

export interface KeyChoice {
  /** Column names, of which those of a rule may be wrong. */
  readonly names: readonly string[];
  readonly index?: IndexFacts;
  /** The key that a rule names, used or not. */
  readonly named?: readonly string[];
}

export type KeyRules = (table: TableFacts) => readonly string[] | undefined;

export function compileKeyRules(rules: readonly Rule[]): KeyRules {
  const compiled = rules
    .filter(({ key }) => key)
    .map(({ match, key }) => ({ matches: compilePattern(match), key }));
  return (table) => compiled.find(({ matches }) => matches(table))?.key;
}

/** The best unique key that the log gives for an old row, else a rule's. */
export function chooseKey(table: TableFacts, rules: KeyRules): KeyChoice {
  const [{ isFull, identity }] = table.members;
  const attributes = new Map(table.attributes.map((attribute) => [attribute.id, attribute]));
  const isUsable = (id: number): boolean => {
    const attribute = attributes.get(id);
    if (!attribute || attribute.nullable) return false;
    return isFull ? !attribute.generated : (identity?.includes(attribute.name) ?? false);
  };
  const [index] = table.indexes
    .filter(({ isUnique, columns }) => isUnique && columns.every(isUsable))
    .sort((a, b) => Number(b.isPrimary) - Number(a.isPrimary) || a.columns.length - b.columns.length);
  const named = rules(table);
  const names = index?.columns.map((id) => attributes.get(id)?.name ?? '') ?? named ?? [];
  return { names, index, named };
}

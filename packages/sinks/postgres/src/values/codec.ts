import type { RawText, Value } from '@tailrace/core';

export type Present = number | string | RawText;

/** The rules by which a value that PostgreSQL cannot hold is replaced. */
export type Rule = 'nul' | 'raw-text' | 'invalid-date' | 'json-escape' | 'key-escape' | 'key-date';

/** How one column's values are stored. */
export interface Codec {
  /** As `format_type` spells it. */
  readonly type: string;
  /** Gives the text that the server takes, and tells of a replacement. */
  encode(value: Present, replaced: (rule: Rule) => void): string | null;
  /** Takes the server's text, or what `encode` gave. */
  decode(text: string): Value;
  /** It may store null for a value. */
  readonly nulls?: boolean;
  /** An array of its type cannot carry its values, so they are sent as text and then cast. */
  readonly viaText?: boolean;
  /** What goes into a row's hash, where the type has no hash of its own. */
  readonly hash?: 'text' | 'none';
  /** A condition that holds for every stored value that may be a replacement. */
  suspect?(column: string): string;
}

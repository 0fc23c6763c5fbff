import type { SourceType } from '../connectors/source.ts';

/** How a source's SQL, in which a pipeline file's expressions are written, says what Flink's does. */
export interface Dialect {
  readonly product: string;
  /** What changes in meaning. */
  readonly differences: string;
  /** Functions that mean the same in both, and keywords that a bracket may follow. */
  readonly beforeBracket: ReadonlySet<string>;
  readonly castTypes: ReadonlyMap<string, string>;
  /** The way to join texts that treats NULL as Flink does, and the one that does not. */
  readonly joining: { readonly use: string; readonly avoid: string; readonly because: string };
  quoteName(name: string): string;
  quoteText(text: string): string;
  /** Flink heeds the case of a name, also without quotes. */
  spellWord(word: string): string;
}

const words = (text: string): string[] => text.split(/\s+/);

const SHARED =
  words(`COUNT SUM AVG MIN MAX ABS ROUND UPPER LOWER TRIM CHAR_LENGTH LEFT RIGHT REPLACE COALESCE IFNULL
  NULLIF CAST DECIMAL IN AND OR NOT ON WHERE BY CASE WHEN THEN ELSE BETWEEN DISTINCT HAVING`);
const MYSQL_FUNCTIONS =
  words(`CEIL CEILING FLOOR MOD LTRIM RTRIM CONCAT CONCAT_WS SUBSTR SUBSTRING IF YEAR QUARTER MONTH
  DAYOFMONTH HOUR MINUTE SECOND`);
/** Flink reserves these, so none is a bare name. */
const RESERVED = new Set(
  words(`AND AS BETWEEN BIGINT BOOLEAN BOTH BY CASE CROSS DATE DAY DECIMAL DISTINCT ELSE END ESCAPE FALSE FROM FULL GROUP
  HAVING HOUR IN INNER INT INTEGER IS JOIN LEADING LEFT LIKE MINUTE MONTH NATURAL NOT NULL ON OR OUTER RIGHT SMALLINT THEN
  TIMESTAMP TRAILING TRUE USING WHEN WHERE YEAR`),
);

const mysql: Dialect = {
  product: 'MySQL',
  differences: "text compares by the column's collation, / and AVG keep fractions, and CAST rounds",
  beforeBracket: new Set([...SHARED, ...MYSQL_FUNCTIONS]),
  castTypes: new Map([
    ...['STRING', 'VARCHAR'].map((type) => [type, 'CHAR'] as const),
    ...['INT', 'INTEGER', 'BIGINT'].map((type) => [type, 'SIGNED'] as const),
    ['TIMESTAMP', 'DATETIME(6)'],
  ]),
  joining: { use: 'CONCAT(a, b)', avoid: '||', because: 'The operator ||, which is OR in MySQL,' },
  quoteName: (name) => `\`${name.replaceAll('`', '``')}\``,
  quoteText: (text) => `'${text.replaceAll('\\', '\\\\').replaceAll("'", "''")}'`,
  spellWord: (word) => word,
};

const postgres: Dialect = {
  product: 'PostgreSQL',
  differences: 'AVG keeps fractions, CAST rounds, and times are in UTC',
  beforeBracket: new Set([...SHARED, 'EXTRACT']),
  castTypes: new Map(['STRING', 'VARCHAR'].map((type) => [type, 'text'])),
  joining: {
    use: 'a || b',
    avoid: 'CONCAT',
    because: 'The function CONCAT, which skips NULL in PostgreSQL,',
  },
  quoteName: (name) => `"${name.replaceAll('"', '""')}"`,
  quoteText: (text) => `'${text.replaceAll("'", "''")}'`,
  spellWord: (word) =>
    word === word.toLowerCase() || /^\d/.test(word) || RESERVED.has(word.toUpperCase())
      ? word
      : postgres.quoteName(word),
};

export const DIALECTS: Readonly<Record<SourceType, Dialect>> = { mysql, postgres };

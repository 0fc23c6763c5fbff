import { TailraceError } from '@tailrace/core';
import { type Connection, errnoOf, LENIENT_SQL_MODE, SQL_MODE } from '@tailrace/driver-mysql';

/** Why rows are refused for good. */
export interface Fault {
  /** Holds no row values. */
  readonly cause: string;
  /** The server's own words, which may. */
  readonly detail?: string;
}

export interface Statement {
  readonly sql: string;
  /** Statements that put large values into variables, and those that free them. */
  readonly before?: Iterable<string>;
  readonly after?: readonly string[];
  /** How many values go into an enum's invalid-value slot. */
  readonly invalidEnums?: number;
  readonly onlyCompares?: boolean;
}

interface Warning {
  readonly Code: number;
  readonly Message: string;
}

const TRUNCATED = 1265;
const INVALID_STRING = 1300;
/** Deprecations, such as of VALUES(), and remarks on the target's own binlog. They say nothing about the rows. */
const HARMLESS_WARNINGS = new Set([1287, 1592, 1681, 3719, 3778, 4079]);
const SIGNALLED = 'a trigger raised an error';
const CAUSES: readonly (readonly [string, readonly number[]])[] = [
  ['a value is too long for its column', [1406, 1118]],
  ['a value is out of range for its column', [1264, 1690, 1441]],
  ['a value would be cut or rounded', [TRUNCATED]],
  ['a value is not valid for its column', [1292, INVALID_STRING, 1366, 1367, 1411, 3140, 3157]],
  ['a character set lacks a character', [1267, 1270, 1271, 1977, 3854, 3988]],
  ['a geometry is not valid for its column', [1416, 3037, 3548, 3616, 3617, 3643, 3732]],
  ['a NOT NULL column would be NULL', [1048, 1263]],
  ['a constraint failed', [1062, 1451, 1452, 1586, 3819, 4025]],
  ['no partition takes the row', [1526]],
  [SIGNALLED, [1643, 1644]],
];

/**
 * Runs a statement, and says so if its rows are to blame for a failure. A warning or a note is a failure too, as
 * even strict mode rounds decimals and cuts spaces. The statement has then taken effect, and must be rolled back.
 */
export async function execute(connection: Connection, statement: Statement): Promise<Fault | undefined> {
  const { sql, before = [], after = [], invalidEnums = 0 } = statement;
  for (const step of before) await connection.run(step);
  // Strict mode refuses the invalid-value slot. Without it, each gives one warning, and so does all else that it refuses.
  if (invalidEnums > 0) await connection.run('SET SESSION sql_mode = ?', [LENIENT_SQL_MODE]);
  const fault = await connection.run(sql).then(
    ({ warnings }) => (warnings > 0 ? faultInWarnings(connection, warnings, statement) : undefined),
    (error: unknown) => faultInError(connection, error),
  );
  if (invalidEnums > 0) await connection.run('SET SESSION sql_mode = ?', [SQL_MODE]);
  for (const step of after) await connection.run(step);
  return fault;
}

async function faultInWarnings(
  connection: Connection,
  count: number,
  { invalidEnums = 0, onlyCompares = false }: Statement,
): Promise<Fault | undefined> {
  const shown = await connection.query<Warning>('SHOW WARNINGS');
  if (shown.length < count) return { cause: 'the server gave more warnings than it can list' };
  const serious = shown.filter((warning) => !isHarmless(warning, onlyCompares));
  const unexpected = serious.find(({ Code }) => Number(Code) !== TRUNCATED) ?? serious[invalidEnums];
  if (!unexpected) return undefined;
  const cause = causeOf(Number(unexpected.Code)) ?? `the server gave warning ${unexpected.Code}`;
  return { cause, detail: serious.map(({ Message }) => Message).join('; ') };
}

/**
 * MySQL warns of an unassigned code, and compares it as it is. Early 8.0 also warns of bytes above 127 in an ascii
 * column, and stores them as they are, as it did in the source.
 */
function isHarmless({ Code, Message }: Warning, onlyCompares: boolean): boolean {
  return (
    HARMLESS_WARNINGS.has(Number(Code)) ||
    (Number(Code) === INVALID_STRING && (onlyCompares || /^[^']*\bascii\b/.test(Message)))
  );
}

async function faultInError(connection: Connection, error: unknown): Promise<Fault> {
  if (!(error instanceof TailraceError) || error.code !== 'server-error') throw error;
  const cause = causeOf(errnoOf(error)) ?? ((await wasSignalled(connection)) ? SIGNALLED : undefined);
  if (!cause) throw error;
  return { cause, detail: error.message };
}

/** A trigger may choose any error number, but by convention its state is of class 45. */
async function wasSignalled(connection: Connection): Promise<boolean> {
  await connection.run('GET DIAGNOSTICS @conditions = NUMBER');
  await connection.run('GET DIAGNOSTICS CONDITION 1 @first = RETURNED_SQLSTATE');
  await connection.run('GET DIAGNOSTICS CONDITION @conditions @last = RETURNED_SQLSTATE');
  return (
    (await connection.query("SELECT 1 FROM DUAL WHERE @first LIKE '45%' OR @last LIKE '45%'")).length > 0
  );
}

function causeOf(errno: number | undefined): string | undefined {
  return CAUSES.find(([, numbers]) => errno !== undefined && numbers.includes(errno))?.[0];
}

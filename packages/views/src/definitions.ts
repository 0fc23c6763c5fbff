import {
  type ConnectorContext,
  type Problem,
  qualifiedName,
  type TableName,
  TailraceError,
  TransientError,
  tableId,
  type View,
  type ViewWatcher,
} from '@tailrace/core';
import { inEitherDialect, parseStatement } from '@tailrace/expressions';
import { originOf, referencesOf } from './analysis/sources.ts';
import { refuse } from './analysis/terms.ts';

/** From its key in the pipeline file. */
export function viewName(key: string): TableName {
  const dot = key.indexOf('.');
  return { database: key.slice(0, dot), name: key.slice(dot + 1) };
}

/** The source's names of the tables that a SELECT reads. Throws a `UsageError` if it cannot be read. */
export function tablesRead(sql: string): TableName[] {
  const origins = referencesOf(inEitherDialect((dialect) => parseStatement(sql, dialect))).map(originOf);
  return [...new Map(origins.map((origin) => [tableId(origin), origin])).values()];
}

/** Trying again would not help. */
export function isRefusal(error: unknown): error is TailraceError {
  return error instanceof TailraceError && !(error instanceof TransientError);
}

export function viewProblem(view: TableName, { code, message, fix }: Problem): Problem {
  const reason = message.replace(/^The /, 'the ').replace(/\.$/, '');
  return { code, message: `The view ${qualifiedName(view)} cannot be kept: ${reason}.`, fix };
}

/** Tells the log and the watcher what becomes of a sink's views. */
export class ViewReports {
  watcher: ViewWatcher | undefined;
  readonly #context: ConnectorContext;

  constructor(context: ConnectorContext) {
    this.#context = context;
  }

  /** Must come before the drop, so that no crash leaves a view gone and unreported. */
  async dropping(view: TableName, cause: Problem): Promise<void> {
    const { logger, name: sink } = this.#context;
    const problem = { ...viewProblem(view, cause), code: 'view-dropped' };
    logger.error(`${problem.message} ${problem.fix}`, {
      code: problem.code,
      sink,
      view: qualifiedName(view),
    });
    await this.watcher?.(view, problem);
  }

  async kept(view: TableName): Promise<void> {
    await this.watcher?.(view);
  }
}

export function refuseTaken(): never {
  return refuse(
    'the target has a table of that name, which Tailrace did not make',
    'Drop it, or rename the view.',
  );
}

export function readsTable({ tables }: View, name: TableName): boolean {
  return tables.some(({ table }) => table && tableId(table) === tableId(name));
}

/** The source's name of a table that the view reads and the sink lacks. */
export async function missingFrom(
  target: { exists(table: TableName): Promise<boolean> },
  { tables }: View,
): Promise<string | undefined> {
  for (const { origin, table } of tables) {
    if (!table || !(await target.exists(table))) return qualifiedName(origin);
  }
  return undefined;
}

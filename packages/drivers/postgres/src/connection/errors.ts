import { TailraceError, TransientError } from '@tailrace/core';
import pg from 'pg';

/** Connection, rollback, resources, operator and system trouble; a standby after a failover; a busy object. */
const PASSING = /^(08|40|53|57|58|25006|25P03|55P03|55006)/;
/** Bad data, constraints, a row or key that is too large, and a trigger's or view's objection. */
const ABOUT_ROW = /^(21|22|23|44|54|P0)/;
const BAD_CERTIFICATE = /CERT|SELF_SIGNED|UNABLE_TO_|ERR_SSL|ERR_TLS/;

/** The server's answer to a statement. Its own words stay out of the message where they can quote a value. */
export class StatementError extends TailraceError {
  readonly sqlState: string;
  /** For a dead letter, which holds the row anyway. */
  readonly detail: string;

  constructor({ code = '', message, constraint, column }: pg.DatabaseError) {
    const subject = constraint ? ` for constraint ${constraint}` : column ? ` for column ${column}` : '';
    super(
      code === '42501' ? 'missing-grant' : 'statement-failed',
      `PostgreSQL answered with error ${code}${ABOUT_ROW.test(code) ? subject : `: ${message}`}.`,
      'Run `tailrace check`, which prints the grants and the SQL that are needed.',
    );
    this.sqlState = code;
    this.detail = message;
  }
}

export function isAboutRow(error: unknown): error is StatementError {
  return error instanceof StatementError && ABOUT_ROW.test(error.sqlState);
}

/** `place` names the source or sink, and its server. */
export function explain(error: unknown, place: string): TailraceError {
  if (error instanceof TailraceError) return error;
  const { code = '', message } = error as NodeJS.ErrnoException;
  const failure = `The connection of ${place} failed: ${message || code}.`;
  if (error instanceof pg.DatabaseError) {
    if (code.startsWith('28')) {
      const fix = "Check the user and password in `url`, the key `tls`, and the server's pg_hba.conf.";
      return new TailraceError('access-denied', failure, fix);
    }
    if (code === '3D000')
      return new TailraceError('unknown-database', failure, 'Create the database, or correct `url`.');
    if (!PASSING.test(code)) return new StatementError(error);
    const fix = "If it lasts, look at the server's log and locks, or raise `timeout`.";
    return new TransientError('server-unavailable', `The server of ${place} answered: ${message}.`, fix);
  }
  if (BAD_CERTIFICATE.test(code) || /does not support SSL/.test(message)) {
    const fix =
      "Turn on TLS in the server, name its authority in `tls.ca`, and use its certificate's host name in `url`.";
    return new TailraceError('tls-failed', failure, fix);
  }
  if (message.startsWith('SASL'))
    return new TailraceError('access-denied', failure, 'Check the password in `url`.');
  return new TransientError(
    'connection-lost',
    failure,
    'Check the host and port in `url`, and that the server is up and can be reached.',
  );
}

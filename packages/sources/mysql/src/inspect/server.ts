import { type Connection, errnoOf } from '@tailrace/driver-mysql';

/** The global settings that the checks look at. One that the server lacks is absent. */
export type Variables = Readonly<Partial<Record<(typeof VARIABLES)[number], string>>>;

const VARIABLES = [
  'aurora_version',
  'basedir',
  'binlog_expire_logs_auto_purge',
  'binlog_expire_logs_seconds',
  'binlog_format',
  'binlog_row_image',
  'binlog_row_metadata',
  'binlog_row_value_options',
  'binlog_transaction_compression',
  'expire_logs_days',
  'gtid_mode',
  'innodb_read_only',
  'log_bin',
  'log_replica_updates',
  'log_slave_updates',
  'read_only',
  'version',
  'wsrep_on',
] as const;

const DENIED = [1044, 1142, 1143, 1227, 1370];
const SYNTAX_ERROR = 1064;

export async function readVariables(connection: Connection): Promise<Variables> {
  const rows = await connection.query<{ Variable_name: string; Value: string }>(
    'SHOW GLOBAL VARIABLES WHERE Variable_name IN (?)',
    [VARIABLES],
  );
  return Object.fromEntries(rows.map((row) => [row.Variable_name, row.Value]));
}

export function hostingOf(variables: Variables): 'aurora' | 'rds' | 'own' {
  if (variables.aurora_version !== undefined) return 'aurora';
  return variables.basedir?.startsWith('/rdsdbbin/') ? 'rds' : 'own';
}

/** Runs the first spelling that the server knows. Gives nothing when the user lacks the privilege. */
export async function queryIfAllowed<T>(
  connection: Connection,
  ...spellings: string[]
): Promise<T[] | undefined> {
  const [sql = '', ...others] = spellings;
  try {
    return await connection.query<T>(sql);
  } catch (failure) {
    const errno = errnoOf(failure) ?? 0;
    if (DENIED.includes(errno)) return undefined;
    if (errno === SYNTAX_ERROR && others.length > 0) return queryIfAllowed(connection, ...others);
    throw failure;
  }
}

/** How to change a setting, in the words of whoever runs the server. */
export function settingFix(
  server: { readonly flavour: 'mysql' | 'mariadb'; readonly variables: Variables },
  name: string,
  value: string,
): string {
  const hosting = hostingOf(server.variables);
  const later =
    'Sessions that are already open keep the old value, so reconnect the applications that write.';
  const literal = value === '' ? "''" : value;
  if (hosting === 'aurora') {
    return `Set ${name} to ${literal} in the DB cluster parameter group, and reboot the writer if the change is pending.`;
  }
  if (hosting === 'rds') return `Set ${name} to ${literal} in the DB parameter group. ${later}`;
  if (server.flavour === 'mysql' && server.variables.binlog_row_metadata !== undefined) {
    return `Run: SET PERSIST ${name} = '${value}'; ${later}`;
  }
  return `Run: SET GLOBAL ${name} = '${value}'; and put ${name}=${literal} under [mysqld] in my.cnf. ${later}`;
}

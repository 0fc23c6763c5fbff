import type { Draft, Entry } from '../draft.ts';
import type { Options } from '../options.ts';
import { noConnector } from '../refusals.ts';
import { addressOf, jdbcUrlOf, loginOf, tlsOf, urlOf } from './addresses.ts';
import { kafkaSink, rawKafkaSink, upsertKafkaSink } from './kafka.ts';
import { hudi, lakeCatalog, lakeOfCatalog, paimon } from './lakes.ts';

/** A sink's own keys, and the names that its options give to the target, as they are written. */
export interface Target {
  readonly entry: Entry;
  readonly database?: string;
  readonly table?: string;
}

type Translate = (draft: Draft, options: Options) => Target;

const LONGEST_INTERVAL_MS = 60_000;

const print: Translate = () => ({ entry: { type: 'print' } });

const CONNECTORS = new Map<string, Translate>([
  ['print', print],
  ['values', print],
  ['jdbc', jdbc],
  ['starrocks', starrocks],
  ['datastream-starrocks', starrocks],
  ['doris', doris],
  ['datastream-doris', doris],
  ['datastream-doris-schema-evolution', doris],
  ['clickhouse', clickhouse],
  ['elasticsearch', search('elasticsearch')],
  ['elasticsearch-7', search('elasticsearch')],
  ['opensearch', search('opensearch')],
  ['opensearch-2', search('opensearch')],
  ['hudi', hudi],
  ['datastream-hudi', hudi],
  ['paimon', paimon],
  ['kafka', (draft, options) => ({ entry: kafkaSink(draft, options) })],
  ['upsert-kafka', (draft, options) => ({ entry: upsertKafkaSink(draft, options) })],
  ['datastream-kafka', (draft, options) => ({ entry: rawKafkaSink(draft, options) })],
]);

export function targetOf(draft: Draft, connector: string, options: Options): Target {
  const translate = CONNECTORS.get(connector.toLowerCase());
  if (translate) return translate(draft, options);
  const catalog = options.peek('catalog.type');
  const lake = connector === 'sql-catalog' && lakeOfCatalog(catalog);
  if (lake) {
    for (const key of ['catalog.type', 'catalog.name']) options.take(key);
    return lakeCatalog(draft, lake, options, options.under('catalog.'));
  }
  throw noConnector('sink', catalog ? `${connector}: ${catalog}` : connector);
}

/** `db.table`, or a table alone. */
function splitName(name: string | undefined): Omit<Target, 'entry'> {
  const dot = name?.indexOf('.') ?? -1;
  return { database: dot < 0 ? undefined : name?.slice(0, dot), table: name?.slice(dot + 1) };
}

function jdbc(draft: Draft, options: Options): Target {
  const { product, hosts, database, parameters } = jdbcUrlOf(draft, options, 'url');
  const type = new Map([
    ['mysql', 'mysql'],
    ['mariadb', 'mysql'],
    ['postgresql', 'postgres'],
  ]).get(product);
  if (!type) throw noConnector('sink', `jdbc:${product}`);
  const stem = type.toUpperCase();
  const login = loginOf(options, parameters);
  const url = urlOf(draft, stem, type, addressOf(draft, stem, options.label('url'), hosts), login);
  const tls = tlsOf(draft, parameters);
  const name = splitName(options.take('table-name'));
  if (type === 'mysql') return { entry: { type, url, tls }, ...name, database: name.database ?? database };
  const schema = name.database ?? parameters.take('currentSchema')?.split(',')[0] ?? 'public';
  return { entry: { type, url: `${url}/${database ?? login.user}`, tls }, ...name, database: schema };
}

function starrocks(draft: Draft, options: Options): Target {
  const format = options.takeIf(
    'sink.properties.format',
    (text) => /^(csv|json)$/.exec(text.toLowerCase())?.[0],
  );
  const interval = options.takeIf('sink.buffer-flush.interval-ms', (text) =>
    Number(text) <= LONGEST_INTERVAL_MS ? `${Number(text)}ms` : undefined,
  );
  return {
    entry: { ...frontend(draft, options, 'starrocks', 'load-url'), format, interval },
    database: options.take('database-name'),
    table: options.take('table-name'),
  };
}

function doris(draft: Draft, options: Options): Target {
  const deletes = options.flag('sink.enable-delete') === false ? 'ignore' : undefined;
  const entry = { ...frontend(draft, options, 'doris', 'fenodes'), deletes };
  return { entry, ...splitName(options.take('table.identifier')) };
}

function frontend(draft: Draft, options: Options, type: string, loadKey: string): Entry {
  const stem = type.toUpperCase();
  const written = options.require(loadKey);
  const load = addressOf(draft, `${stem}_LOAD`, options.label(loadKey), written, 8030);
  const sql = options.peek('jdbc-url') ? jdbcUrlOf(draft, options, 'jdbc-url') : undefined;
  if (!sql) draft.notes.add(`The job does not give the SQL port of ${type}, so url has the usual one, 9030.`);
  const hosts = sql?.hosts ?? load.replace(/:\d+$/, '');
  const address = addressOf(draft, stem, options.label('jdbc-url'), hosts, 9030);
  return {
    type,
    url: urlOf(draft, stem, 'mysql', address, { ...loginOf(options), user: options.require('username') }),
    loadUrl: `${written.startsWith('https:') ? 'https' : 'http'}://${load}`,
    tls: sql && tlsOf(draft, sql.parameters),
    buckets: options.count('table.create.num-buckets'),
    properties: options.under('table.create.properties.').takeAll(),
  };
}

function clickhouse(draft: Draft, options: Options): Target {
  const { hosts, database, parameters } = jdbcUrlOf(draft, options, 'url');
  const address = addressOf(draft, 'CLICKHOUSE', options.label('url'), hosts, 8123);
  const isSecure = tlsOf(draft, parameters) || options.peek('url')?.includes('https://');
  const url = urlOf(draft, 'CLICKHOUSE', isSecure ? 'https' : 'http', address, loginOf(options, parameters));
  return {
    entry: { type: 'clickhouse', url },
    database: options.take('database-name') ?? database,
    table: options.take('table-name'),
  };
}

function search(type: string): Translate {
  return (draft, options) => {
    const stem = type.toUpperCase();
    const hosts = options.require('hosts');
    const address = addressOf(draft, stem, options.label('hosts'), hosts);
    const url = urlOf(draft, stem, hosts.startsWith('https:') ? 'https' : 'http', address, loginOf(options));
    const table = options.take('index');
    return { entry: { type, url, index: table && '{table}' }, table };
  };
}

import type { Column, Json } from '@tailrace/core';
import type { Subject } from '../encoder.ts';
import type { FormatOptions } from '../options.ts';
import { TABLE_FIELD } from '../rows.ts';
import { fitsMillis } from '../scalars.ts';
import { isPoint } from './values.ts';

/** A Kafka Connect schema, as its JSON converter writes it. */
type Schema = Readonly<Record<string, Json>>;

const required = (field: string, type: string): Schema => ({ type, optional: false, field });
const optional = (field: string, type: string): Schema => ({ type, optional: true, field });

const named = (type: string, name: string, parameters?: Schema): Schema => ({
  type,
  name: `io.debezium.${name}`,
  version: 1,
  ...(parameters && { parameters }),
});

const SNAPSHOT_STATES = 'true,first,first_in_data_collection,last_in_data_collection,last,false,incremental';

const sourceSchema = (connector: string, own: readonly Schema[]): Schema => ({
  ...named('struct', `connector.${connector}.Source`),
  ...required('source', 'struct'),
  fields: [
    ...['version', 'connector', 'name'].map((field) => required(field, 'string')),
    required('ts_ms', 'int64'),
    {
      ...named('string', 'data.Enum', { allowed: SNAPSHOT_STATES }),
      ...optional('snapshot', 'string'),
      default: 'false',
    },
    required('db', 'string'),
    optional('sequence', 'string'),
    optional('ts_us', 'int64'),
    optional('ts_ns', 'int64'),
    ...own,
  ],
});

const MYSQL_SOURCE = sourceSchema('mysql', [
  optional('table', 'string'),
  required('server_id', 'int64'),
  optional('gtid', 'string'),
  required('file', 'string'),
  required('pos', 'int64'),
  required('row', 'int32'),
  optional('thread', 'int64'),
  optional('query', 'string'),
]);

const POSTGRES_SOURCE = sourceSchema('postgresql', [
  required('schema', 'string'),
  required('table', 'string'),
  ...['txId', 'lsn', 'xmin'].map((field) => optional(field, 'int64')),
]);

const TRANSACTION: Schema = {
  ...optional('transaction', 'struct'),
  fields: [
    required('id', 'string'),
    required('total_order', 'int64'),
    required('data_collection_order', 'int64'),
  ],
  name: 'event.block',
  version: 1,
};

/** The schemas of a table's keys and events. */
export function connectSchemas(
  { table, origin, sharedTopic }: Subject,
  options: FormatOptions,
): { key: Schema; value: Schema } {
  const prefix = `${origin.source}.${origin.database}.${origin.name}`;
  const isPostgres = origin.dialect === 'postgres';
  const fields = table.columns.map((column, at): Schema => {
    // A delete from PostgreSQL may have only the key.
    const mayBeAbsent = isPostgres && table.key.length > 0 && !table.key.some((part) => part.column === at);
    return { ...typeOf(column, options), optional: column.nullable || mayBeAbsent, field: column.name };
  });
  const source = isPostgres ? POSTGRES_SOURCE : MYSQL_SOURCE;
  const keyFields = table.key.flatMap(({ column }) => fields[column] ?? []);
  if (sharedTopic) keyFields.push(required(TABLE_FIELD, 'string'));
  const image = (field: string): Schema => ({
    ...optional(field, 'struct'),
    fields,
    name: `${prefix}.Value`,
  });
  const times = ['ts_ms', 'ts_us', 'ts_ns'].map((field) => optional(field, 'int64'));
  return {
    // A key's bytes choose its partition, so tables that are routed to one must agree on them.
    key: {
      type: 'struct',
      fields: keyFields,
      optional: false,
      name: `${origin.source}.${table.database}.${table.name}.Key`,
    },
    value: {
      type: 'struct',
      fields: [image('before'), image('after'), source, TRANSACTION, required('op', 'string'), ...times],
      optional: false,
      name: `${prefix}.Envelope`,
      version: 2,
    },
  };
}

function typeOf(column: Column, { decimals }: FormatOptions): Schema {
  const { type } = column;
  switch (type.kind) {
    case 'integer': {
      const bits = type.bits + Number(type.unsigned);
      return { type: `int${[16, 32].find((width) => bits <= width) ?? 64}` };
    }
    case 'decimal': {
      if (decimals === 'string') return { type: 'string' };
      const parameters = { scale: String(type.scale), 'connect.decimal.precision': String(type.precision) };
      return { type: 'bytes', name: 'org.apache.kafka.connect.data.Decimal', version: 1, parameters };
    }
    case 'float':
      return { type: type.bits === 32 ? 'float' : 'double' };
    case 'bit':
      return type.length === 1
        ? { type: 'boolean' }
        : named('bytes', 'data.Bits', { length: String(type.length) });
    case 'binary':
      return { type: 'bytes' };
    case 'enum':
    case 'set': {
      const allowed = type.labels.map((label) => label.replaceAll(',', '\\,')).join(',');
      return named('string', type.kind === 'enum' ? 'data.Enum' : 'data.EnumSet', { allowed });
    }
    case 'json':
      return named('string', 'data.Json');
    case 'year':
      return named('int32', 'time.Year');
    case 'date':
      return named('int32', 'time.Date');
    case 'time':
      return named('int64', 'time.MicroTime');
    case 'datetime':
      return named('int64', fitsMillis(type.precision) ? 'time.Timestamp' : 'time.MicroTimestamp');
    case 'timestamp':
      return named('string', 'time.ZonedTimestamp');
    case 'vector':
      return { ...named('array', 'data.FloatVector'), items: { type: 'float', optional: false } };
    case 'geometry':
      return geometryType(isPoint(column));
    default:
      return { type: 'string' };
  }
}

function geometryType(point: boolean): Schema {
  const srid = optional('srid', 'int32');
  if (!point) {
    return {
      ...named('struct', 'data.geometry.Geometry'),
      doc: 'Geometry',
      fields: [required('wkb', 'bytes'), srid],
    };
  }
  const fields = [required('x', 'double'), required('y', 'double'), optional('wkb', 'bytes'), srid];
  return { ...named('struct', 'data.geometry.Point'), doc: 'Geometry (POINT)', fields };
}

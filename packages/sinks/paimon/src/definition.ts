import { randomUUID } from 'node:crypto';
import { diffTables, type Table, type TableName, type TableRefusedError } from '@tailrace/core';
import {
  checkLakeTable,
  checkPartitioning,
  hasFolderName,
  holds,
  keyNames,
  type Layout,
  lakeTypeOf,
  mayBeReplaced,
} from '@tailrace/driver-lake';
import { cannotChange, changeDigest, digestOf, newerFormat, refusal } from '@tailrace/driver-stores';
import {
  type Field,
  fieldsNamed,
  type Schema,
  type SchemaFile,
  schemaOf,
  typeText,
} from './format/schema.ts';
import { objectionTo } from './options.ts';

/** Ends the primary key where its other columns cannot hold every key of the source. Empty for those that they can. */
export const EXACT_KEY = '_tailrace_key';
export const TABLE_ID = 'tailrace.id';

const FORMAT = 'tailrace.format';
const FORMAT_VERSION = 1;
const LAYOUT = 'tailrace.layout';
const LAST_CHANGE = 'tailrace.change';
const PLACING_OPTIONS = ['bucket', 'bucket-key', 'partition.legacy-name'];
const DEFAULT_BUCKETS = 4;
/** Paimon's default. */
const RETAINED_SNAPSHOTS = 10;
const DEFAULT_OPTIONS = {
  'file.format': 'parquet',
  // Reading back holds a row group in memory, and Paimon's own jobs would make them of 128 MB.
  'file.block-size': '8 mb',
  // A job keeps trying until the sink's next pause.
  'commit.max-retries': '600',
  'commit.max-retry-wait': '200 ms',
};
const RESERVED = /^(_KEY_|(_SEQUENCE_NUMBER|_VALUE_KIND|_LEVEL|_ROW_ID|rowkind|_tailrace_key)$)/;
const START_AGAIN = 'Delete its folder, and run `tailrace resync`.';
const IF_IT_LASTS =
  'None is needed while DDL waits in the log, as a run makes that change. Only if this lasts once the pipeline has caught up, delete its folder and run `tailrace resync`.';

/** To Paimon, what follows a `$` names a branch or a system table. */
export function hasPaimonName(table: TableName): boolean {
  return hasFolderName({ ...table, database: `${table.database}.db` }) && !table.name.includes('$');
}

/** Throws unless Paimon can hold the table. */
export function checkTable(table: Table): void {
  checkLakeTable(table);
  if (!hasPaimonName(table))
    throw refusal(table, 'has a name that Paimon does not take', "Give it another with a route's `to`.");
  const reserved = table.columns.find(({ name }) => RESERVED.test(name));
  const fix = "Rename the column with a route's `select`, or leave the table out of this sink.";
  if (reserved)
    throw refusal(table, `has the column ${JSON.stringify(reserved.name)}, whose name is reserved`, fix);
}

export function define(
  table: Table,
  { partitionBy, buckets = DEFAULT_BUCKETS, tableOptions }: Layout,
): Schema {
  checkTable(table);
  checkPartitioning(table, partitionBy);
  checkRetention(table, tableOptions);
  const key = keyNames(table);
  const hashed = key.filter((name) => !partitionBy.includes(name));
  // Paimon also wants a key column that is not one of the partition's.
  const added =
    mayLoseKeys(table) || hashed.length === 0 ? [{ name: EXACT_KEY, type: { kind: 'string' } } as const] : [];
  const fields = [...table.columns.map(({ name, type }) => ({ name, type: lakeTypeOf(type) })), ...added];
  // So a query by the source's key reads one bucket. The option is split at commas.
  const namesBucketKey =
    added.length > 0 && hashed.length > 0 && !hashed.some((name) => /,|^\s|\s$/.test(name));
  const schema = {
    id: 0,
    fields: fields.map((field, id) => ({ id, ...field })),
    highestFieldId: fields.length - 1,
    partitionKeys: partitionBy,
    primaryKeys: [...key, ...added.map(({ name }) => name)],
    options: {
      ...DEFAULT_OPTIONS,
      ...tableOptions,
      bucket: String(buckets),
      ...(namesBucketKey && { 'bucket-key': hashed.join() }),
      'partition.legacy-name': 'false',
    },
    timeMillis: Date.now(),
  };
  const own = { [FORMAT]: String(FORMAT_VERSION), [TABLE_ID]: randomUUID(), [LAYOUT]: layoutDigest(schema) };
  return { ...schema, options: { ...schema.options, ...own } };
}

export function isOwn({ options }: SchemaFile, url: string): boolean {
  if (Number(options[FORMAT]) > FORMAT_VERSION) throw newerFormat(`the table at ${url}`);
  return FORMAT in options;
}

/** Throws if another engine has changed the table so that the sink's files would be wrong. */
export function checkedSchema(table: Table, file: SchemaFile): Schema {
  const schema = schemaOf(file);
  if (!schema) throw tamperedWith(table, 'has a column of a type that the sink does not write');
  if (schema.options[LAYOUT] !== layoutDigest(schema))
    throw tamperedWith(table, 'has been given other buckets or another key');
  for (const [name, value] of Object.entries(schema.options)) {
    if (name.startsWith('tailrace.') || PLACING_OPTIONS.includes(name) || !objectionTo(name, value)) continue;
    const fix =
      'Reset that option, and run `tailrace resync`. docs/sinks/paimon.md lists those that it may have.';
    throw refusal(table, `has been given the option ${name}, which can make the sink's files wrong`, fix);
  }
  return schema;
}

/** `what` completes "The table …". */
export function tamperedWith(table: Table, what: string): TableRefusedError {
  return refusal(table, `${what}, so the sink cannot keep it right`, START_AGAIN);
}

/** The stored field of each of the table's columns. Throws unless they can hold its rows. */
export function fieldsOf(table: Table, schema: Schema): Field[] {
  const key = schema.primaryKeys.filter((name) => name !== EXACT_KEY);
  if (
    JSON.stringify(keyNames(table)) !== JSON.stringify(key) ||
    (mayLoseKeys(table) && !schema.primaryKeys.includes(EXACT_KEY))
  )
    throw refusal(table, `has another key in the target: ${key.join(', ')}`, IF_IT_LASTS);
  return table.columns.map(({ name, type }) => {
    const [field] = fieldsNamed(schema, [name]);
    if (!field) throw refusal(table, `lacks the column ${name} in the target`, IF_IT_LASTS);
    if (!holds(field.type, lakeTypeOf(type)))
      throw refusal(table, `has the type ${typeText(field.type)} for ${name} in the target`, IF_IT_LASTS);
    return field;
  });
}

/** The next schema, or nothing if this one is the change's result. Readers find the columns of older files by id. */
export function altered(
  schema: Schema,
  change: { readonly before: Table; readonly after: Table },
): Schema | undefined {
  const { before, after } = change;
  if (schema.options[LAST_CHANGE] === changeDigest(change)) return undefined;
  checkTable(after);
  const { dropped, renamed } = diffTables(before, after);
  const remaining = schema.fields
    .filter((field) => !dropped.some(({ name }) => name === field.name))
    .map((field) => ({
      ...field,
      name: renamed.find((pair) => pair.before.name === field.name)?.after.name ?? field.name,
    }));
  if (new Set(remaining.map(({ name }) => name)).size < remaining.length)
    throw cannotChange(before, 'a new name is taken');

  let { highestFieldId } = schema;
  const own = after.columns.map(({ name, type: wanted }): Field => {
    const [type, field] = [lakeTypeOf(wanted), remaining.find((one) => one.name === name)];
    if (!field) return { id: ++highestFieldId, name, type };
    if (holds(field.type, type)) return field;
    if (!holds(type, field.type))
      throw cannotChange(before, `Paimon cannot read the old values of ${name} as the new type`);
    return { ...field, type };
  });
  const next = {
    ...schema,
    id: schema.id + 1,
    fields: [...own, ...remaining.filter((field) => !own.some(({ id }) => id === field.id))],
    highestFieldId,
    options: { ...schema.options, [LAST_CHANGE]: changeDigest(change) },
    timeMillis: Math.max(Date.now(), schema.timeMillis + 1),
  };
  if (layoutDigest(next) !== layoutDigest(schema))
    throw cannotChange(before, 'its key decides where rows are stored');
  fieldsOf(after, next);
  return next;
}

/** Paimon's engines would not open the table. */
function checkRetention(table: Table, options: Layout['tableOptions']): void {
  const least = Number(options['snapshot.num-retained.min'] ?? RETAINED_SNAPSHOTS);
  if (Number(options['snapshot.num-retained.max']) < least)
    throw refusal(
      table,
      `would keep at least ${least} snapshots, which is above its snapshot.num-retained.max`,
      'Lower snapshot.num-retained.min in `tableOptions`.',
    );
}

function mayLoseKeys({ key, columns, dialect }: Table): boolean {
  return key.some(
    ({ column: at }) => columns[at] && (columns[at].nullable || mayBeReplaced(columns[at], dialect)),
  );
}

/** Of all that decides a row's place. */
function layoutDigest(schema: Schema): string {
  const key = fieldsNamed(schema, schema.primaryKeys).map(({ id, name, type }) => [id, name, typeText(type)]);
  return digestOf([key, schema.partitionKeys, PLACING_OPTIONS.map((name) => schema.options[name])]);
}

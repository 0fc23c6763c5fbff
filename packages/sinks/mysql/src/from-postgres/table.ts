import { type Column, type ColumnType, EXACT_TEXT, type Index, isBoolean, type Table } from '@tailrace/core';

const CHARACTER_BYTES = 4;
const INDEX_BYTES = 3072;
/** No part of a key that is not a string takes more. */
const SMALL_PART_BYTES = 40;
/** Of a row's 65,535 bytes. The rest is for the columns that are not strings. */
const VARCHAR_BYTES_IN_ROW = 48_000;
const LONGEST_VARCHAR = 1024;
const MOST_OTHER_INDEXES = 63;
const INTEGERS = { 8: 'tinyint', 16: 'smallint', 24: 'mediumint', 32: 'int', 64: 'bigint' } as const;
const INVALID_NAME = / $|[\ud800-\udfff]/;

type Shape = Pick<Column, 'type' | 'nativeType'>;

const translations = new WeakMap<Table, Table>();

/** A PostgreSQL source's table with the types, collations and indexes that it gets in MySQL. Others stay as they are. */
export function inMysqlTerms(table: Table): Table {
  if (table.dialect !== 'postgres') return table;
  const translated = translations.get(table) ?? {
    ...table,
    columns: columnsOf(table),
    indexes: indexesOf(table),
  };
  translations.set(table, translated);
  return translated;
}

function columnsOf({ columns, key }: Table): Column[] {
  const keyColumns = key.map(({ column }) => columns[column] as Column);
  const strings = keyColumns.filter(({ type }) => ['text', 'json', 'binary'].includes(type.kind)).length;
  const keyPartBytes = (INDEX_BYTES - (key.length - strings) * SMALL_PART_BYTES) / strings;
  let room = VARCHAR_BYTES_IN_ROW;

  function shapeOf(column: Column): Shape {
    const { native: _, isLabel: __, ...type } = column.type;
    if (isBoolean(column.type))
      return { type: { kind: 'integer', bits: 8, unsigned: false }, nativeType: 'tinyint(1)' };
    if (keyColumns.includes(column) && (type.kind === 'json' || 'fixed' in type))
      return keyString(type, keyPartBytes);
    if (type.kind !== 'text') return plainShape(type);
    const bytes = type.length * CHARACTER_BYTES;
    const isInRow = type.length <= LONGEST_VARCHAR && bytes <= room;
    if (isInRow) room -= bytes;
    const large = bytes < 2 ** 16 ? 'text' : bytes < 2 ** 24 ? 'mediumtext' : 'longtext';
    return { type, nativeType: isInRow ? `varchar(${type.length})` : large };
  }

  return columns.map((column) => {
    const { collation, ...rest } = column;
    const shape = shapeOf(column);
    if (shape.type.kind !== 'text' && shape.type.kind !== 'json') return { ...rest, ...shape };
    // A column with a character set is a route's or a view's, and has a collation of MySQL's.
    return { ...rest, ...shape, ...(column.charset ? { collation } : EXACT_TEXT) };
  });
}

/** It is indexed whole, so the server refuses a longer key. */
function keyString(type: ColumnType, bytes: number): Shape {
  const kind = type.kind === 'binary' ? 'binary' : 'text';
  const longest = Math.floor(kind === 'binary' ? bytes : bytes / CHARACTER_BYTES);
  const length = 'length' in type ? Math.min(type.length, longest) : longest;
  return {
    type: { kind, length, fixed: 'fixed' in type && type.fixed },
    nativeType: `${kind === 'binary' ? 'varbinary' : 'varchar'}(${length})`,
  };
}

function plainShape(type: ColumnType): Shape {
  switch (type.kind) {
    case 'integer':
      return { type, nativeType: `${INTEGERS[type.bits]}${type.unsigned ? ' unsigned' : ''}` };
    case 'decimal':
      return { type, nativeType: `decimal(${type.precision},${type.scale})` };
    case 'float':
      return { type, nativeType: type.bits === 32 ? 'float' : 'double' };
    case 'binary':
      return { type, nativeType: 'longblob' };
    case 'time':
      return { type, nativeType: `time(${type.precision})` };
    // MySQL's TIMESTAMP reaches only from 1970 to 2038.
    case 'timestamp':
    case 'datetime':
      return { type: { ...type, kind: 'datetime' }, nativeType: `datetime(${type.precision})` };
    default:
      return { type, nativeType: type.kind };
  }
}

/** An index on the beginning of a document's or an array's text would serve no query. */
function indexesOf({ columns, indexes }: Table): Index[] {
  const isIndexable = ({ type }: Column): boolean => type.kind !== 'json' && !type.native?.endsWith('[]');
  const names = indexes.map(({ name }) => name.toLowerCase());
  return indexes
    .filter(
      ({ name, kind, parts }, at) =>
        (kind === 'plain' || kind === 'unique') &&
        !INVALID_NAME.test(name) &&
        names.indexOf(name.toLowerCase()) === at &&
        new Set(parts.map(({ column }) => column)).size === parts.length &&
        parts.every(({ column }) => isIndexable(columns[column] as Column)),
    )
    .slice(0, MOST_OTHER_INDEXES);
}

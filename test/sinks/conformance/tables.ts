import { type Column, type ColumnType, defineTable, type Table } from '@tailrace/core';

/** A column without its name and place. */
export type Kind = Omit<Column, 'id' | 'name' | 'nullable'> & { nullable?: boolean };

const UNICODE = { charset: 'utf8mb4', collation: 'utf8mb4_nopad_bin' };
const INTEGERS = { 8: 'tinyint', 16: 'smallint', 24: 'mediumint', 32: 'int', 64: 'bigint' };

export const kind = (nativeType: string, type: ColumnType): Kind => ({ nativeType, type });

export const textual = (nativeType: string, type: ColumnType): Kind => ({ nativeType, type, ...UNICODE });

export const integer = (bits: keyof typeof INTEGERS, unsigned = false) =>
  kind(`${INTEGERS[bits]}${unsigned ? ' unsigned' : ''}`, { kind: 'integer', bits, unsigned });

export const decimal = (precision: number, scale: number) =>
  kind(`decimal(${precision},${scale})`, { kind: 'decimal', precision, scale });

export const varchar = (length: number) =>
  textual(`varchar(${length})`, { kind: 'text', length, fixed: false });

export const varbinary = (length: number) =>
  kind(`varbinary(${length})`, { kind: 'binary', length, fixed: false });

export const temporal = (name: 'time' | 'datetime' | 'timestamp', precision: number) =>
  kind(precision ? `${name}(${precision})` : name, { kind: name, precision });

export const INT = integer(32);
export const DATE = kind('date', { kind: 'date' });

/** Columns are numbered from 1, unless they bring an id. Those outside the key are nullable, unless they say otherwise. */
export type Columns = [name: string, kind: Kind, id?: number][];

export const ID_AND_TEXT: Columns = [
  ['id', INT],
  ['v', varchar(40)],
];

export function buildTable(
  database: string,
  name: string,
  columns: Columns,
  key: string[],
  dialect: Table['dialect'] = 'mariadb',
): Table {
  return defineTable({
    source: 'main',
    dialect,
    database,
    name,
    columns: columns.map(([column, rest, id], at) => ({
      id: id ?? at + 1,
      name: column,
      nullable: !key.includes(column),
      ...rest,
    })),
    key: key.map((part) => ({ column: columns.findIndex(([column]) => column === part) })),
    keyIndex: key.length > 0 ? 'PRIMARY' : undefined,
    indexes: [],
  });
}

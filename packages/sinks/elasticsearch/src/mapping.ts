import { beyondKind, type Column, isBoolean, nearestDate, type Table } from '@tailrace/core';
import { type DocumentForm, exactValue, hasDate, isInCalendar } from '@tailrace/driver-stores';
import { fieldOf, KEY_FIELD } from './names.ts';

export interface FieldMapping {
  readonly type?: string;
  readonly [setting: string]: unknown;
}

const KEYWORD = { type: 'keyword' };
const TEXT = { type: 'text', fields: { keyword: { ...KEYWORD, ignore_above: 256 } } };

/** `_source` keeps what an index type rounds: the digits of a decimal, and microseconds. */
export function mappingOf({ key, columns }: Table, { id, type }: Column): FieldMapping {
  switch (type.kind) {
    case 'integer':
      return { type: type.unsigned && type.bits === 64 ? 'unsigned_long' : 'long' };
    case 'bit':
      if (isBoolean(type)) return { type: 'boolean' };
      return { type: type.length === 64 ? 'unsigned_long' : 'long' };
    case 'year':
      return { type: 'long' };
    case 'decimal':
    case 'float':
      return { type: 'double' };
    case 'date':
    case 'datetime':
    case 'timestamp':
      return { type: 'date' };
    case 'text':
      return key.some(({ column }) => columns[column]?.id === id) ? KEYWORD : TEXT;
    case 'json':
      return { type: 'text' };
    case 'binary':
    case 'vector':
      return { type: 'binary' };
    case 'geometry':
      return { ...KEYWORD, index: false, doc_values: false };
    case 'inet':
      return { type: 'ip' };
    default:
      return KEYWORD;
  }
}

export function mappingsOf(table: Table): Map<string, FieldMapping> {
  const fields = table.columns.map((column) => [fieldOf(column), mappingOf(table, column)] as const);
  return new Map([...fields, [KEY_FIELD, KEYWORD]]);
}

export const FORM: DocumentForm = {
  fieldOf,
  encode(value, { type }, replaced) {
    if (type.kind === 'set') return value === '' ? [] : String(value).split(',');
    if (isBoolean(type)) return value === '1';
    const rule = beyondKind(type, value);
    if (rule) replaced(rule);
    if (!hasDate(type)) return rule ? null : value;
    const date = rule ? nearestDate(type, String(value)) : String(value);
    if (isInCalendar(date)) return `${date.replace(' ', 'T')}${type.kind === 'timestamp' ? 'Z' : ''}`;
    replaced('invalid-date');
    return null;
  },
  decode(stored, { type }) {
    if (type.kind === 'set' && Array.isArray(stored)) return stored.join();
    if (isBoolean(type) && typeof stored === 'boolean') return stored ? '1' : '0';
    const text = typeof stored === 'object' ? JSON.stringify(stored) : String(stored);
    return exactValue(hasDate(type) ? text.replace('T', ' ').replace(/Z$/, '') : text, type);
  },
};

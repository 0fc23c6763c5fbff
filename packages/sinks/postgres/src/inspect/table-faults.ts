import { type Finding, qualifiedName, type Table } from '@tailrace/core';
import { quoteName } from '@tailrace/driver-postgres';
import { type FoundTable, keyIndexes } from '../schema/catalogue.ts';
import { addingKey, columnType, ROW_HASH } from '../schema/create-table.ts';
import { quoteTable } from '../schema/names.ts';
import { type Field, fieldsOf } from '../values/fields.ts';
import { holds } from './column-fit.ts';

type Fault = [code: string, what: string, fix: string, severity?: 'warning'];

interface Subject {
  readonly table: Table;
  readonly found: FoundTable;
  readonly fields: readonly Field[];
  /** The statement with this clause. */
  alter(clause: string): string;
}

/** What makes an existing table unsafe to write to. */
export function tableFaults(table: Table, found: FoundTable): Finding[] {
  const alter = (clause: string): string => `ALTER TABLE ${quoteTable(table)} ${clause};`;
  const subject = { table, found, fields: fieldsOf(table), alter };
  const faults: Fault[] = found.isTable
    ? [...columnFaults(subject), ...keyFaults(subject), ...behaviourFaults(subject)]
    : [
        [
          'not-a-table',
          'is a view, an index or the like',
          'Rename it, or give the table another name with "table".',
        ],
      ];
  return faults.map(([code, what, fix, severity]) => ({
    severity: severity ?? 'error',
    code,
    message: `The target's ${qualifiedName(table)} ${what}.`,
    fix,
  }));
}

function* columnFaults({ found, fields, alter }: Subject): Iterable<Fault> {
  for (const field of fields) {
    const { name, quoted } = field;
    const type = columnType(field);
    const theirs = found.columns.find((column) => column.name === name);
    if (!theirs) {
      yield ['missing-column', `lacks the column ${name}`, alter(`ADD ${quoted} ${type}`)];
      continue;
    }
    const retype = alter(`ALTER ${quoted} TYPE ${type} USING ${quoted}::${field.codec.type}`);
    if (theirs.generated)
      yield [
        'narrow-column',
        `generates the column ${name} itself`,
        alter(`DROP ${quoted}, ADD ${quoted} ${type}`),
      ];
    else if (!holds(theirs.type, field))
      yield [
        'narrow-column',
        `has ${name} as ${theirs.type}, which cannot hold every ${field.column.nativeType}`,
        retype,
      ];
    else if (field.inKey && theirs.folds)
      yield ['key-collation', `could hold two different values of ${name} equal`, retype];
    if (field.nullable && theirs.notNull)
      yield ['narrow-column', `takes no null in ${name}`, alter(`ALTER ${quoted} DROP NOT NULL`)];
  }
  for (const { name, notNull, hasDefault } of found.columns) {
    if (notNull && !hasDefault && !fields.some((field) => field.name === name))
      yield [
        'required-column',
        `needs a value for its own column ${name}`,
        alter(`ALTER ${quoteName(name)} DROP NOT NULL`),
      ];
  }
}

function* keyFaults({ table, found, fields, alter }: Subject): Iterable<Fault> {
  const key = table.key.map((part) => (fields[part.column] as Field).name);
  if (key.length > 0 && keyIndexes(found, key).length === 0)
    yield [
      'missing-key',
      `has no unique index on exactly ${key.join(', ')} that an upsert can use`,
      `${addingKey(table)};`,
    ];
  if (key.length === 0 && !found.indexes.some(({ expression }) => expression?.startsWith(ROW_HASH)))
    yield [
      'missing-index',
      'has no index to find a row by, so each batch reads all of it',
      `${addingKey(table)};`,
      'warning',
    ];
  const isOwn = (name: string | null): boolean =>
    name !== null && !fields.some((field) => field.name === name);
  for (const { name, constraint, unique, arbitrates, columns } of found.indexes) {
    const holdsKey = arbitrates && key.length > 0 && key.every((part) => columns.includes(part));
    if (!unique || holdsKey || columns.every(isOwn)) continue;
    const fix = constraint ? alter(`DROP CONSTRAINT ${constraint}`) : `DROP INDEX ${name};`;
    yield [
      'unique-key',
      `has the unique index ${name}, which rows can break for a moment, as lanes apply them in any order`,
      fix,
    ];
  }
}

function* behaviourFaults({ table, found, alter }: Subject): Iterable<Fault> {
  if (!found.logged) yield ['unlogged', 'is unlogged, so a crash would empty it', alter('SET LOGGED')];
  if (found.hidesRows)
    yield ['row-security', 'hides rows from the user', alter('DISABLE ROW LEVEL SECURITY')];
  for (const { name, table: child } of found.foreignKeys)
    yield [
      'foreign-key',
      `is bound by the foreign key ${name}, but lanes apply rows in any order`,
      `ALTER TABLE ${child} DROP CONSTRAINT ${name};`,
    ];
  for (const name of found.rules)
    yield [
      'rule',
      `has the rule ${name}, which can redirect writes`,
      `DROP RULE ${name} ON ${quoteTable(table)};`,
    ];
  for (const { name, before } of found.triggers) {
    const fix = alter(`DISABLE TRIGGER ${name}`);
    yield before
      ? ['trigger', `has the trigger ${name}, which can change or drop rows`, fix]
      : [
          'trigger',
          `has the trigger ${name}, which sees only each key's last change in a batch`,
          fix,
          'warning',
        ];
  }
}

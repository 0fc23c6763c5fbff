import { type Column, qualifiedName, type Table, TableRefusedError } from '@tailrace/core';
import { quoteName } from '@tailrace/driver-mysql';
import { isAtLeast, type TargetServer } from '../server.ts';
import { charsetOf, chooseCollation, collationOf } from './collation.ts';

const TYPE_NAMES = [
  '(?:tiny|small|medium|big)?int|decimal|float|double|bit|date|time|datetime|timestamp',
  '(?:var)?(?:char|binary)|(?:tiny|medium|long)?(?:text|blob)',
  'geometry|(?:multi)?(?:point|linestring|polygon)|geom(?:etry)?collection',
].join('|');
/** Only a type of this shape is copied into SQL. MariaDB may add a comment on how it stores the column. */
const PLAIN_TYPE = new RegExp(
  `^((?:${TYPE_NAMES})(?:\\(\\d+(?:,\\d+)?\\))?(?: unsigned)?(?: zerofill)?)(?: /\\*.*\\*/)?$`,
  'i',
);
const ASCII = 'CHARACTER SET ascii COLLATE ascii_bin';
const ESCAPES: Readonly<Record<string, string>> = {
  "'": "''",
  '\\': '\\\\',
  '\0': '\\0',
  '\n': '\\n',
  '\r': '\\r',
};

/** The column as CREATE TABLE and ALTER TABLE take it. */
export function columnDefinition(table: Table, column: Column, server: TargetServer): string {
  const nullable = column.nullable && !table.key.some((part) => table.columns[part.column] === column);
  const words = [quoteName(column.name), dataType(table, column, server), nullable ? 'NULL' : 'NOT NULL'];
  const fallback = nullable ? undefined : requiredDefault(column, server);
  if (fallback) words.push(`DEFAULT ${fallback}`);
  const canHide = isAtLeast(server, { mysql: 80_023, mariadb: 100_303 });
  if (column.invisible && canHide && (nullable || fallback || server.flavour === 'mysql'))
    words.push('INVISIBLE');
  return words.join(' ');
}

function requiredDefault({ type, invisible }: Column, server: TargetServer): string | undefined {
  const hiddenInMariadb = invisible && server.flavour === 'mariadb';
  if (type.kind === 'timestamp' && (hiddenInMariadb || !server.explicitTimestampDefaults)) {
    return `CURRENT_TIMESTAMP(${Number(type.precision)})`;
  }
  // MariaDB hides a NOT NULL column only if it has a default.
  if (!hiddenInMariadb) return undefined;
  if (['integer', 'decimal', 'float', 'bit', 'year', 'time'].includes(type.kind)) return '0';
  if (type.kind === 'date' || type.kind === 'datetime') return "'1970-01-01'";
  if (type.kind === 'enum') return quoteText(type.labels[0] ?? '');
  return ['text', 'binary', 'set'].includes(type.kind) ? "''" : undefined;
}

export function dataType(table: Table, column: Column, server: TargetServer): string {
  const { type } = column;
  switch (type.kind) {
    case 'enum':
    case 'set':
      return `${type.kind}(${type.labels.map(quoteText).join(',')}) ${characterSet(table, column, server)}`;
    case 'text':
      return `${plainType(table, column)} ${characterSet(table, column, server)}`;
    case 'json':
      // MariaDB's JSON is text, which MySQL's JSON would reformat. MariaDB's check would refuse deep documents.
      return table.dialect === 'mysql' && server.flavour === 'mysql'
        ? 'json'
        : `longtext ${characterSet(table, column, server)}`;
    case 'uuid':
      // MariaDB's type refuses some values that PostgreSQL's holds.
      return table.dialect !== 'postgres' && isAtLeast(server, { mariadb: 100_700 })
        ? 'uuid'
        : `char(36) ${ASCII}`;
    case 'inet':
      if (type.version === 4)
        return isAtLeast(server, { mariadb: 101_000 }) ? 'inet4' : `varchar(15) ${ASCII}`;
      return isAtLeast(server, { mariadb: 100_500 }) ? 'inet6' : `varchar(45) ${ASCII}`;
    case 'vector':
      return isAtLeast(server, { mysql: 90_000, mariadb: 110_700 })
        ? `vector(${Number(type.dimensions)})`
        : 'blob';
    case 'geometry': {
      const shape = plainType(table, column).replace('geomcollection', 'geometrycollection');
      // Only MySQL holds values to their column's SRID.
      const enforced =
        type.srid !== undefined && table.dialect === 'mysql' && isAtLeast(server, { mysql: 80_003 });
      return enforced ? `${shape} SRID ${Number(type.srid)}` : shape;
    }
    case 'year':
      return 'year';
    default:
      return plainType(table, column);
  }
}

function plainType(table: Table, column: Column): string {
  const [, type] = PLAIN_TYPE.exec(column.nativeType) ?? [];
  if (type) return type.toLowerCase();
  throw new TableRefusedError(
    table,
    `The column ${column.name} of ${qualifiedName(table)} has the type ${column.nativeType}, which the MySQL sink cannot create.`,
    'Create the table yourself, or leave it out of this sink.',
  );
}

function characterSet(table: Table, column: Column, server: TargetServer): string {
  const collation = chooseCollation(table, column, server);
  if (collation) return `CHARACTER SET ${collation.charset} COLLATE ${collation.name}`;
  const subject = `the column ${column.name} of ${qualifiedName(table)}`;
  throw new TableRefusedError(
    table,
    server.collations.has(`${charsetOf(column)}_bin`)
      ? `The target lacks ${collationOf(column)}, and every collation that it has could merge two keys in ${subject}.`
      : `The target lacks the character set ${charsetOf(column)} of ${subject}.`,
    'Use a newer target (MySQL 8.0.17 has an exact collation), create the table yourself, or leave it out of this sink.',
  );
}

export function quoteText(label: string): string {
  return `'${label.replace(/['\\\0\n\r]/g, (character) => ESCAPES[character] ?? character)}'`;
}

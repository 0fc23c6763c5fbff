import type { LakeType } from '@tailrace/driver-lake';

const SCHEMA_VERSION = 3;
const NOT_NULL = ' NOT NULL';
const PLAIN_TYPES: Readonly<Record<string, LakeType>> = {
  BOOLEAN: { kind: 'boolean' },
  TINYINT: { kind: 'integer', bits: 8 },
  SMALLINT: { kind: 'integer', bits: 16 },
  INT: { kind: 'integer', bits: 32 },
  BIGINT: { kind: 'integer', bits: 64 },
  FLOAT: { kind: 'float', bits: 32 },
  DOUBLE: { kind: 'float', bits: 64 },
  DATE: { kind: 'date' },
  STRING: { kind: 'string' },
  BYTES: { kind: 'binary' },
};

export interface Field {
  readonly id: number;
  readonly name: string;
  readonly type: LakeType;
  readonly description?: string;
}

/** One version of a table's definition. Fields outside the primary key are nullable. */
export interface Schema {
  readonly id: number;
  readonly fields: readonly Field[];
  readonly highestFieldId: number;
  readonly partitionKeys: readonly string[];
  readonly primaryKeys: readonly string[];
  readonly options: Readonly<Record<string, string>>;
  readonly timeMillis: number;
}

/** A schema as its file has it. */
export type SchemaFile = Omit<Schema, 'fields'> & {
  readonly fields: readonly (Omit<Field, 'type'> & { readonly type: unknown })[];
};

export function encodeSchema(schema: Schema): Buffer {
  const fields = schema.fields.map((field) => ({
    ...field,
    type: typeText(field.type) + (schema.primaryKeys.includes(field.name) ? NOT_NULL : ''),
  }));
  return Buffer.from(JSON.stringify({ version: SCHEMA_VERSION, ...schema, fields }, null, 2));
}

/** Gives nothing if a field has a type that the sink does not write. */
export function schemaOf(file: SchemaFile): Schema | undefined {
  const fields = file.fields.flatMap((field) => {
    const text = String(field.type);
    const type = parseType(file.primaryKeys.includes(field.name) ? text.replace(NOT_NULL, '') : text);
    return type ? [{ ...field, type }] : [];
  });
  return fields.length === file.fields.length ? { ...file, fields } : undefined;
}

export function fieldsNamed({ fields }: Schema, names: readonly string[]): Field[] {
  return names.flatMap((name) => fields.filter((field) => field.name === name));
}

/** The key within a partition, by which files are sorted. */
export function keyFields(schema: Schema): Field[] {
  return fieldsNamed(
    schema,
    schema.primaryKeys.filter((name) => !schema.partitionKeys.includes(name)),
  );
}

export function partitionFields(schema: Schema): Field[] {
  return fieldsNamed(schema, schema.partitionKeys);
}

export function typesOf(fields: readonly Field[]): LakeType[] {
  return fields.map(({ type }) => type);
}

export function typeText(type: LakeType): string {
  if (type.kind === 'decimal') return `DECIMAL(${type.precision}, ${type.scale})`;
  if (type.kind === 'timestamp')
    return `TIMESTAMP(${type.precision})${type.utc ? ' WITH LOCAL TIME ZONE' : ''}`;
  const isSame = (plain: LakeType): boolean =>
    plain.kind === type.kind && (!('bits' in plain && 'bits' in type) || plain.bits === type.bits);
  return Object.entries(PLAIN_TYPES).find(([, plain]) => isSame(plain))?.[0] as string;
}

function parseType(text: string): LakeType | undefined {
  const [, precision, scale] = /^DECIMAL\((\d+), ?(\d+)\)$/.exec(text) ?? [];
  if (precision) return { kind: 'decimal', precision: Number(precision), scale: Number(scale) };
  const [, digits, zone] = /^TIMESTAMP\(([0-6])\)( WITH LOCAL TIME ZONE)?$/.exec(text) ?? [];
  return digits ? { kind: 'timestamp', precision: Number(digits), utc: !!zone } : PLAIN_TYPES[text];
}

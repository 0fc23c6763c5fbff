import avro from 'avsc';
import type { Group } from '../format/names.ts';

/** A key's change, without what depends on the commit that will hold it. */
export interface StagedRow {
  readonly key: string;
  readonly version: number;
  /** Its fields in Avro. A delete has none. */
  readonly body: Buffer | null;
}

export interface StagedGroup {
  readonly group: Group;
  readonly rows: readonly StagedRow[];
}

const listOf = (name: string, fields: object[]) => ({
  type: 'array',
  items: { type: 'record', name, fields },
});

/** Part of the format of the state that names it. */
const STAGED = avro.Type.forSchema(
  listOf('Group', [
    { name: 'group', type: 'string' },
    {
      name: 'rows',
      type: listOf('Row', [
        { name: 'key', type: 'string' },
        { name: 'version', type: 'long' },
        { name: 'body', type: ['null', 'bytes'] },
      ]),
    },
  ]) as avro.Schema,
);

export const encodeStaged = (groups: readonly StagedGroup[]): Buffer => STAGED.toBuffer(groups);
export const decodeStaged = (bytes: Buffer): StagedGroup[] => STAGED.fromBuffer(bytes);

import { createHash } from 'node:crypto';
import type { Index, IndexPart } from '@tailrace/core';
import { toColumn } from '@tailrace/driver-postgres/values';
import type { Publication } from '../publication.ts';
import type { Member, TableFacts, TypeDescription } from './facts.ts';
import type { KeyChoice } from './keys.ts';
import { type DescribedTable, withTraits } from './traits.ts';

const DIGEST_LENGTH = 8;

export interface Setting {
  readonly source: string;
  readonly types: ReadonlyMap<string, TypeDescription>;
  readonly publication: Publication | undefined;
}

export function leavesOf({ members }: TableFacts): Member[] {
  return members.filter(({ kind }) => kind === 'r');
}

export function define(facts: TableFacts, { names, index }: KeyChoice, setting: Setting): DescribedTable {
  const { source, types, publication } = setting;
  const { database, name, oid, lastId, stamp, membership, members } = facts;
  // The log lacks generated values, and without a key a row cannot be read again for them.
  const attributes = facts.attributes.filter(({ generated }) => !generated || names.length > 0);
  const typeOf = (type: string): TypeDescription => types.get(type) as TypeDescription;
  const columns = attributes.map((one) =>
    toColumn({ ...one, type: typeOf(one.type), generated: one.generated !== '' }),
  );
  const key = names.map((part) => ({ column: columns.findIndex((column) => column.name === part) }));
  const indexes = facts.indexes
    .filter((one) => one !== index)
    .map((one): Index => {
      const parts = one.columns.map(
        (id): IndexPart => ({ column: columns.findIndex((column) => column.id === id) }),
      );
      return { name: one.name, kind: one.isUnique ? 'unique' : 'plain', parts };
    })
    .filter(({ parts }) => parts.every(({ column }) => column >= 0));
  const partitions = leavesOf(facts).map((leaf) => [leaf.oid, `${leaf.file}/${leaf.attachedBy}`]);
  const spellings = attributes.map(
    ({ id, type }) => [id, typeOf(type).spellings.map(digest).sort()] as const,
  );
  return withTraits(
    {
      source,
      dialect: 'postgres',
      database,
      name,
      columns,
      key,
      ...(index ? { keyIndex: index.name } : {}),
      indexes,
    },
    {
      version: 1,
      oid,
      lastId,
      types: Object.fromEntries(attributes.map(({ id, type }) => [id, type])),
      stamp,
      file: members[0].file,
      // Any ALTER that rewrites a table gives it a new TOAST table, and VACUUM FULL and TRUNCATE do not.
      ...(facts.isListed ? {} : { persistence: facts.toast === '0' ? members[0].file : facts.toast }),
      ...(members[0].kind === 'p' ? { partitions: Object.fromEntries(partitions) } : {}),
      spellings: Object.fromEntries(spellings.filter(([, digests]) => digests.length > 0)),
      omitted: facts.attributes.filter((one) => !attributes.includes(one)).map((one) => one.name),
      ...(publication && membership !== null ? { published: `${publication.stamp}/${membership}` } : {}),
      operators: index?.operators ?? [],
      collated: attributes
        .filter((one) => !one.isDeterministic && names.includes(one.name))
        .map(({ id }) => id),
    },
  );
}

function digest(text: string): string {
  return createHash('sha256').update(text).digest('base64url').slice(0, DIGEST_LENGTH);
}

import {
  type Cascade,
  type Chunk,
  type Finding,
  type Inspection,
  type LogTap,
  type PageRequest,
  qualifiedName,
  type Rule,
  type Source,
  type Table,
  type TableName,
  tableId,
} from '@tailrace/core';
import { Masks } from './mask.ts';
import { MaskedLog } from './masked-log.ts';

/** Applies `omit` and `hash` to all that a source gives, so that nothing behind it ever has those values. */
export function maskSource(source: Source, rules: readonly Rule[], hashKey: string): Source {
  if (!rules.some(({ omit, hash }) => omit ?? hash)) return source;
  const masks = new Masks(rules, hashKey);
  const masked = (table: Table, chunk: Chunk): Chunk => ({
    ...chunk,
    rows: chunk.rows.map(masks.rows(unmasked(table))),
  });
  return {
    inspect: () => inspect(source, masks),
    startOffset: () => source.startOffset(),
    logEnd: () => source.logEnd(),
    retention: source.retention,
    reached: (offset, mark) => source.reached(offset, mark),
    follow: maskedFollow(masks, source),
    async tap() {
      const tap = await source.tap();
      return { follow: maskedFollow(masks, tap), close: () => tap.close() };
    },
    readChunk: async (table, page, lowMark) =>
      masked(table, await source.readChunk(unmasked(table), unmaskedPage(masks, table, page), lowMark)),
    readKeys: async (table, keys, lowMark) =>
      masked(table, await source.readKeys(unmasked(table), keys, lowMark)),
    keyFolder: (table) => source.keyFolder(table),
    cascades: source.cascades?.bind(source),
    estimateRows: (table) => source.estimateRows(unmasked(table)),
    close: () => source.close(),
  };
}

function maskedFollow(masks: Masks, plain: LogTap): Source['follow'] {
  return async function* (from, tables, signal) {
    const log = new MaskedLog(masks, tables);
    for await (const batch of plain.follow(from, tables.map(unmasked), signal)) yield log.batch(batch);
  };
}

function unmasked(table: Table): Table {
  return table.unmasked ?? table;
}

function unmaskedPage(masks: Masks, table: Table, { where, ...page }: PageRequest): PageRequest {
  const columns = where?.columns.flatMap((at) => table.columns[at] ?? []) ?? [];
  if (!where || columns.some(({ name }) => masks.treatments(table).has(name.toLowerCase()))) return page;
  const offsets = columns.map(({ id }) => unmasked(table).columns.findIndex((column) => column.id === id));
  return { ...page, where: { ...where, columns: offsets } };
}

async function inspect(source: Source, masks: Masks): Promise<Inspection> {
  const inspection = await source.inspect();
  const cascades = (await source.cascades?.(inspection.tables)) ?? [];
  const findings = [...inspection.findings];
  const tables = inspection.tables.flatMap((table) => {
    const refusal = masks.refusal(table) ?? cascadeRefusal(masks, table, cascades);
    if (refusal) findings.push(refusal);
    return refusal ? [] : [masks.table(table)];
  });
  return { ...inspection, findings, tables };
}

/** The rows that a cascade changed are found by the values of the foreign key. */
function cascadeRefusal(masks: Masks, table: TableName, cascades: readonly Cascade[]): Finding | undefined {
  const treatments = masks.treatments(table);
  if (treatments.size === 0) return undefined;
  const id = tableId(table);
  const name = cascades
    .flatMap(({ child, columns, parent, parentColumns }) => [
      ...(tableId(child) === id ? columns : []),
      ...(tableId(parent) === id ? parentColumns : []),
    ])
    .find((column) => treatments.has(column.toLowerCase()));
  if (name === undefined) return undefined;
  return {
    severity: 'error',
    code: 'bad-mask',
    message: `A rule would hide the column ${name} of ${qualifiedName(table)}, but a foreign key cascades by it.`,
    fix: 'Take the column out of the rule, or exclude the child table.',
  };
}

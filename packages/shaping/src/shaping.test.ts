import { type Change, defineTable, qualifiedName, type RouteSettings, type Row } from '@tailrace/core';
import { expect, it } from 'vitest';
import { shapeChanges } from './changes.ts';
import { conversionOf } from './conversions.ts';
import { Masks } from './masking/mask.ts';
import { compileRoutes, targetOf } from './routes.ts';
import { compileShaping } from './shaping.ts';

const integer = {
  type: { kind: 'integer', bits: 32, unsigned: false },
  nativeType: 'int',
  nullable: false,
} as const;
const definition = {
  source: 'main',
  dialect: 'mysql',
  database: 'Shop_7',
  name: 'Orders',
  columns: ['id', 'paid'].map((name, at) => ({ ...integer, id: at + 1, name })),
  key: [{ column: 0 }],
  indexes: [],
} as const;
const orders = defineTable(definition);
const keyless = defineTable({ ...definition, key: [] });

function routeOf(route: Partial<RouteSettings>, table = orders) {
  const routing = {
    tables: ['*.*'],
    database: 'ods',
    table: '{table}',
    routes: [{ match: '*.*', ...route }],
  };
  return compileRoutes(routing)(table)!;
}

it.each([
  [{ to: 'a.b' }, 'a.b', true],
  [{ to: 'b', merge: false }, 'ods.b', false],
  [{ match: 'Shop_7.Orders', to: 'a.b' }, 'a.b', false],
  [{ to: '{source}.{db}_{table}', case: 'upper' }, 'MAIN.SHOP_7_ORDERS', false],
  [{ match: '/_(\\d+)\\.(?<rest>.*)/', to: 'db$1.$<rest>', merge: true }, 'db7.Orders', true],
  [{ match: 'other.*', to: 'a.b' }, 'ods.Orders', false],
] as const)('the route %j leads to %s, merged: %s', (settings, name, merged) => {
  const route = routeOf(settings);
  expect([qualifiedName(route.to), route.merge !== undefined]).toEqual([name, merged]);
});

it('gives another target for each setting that affects rows, and the same for a default that is spelled out', () => {
  const routes: Partial<RouteSettings>[] = [
    {},
    { where: 'paid' },
    { where: 'NOT paid' },
    { select: 'id' },
    { deletes: 'soft' },
    { deletes: 'soft', addColumns: { deleted: 'gone' } },
    { deletes: 'ignore' },
    { timeZone: '+08:00' },
    { lineBreaks: 'remove' },
    { merge: true },
    { merge: true, uniqueKeys: true },
  ];
  expect(new Set(routes.map((route) => targetOf(routeOf(route)))).size).toBe(routes.length);
  expect(targetOf(routeOf({ case: 'keep', deletes: 'apply', lineBreaks: 'keep' }))).toBe(
    targetOf(routeOf({})),
  );
});

it.each([
  [{ select: 'paid' }, orders, 'key-not-selected'],
  [{ select: 'id = 1 AS id, paid' }, orders, 'key-not-selected'],
  [{ addColumns: { operation: 'PAID' } }, orders, 'duplicate-column'],
  [{ merge: true }, keyless, 'shaping-needs-key'],
  [{ deletes: 'ignore' }, keyless, 'shaping-needs-key'],
] as const)('refuses %j', (route, table, code) => {
  expect(() => compileShaping(table, routeOf(route))).toThrow(expect.objectContaining({ code }));
});

it('refuses to hide a column by which rows are found', () => {
  const masks = (name: string) => new Masks([{ match: '*.*', hash: [name] }], 'key');
  expect(masks('ID').refusal(orders)?.message).toContain('part of the key');
  expect(masks('paid').refusal(keyless)?.message).toContain('has no key');
  expect(masks('paid').refusal(orders)).toBeUndefined();
});

it('tells a log of rows that enter and leave the filter, and of none that stay outside', async () => {
  const base = { schemaId: orders.schemaId, time: 0 };
  const logged = (op: 'insert' | 'update' | 'delete', row: Row, before?: Row): Change => ({
    ...base,
    transaction: 1,
    step: 0,
    op,
    row,
    before,
  });
  const changes: Change[] = [
    { ...base, op: 'copy', sinks: [], row: [1, 0] },
    { ...base, op: 'copy', sinks: [], row: [2, 1] },
    logged('insert', [3, 0]),
    logged('update', [3, -1], [3, 0]),
    logged('update', [3, 1], [3, -1]),
    logged('update', [3, 2], [3, 1]),
    logged('update', [3, 0], [3, 2]),
    logged('delete', [3, 0]),
    logged('delete', [2, 1]),
  ];
  const shaping = compileShaping(orders, routeOf({ select: 'paid, id', where: 'paid > 0' }));
  const events = await shapeChanges(shaping, changes, undefined, new Map());
  expect(events.map((event) => [event.op, event.row, 'before' in event ? event.before : undefined])).toEqual([
    ['copy', [1, 2], undefined],
    ['insert', [1, 3], undefined],
    ['update', [2, 3], [1, 3]],
    ['delete', [2, 3], undefined],
    ['delete', [1, 2], undefined],
  ]);
});

it('tells a log of each row that may have left the filter, where the source logs no old rows', async () => {
  const base = { schemaId: orders.schemaId, time: 0, transaction: 1, step: 0 };
  const changes: Change[] = [
    { ...base, op: 'update', row: [1, 5] },
    { ...base, op: 'update', row: [2, 0] },
    { ...base, op: 'delete', row: [3, null], keyOnly: true },
  ];
  const shaping = compileShaping(orders, routeOf({ select: 'paid, id', where: 'paid > 0' }));
  const events = await shapeChanges(shaping, changes, undefined, new Map());
  expect(events.map(({ op, row }) => [op, row])).toEqual([
    ['update', [5, 1]],
    ['erase', [null, 2]],
    ['delete', [null, 3]],
  ]);
});

it("marks a row as deleted with the sink's values, where the source logs only its key", async () => {
  const base = { schemaId: orders.schemaId, time: 0, transaction: 1, step: 0 };
  const shaping = compileShaping(orders, routeOf({ deletes: 'soft' }));
  const [stored] = await shapeChanges(
    shaping,
    [{ ...base, op: 'insert', row: [3, 7] }],
    undefined,
    new Map(),
  );
  const rows = { scan: async () => ({ rows: [] }), lookup: async () => [stored!.row] };
  const deletion: Change = { ...base, op: 'delete', row: [3, null], keyOnly: true };
  const events = await shapeChanges(shaping, [deletion], rows, new Map());
  expect(stored!.row).toEqual([3, 7, 0]);
  expect(events.map(({ row }) => row)).toEqual([[3, 7, 1]]);
});

it.each([
  ['9999-12-31 23:59:59.999', '+08:00', '10000-01-01 07:59:59.999'],
  ['0001-01-01 00:00:00.000', '-01:00', '0001-12-31 23:00:00.000 BC'],
  ['0044-03-15 12:00:00.500 BC', '+01:00', '0044-03-15 13:00:00.500 BC'],
  ['294276-07-01 12:00:00.000', 'Europe/Oslo', '294276-07-01 14:00:00.000'],
  ['infinity', '+08:00', 'infinity'],
])("moves PostgreSQL's %s to %s", (moment, timeZone, local) => {
  const column = { ...orders.columns[1]!, type: { kind: 'timestamp', precision: 3 } } as const;
  expect(conversionOf(column, routeOf({ timeZone })).convert!(moment)).toBe(local);
});

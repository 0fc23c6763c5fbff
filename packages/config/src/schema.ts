import { sinkConnectors, sourceConnectors } from '@tailrace/connectors';
import { DEFAULT_GROUP, type SinkConnector, type Start } from '@tailrace/core';
import { z } from 'zod';
import { alarmsSchema, awsSchema, functionKeys } from './deployment-schema.ts';
import { hashKey, requireHashKeys, route, rule, shapingKeys } from './shaping-schema.ts';
import { name, nameTemplate, pattern, refuse, start } from './values.ts';
import { views } from './views-schema.ts';

const MOST_LANES = 256;

export const sourceKeys = {
  tables: z.array(pattern).min(1).describe('The tables to capture, as db.table globs or /regex/.'),
  exclude: z.array(pattern).default([]).describe('Tables to leave out.'),
  start: start.default('initial').describe('Where the first run begins.'),
  snapshot: z
    .strictObject({
      chunkRows: z.int().min(1).default(20_000).describe('The most rows that one read takes.'),
      parallel: z.int().min(1).default(2).describe('How many reads run at once.'),
      maxRowsPerSecond: z.int().min(1).optional().describe('A limit on the rate of copying.'),
    })
    .prefault({}),
  rules: z.array(rule).default([]),
  hashKey: hashKey.optional(),
};

function routesOf<Route extends z.ZodType>(one: Route): z.ZodOptional<z.ZodArray<Route>> {
  return z.array(one).optional().describe('A table takes the first route that matches it.');
}

export const sinkKeys = {
  tables: z.array(pattern).min(1).default(['*.*']).describe('The captured tables that this sink takes.'),
  database: nameTemplate.default('{db}').describe('The target database, with {source}, {db} and {table}.'),
  table: nameTemplate.default('{table}').describe('The target table, with {source}, {db} and {table}.'),
  ...shapingKeys,
  routes: routesOf(route),
  views: views.optional(),
  schemaChanges: z
    .enum(['follow', 'additive', 'stop'])
    .default('follow')
    .describe('Whether DDL is mirrored, applied only where it adds or widens, or holds the table.'),
  onBadRow: z
    .enum(['stop', 'dead-letter'])
    .default('stop')
    .describe('What happens to a row that the sink refuses for good.'),
};

type Entry<Keys extends z.ZodRawShape> = z.ZodType<z.output<z.ZodObject<Keys>> & { type: string }>;

/** The shared keys and, chosen by `type`, the connector's own. */
function byType<Keys extends z.ZodRawShape>(
  connectors: readonly Pick<SinkConnector, 'type' | 'options' | 'routeOptions'>[],
  keys: Keys,
): Entry<Keys> {
  const variants = connectors.map(({ type, options, routeOptions }): z.ZodObject => {
    const own = routeOptions?.optional().describe("Overrides the sink's keys for this route's new tables.");
    const routes = own && { routes: routesOf(route.safeExtend({ options: own })) };
    return options.safeExtend({ type: z.literal(type), ...keys, ...routes }).strict();
  });
  // The compiler cannot follow shapes that come from a list.
  return z.discriminatedUnion('type', variants as [z.ZodObject]) as unknown as Entry<Keys>;
}

function atLeastOne(entries: object, context: z.RefinementCtx): void {
  if (Object.keys(entries).length === 0)
    refuse(context, 'is empty', 'Add at least one, under a name of your choice.');
}

function refuseStartPoints(
  sources: Record<string, { type: string; start: Start }>,
  context: z.RefinementCtx,
): void {
  for (const [name, { type, start }] of Object.entries(sources)) {
    if (typeof start === 'string' || !sourceConnectors.some((one) => one.type === type && one.retainsLog))
      continue;
    const fix = 'Use initial, latest, snapshot-only, or earliest to go on from an existing slot.';
    refuse(context, `cannot name a place, as a ${type} source has only the log that its slot keeps`, fix, [
      name,
      'start',
    ]);
  }
}

const group = z.strictObject({
  tables: z.array(pattern).optional().describe('The captured tables of this group.'),
  lanes: z.int().min(1).max(MOST_LANES).optional().describe('How many ordered lanes carry its changes.'),
  ...functionKeys,
});

const scaling = z.record(name, group).superRefine((groups, context) => {
  for (const [key, { tables }] of Object.entries(groups)) {
    if (key === DEFAULT_GROUP && tables?.length) {
      const fix = 'Remove it: this group takes the tables that no other group does.';
      refuse(context, 'cannot be set', fix, [key, 'tables']);
    } else if (key !== DEFAULT_GROUP && !tables) {
      refuse(context, 'needs the key "tables"', "List the group's tables, or write tables: [].", [key]);
    }
  }
});

export const pipelineSchema = z.strictObject({
  name: name.describe('Names the pipeline and its state.'),
  sources: z
    .record(name, byType(sourceConnectors, sourceKeys))
    .superRefine(atLeastOne)
    .superRefine(requireHashKeys)
    .superRefine(refuseStartPoints),
  sinks: z.record(name, byType(sinkConnectors, sinkKeys)).superRefine(atLeastOne),
  scaling: scaling.default({}).describe('Groups of tables that have lanes of their own.'),
  alarms: alarmsSchema.prefault({}).describe('When a pipeline calls for help, and whom.'),
  aws: awsSchema.prefault({}).describe('The resources of a deployed pipeline.'),
});

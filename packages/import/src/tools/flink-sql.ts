import { isLake, lakeCatalog, lakeOfCatalog, partitionOf } from '../connectors/lakes.ts';
import { type Target, targetOf } from '../connectors/sinks.ts';
import {
  CDC_CONNECTORS,
  type SourceType,
  serverOf,
  sourceEntry,
  sourceTypeOf,
  startOf,
} from '../connectors/source.ts';
import {
  addTable,
  type Draft,
  type Entry,
  MERGE_NOTE,
  type RouteEntry,
  withoutDestructiveDdl,
} from '../draft.ts';
import { onlyTable, patternOf, qualified, wholeName } from '../patterns.ts';
import { badJob, untranslatable } from '../refusals.ts';
import { DIALECTS, type Dialect } from '../sql/dialects.ts';
import { type Insert, isView, readInsert, routeShape, viewSql } from '../sql/insert.ts';
import { type DeclaredTable, findTable, refuseOthers, type Script } from '../sql/script.ts';
import { after, dottedName, placesOf } from '../sql/tokens.ts';

/** One source's tables on their way into one table of a sink. */
interface Flow {
  readonly source: Entry;
  readonly sink: Entry;
  readonly route: RouteEntry;
  readonly isPattern: boolean;
}

const same = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

export function importFlinkSql(draft: Draft, script: Script): void {
  for (const query of script.others.filter((statement) => after(statement, 'SELECT'))) {
    const [from = 0] = placesOf(query, 'FROM');
    typeOf(findTable(script, dottedName(query.slice(from + 1)).parts));
  }
  refuseOthers(script);
  const inserts = script.inserts.map((tokens) => readInsert(script, tokens));
  if (inserts.length === 0) throw badJob('The SQL has no INSERT INTO ... SELECT.', 'Give the whole job.');
  const flows = inserts.filter((insert) => !isView(insert)).map((insert) => flowOf(draft, insert));
  for (const flow of flows) addRoute(draft, flow, flows);
  for (const insert of inserts.filter(isView)) addView(draft, insert, flows);
  refuseAmbiguousSources(draft, flows);
}

function typeOf({ options, home }: DeclaredTable): SourceType {
  const connector = options.take('connector') ?? home?.catalog.peek('type') ?? options.require('connector');
  return sourceTypeOf(connector, CDC_CONNECTORS);
}

function dialectOf({ inputs: [first, ...others] }: Insert): Dialect {
  const type = typeOf(first.table);
  if (others.some(({ table }) => typeOf(table) !== type))
    throw untranslatable('A JOIN of MySQL with PostgreSQL');
  return DIALECTS[type];
}

/** Tables on one server share a source, and so one reading of the log. */
function capture(draft: Draft, table: DeclaredTable): { source: Entry; regex: string } {
  const type = typeOf(table);
  const { options } = table;
  const database = type === 'postgres' ? options.require('database-name') : undefined;
  const own = sourceEntry(
    draft,
    type,
    { ...serverOf(options), database },
    options,
    startOf(type, options) ?? 'initial',
  );
  const source =
    [...draft.sources.values()].find((one) => same({ ...one, tables: [] }, own)) ?? draft.addSource(own);
  const regex = qualified(
    wholeName(options.require(database ? 'schema-name' : 'database-name')),
    wholeName(options.require('table-name')),
  );
  addTable(source, patternOf(regex));
  return { source, regex };
}

function sinkOf(draft: Draft, declared: DeclaredTable): { sink: Entry; database?: string; table: string } {
  const { entry, database, table } = declaredTarget(draft, declared);
  return { sink: withoutDestructiveDdl(entry), database, table: table ?? declared.name.replace(/.*\./, '') };
}

function declaredTarget(draft: Draft, { options, home }: DeclaredTable): Target {
  const lake = lakeOfCatalog(home?.catalog.peek('type'));
  const isInLake = lake && (options.take('connector') ?? lake) === lake && options.peek('path') === undefined;
  if (!home || !isInLake) return targetOf(draft, options.require('connector'), options);
  home.catalog.take('type');
  return { ...lakeCatalog(draft, lake, options, home.catalog), database: home.database };
}

function flowOf(draft: Draft, insert: Insert): Flow {
  const { source, regex } = capture(draft, insert.inputs[0].table);
  const { sink, database, table } = sinkOf(draft, insert.target);
  const to = database ? `${database}.${table}` : table;
  const { partition } = insert.target;
  const options =
    isLake(sink.type) && partition.length > 0 ? partitionOf(draft, partition.join()) : undefined;
  const route = { match: patternOf(regex), to, ...routeShape(draft, dialectOf(insert), insert), options };
  return { source, sink, route, isPattern: !onlyTable(regex) };
}

/** A table takes only one route of a sink, so flows that may overlap get sinks of their own. */
function addRoute(draft: Draft, flow: Flow, flows: readonly Flow[]): void {
  const together = flows.filter(({ sink, route }) => same(sink, flow.sink) && route.to === flow.route.to);
  if (together[0] !== flow) return;
  const isMerge = flow.isPattern || together.length > 1;
  if (isMerge) draft.notes.add(MERGE_NOTE);
  const routes = new Map<string, RouteEntry>();
  for (const { route } of together) {
    if (!same(routes.get(route.match) ?? route, route))
      throw untranslatable(
        `A second INSERT from ${route.match} into ${route.to}`,
        'Join their conditions with OR.',
      );
    routes.set(route.match, route);
  }
  const shared = [...draft.sinks.values()].find(
    ({ tables: _, routes: taken = [], ...keys }) =>
      !isMerge && same(keys, flow.sink) && taken.every(({ match, merge }) => !merge && !routes.has(match)),
  );
  const sink = shared ?? draft.addSink({ ...flow.sink });
  for (const route of routes.values()) {
    addTable(sink, route.match);
    sink.routes = [...(sink.routes ?? []), { ...route, merge: isMerge || undefined }];
  }
}

/** The target computes a view, from copies of the tables that it reads. */
function addView(draft: Draft, insert: Insert, flows: readonly Flow[]): void {
  const { sink: keys, database, table } = sinkOf(draft, insert.target);
  if (!database || isLake(keys.type))
    throw untranslatable(
      `A JOIN or aggregate into a sink of type ${keys.type}`,
      'Write it to a SQL database.',
    );
  const shared = [...draft.sinks.values()].find(
    ({ tables: _, views, database: own, table: __, ...rest }) =>
      views && own === database && same(rest, keys),
  );
  const sink = shared ?? draft.addSink({ ...keys, database, table: '{db}_{table}_input' });
  const dialect = dialectOf(insert);
  const sql = viewSql(draft, dialect, insert, (input) => {
    const { regex } = capture(draft, input);
    const name = onlyTable(regex);
    if (!name) throw untranslatable(`A JOIN or aggregate over the pattern of ${input.name}`);
    addTable(sink, patternOf(regex));
    return `${dialect.quoteName(name.database)}.${dialect.quoteName(name.name)}`;
  });
  const to = `${database}.${table}`;
  if (sink.views?.[to] || flows.some((flow) => same(flow.sink, keys) && flow.route.to === to))
    throw untranslatable(`A second INSERT into ${to}, which is a view,`);
  sink.views = { ...sink.views, [to]: sql };
  draft.notes.add(
    `The target computes ${to}, so it also gets whole copies of the tables read, named *_input.`,
  );
}

/** A sink takes tables by name from every source, so sources that share a name must be treated alike. */
function refuseAmbiguousSources(draft: Draft, flows: readonly Flow[]): void {
  const sources = [...draft.sources.values()];
  for (const match of sources.flatMap(({ tables = [] }) => tables)) {
    const [first, ...others] = sources
      .filter(({ tables }) => tables?.includes(match))
      .map((source) =>
        flows
          .filter((flow) => flow.source === source && flow.route.match === match)
          .map(({ sink, route }) => JSON.stringify([sink, route]))
          .sort(),
      );
    const isViewed = [...draft.sinks.values()].some(({ views, tables }) => views && tables?.includes(match));
    if (others.some((other) => isViewed || !same(other, first)))
      throw untranslatable(
        `Reading ${match} from two sources for different targets`,
        'Import them as separate jobs.',
      );
  }
}

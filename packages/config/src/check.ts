import {
  DEFAULT_GROUP,
  type Pipeline,
  type RouteOptions,
  type RouteSettings,
  type Routing,
  type SinkSettings,
} from '@tailrace/core';
import { hashKeyId } from '@tailrace/shaping';
import { DEFAULT_FUNCTION, type DeploymentSettings } from './deployment-schema.ts';
import type { PipelineDocument } from './document.ts';
import { type Explanation, explainIssues } from './explain.ts';
import { formsAt } from './json-schema.ts';
import { type Mistake, type Path, PipelineFileError, pathLabel, valueAt } from './mistake.ts';
import { pipelineSchema, sinkKeys, sourceKeys } from './schema.ts';
import { shapingKeys } from './shaping-schema.ts';
import type { Substituted, Substitution } from './substitute.ts';

export interface CheckedFile {
  readonly pipeline: Pipeline;
  readonly deployment: DeploymentSettings;
}

/** Checks a filled-in file against the schema, and adds the defaults. */
export function checkFile(
  document: PipelineDocument,
  { data: texts, substitutions }: Substituted,
): CheckedFile {
  const data = structuredClone(texts);
  for (const { path } of substitutions) convertScalar(data, path);
  const result = pipelineSchema.safeParse(data);
  if (!result.success) {
    const explanations = explainIssues(result.error.issues, data);
    throw new PipelineFileError(explanations.map((one) => locate(one, document, substitutions)));
  }
  // The options stay as written: the connector parses them when it opens.
  const optionsAt = (path: Path, sharedKeys: object): Record<string, unknown> =>
    Object.fromEntries(
      Object.entries(valueAt(data, path) as object).filter(([key]) => key !== 'type' && !(key in sharedKeys)),
    );
  const pipeline: Pipeline = {
    name: result.data.name,
    sources: mapValues(
      result.data.sources,
      ({ type, tables, exclude, start, snapshot, rules, hashKey }, name) => ({
        type,
        pipeline: result.data.name,
        tables,
        exclude,
        start,
        snapshot,
        rules: rules.map((rule) =>
          rule.hash && hashKey ? { ...rule, hashKeyId: hashKeyId(hashKey) } : rule,
        ),
        options: { ...optionsAt(['sources', name], sourceKeys), ...(hashKey && { hashKey }) },
      }),
    ),
    sinks: mapValues(result.data.sinks, ({ type, schemaChanges, onBadRow, views, ...sink }, name) => ({
      type,
      ...routingOf(sink),
      schemaChanges,
      onBadRow,
      ...(views && { views }),
      options: optionsAt(['sinks', name], sinkKeys),
    })),
    scaling: mapValues(result.data.scaling, ({ tables = [], lanes }) => ({ tables, lanes })),
  };
  const { aws, alarms, scaling } = result.data;
  const functions = mapValues(scaling, ({ tables: _tables, lanes: _lanes, ...settings }) => settings);
  return {
    pipeline,
    deployment: { ...aws, alarms, functions: { [DEFAULT_GROUP]: DEFAULT_FUNCTION, ...functions } },
  };
}

/** A routing is stored, so none of the connector's own keys, which may be secrets, must get into it. */
function routingOf(sink: Routing): Pick<SinkSettings, 'routing' | 'routeOptions'> {
  const { tables, database, table } = sink;
  const shaping = Object.entries(sink).filter(([key]) => Object.hasOwn(shapingKeys, key));
  const written: readonly (RouteSettings & { options?: RouteOptions })[] | undefined = sink.routes;
  const routes = written?.map(({ options: _, ...rest }) => rest);
  return {
    routing: { tables, database, table, ...Object.fromEntries(shaping), ...(routes && { routes }) },
    ...(written?.some(({ options }) => options) && {
      routeOptions: written.map(({ options = {} }) => options),
    }),
  };
}

/** A variable is always text. It becomes a number or a boolean only where the schema wants one, so a password of 007 stays. */
function convertScalar(data: unknown, path: Path): void {
  const text = String(valueAt(data, path)).trim();
  const types = formsAt(data, path).map((form) => form.type);
  const isNumber = (types.includes('integer') || types.includes('number')) && /^-?\d+(\.\d+)?$/.test(text);
  const isBoolean = types.includes('boolean') && /^(true|false)$/.test(text);
  if (isNumber || isBoolean) {
    Reflect.set(
      valueAt(data, path.slice(0, -1)) as object,
      path.at(-1) ?? '',
      isNumber ? Number(text) : text === 'true',
    );
  }
}

function locate(
  { path, code, message, fix }: Explanation,
  document: PipelineDocument,
  substitutions: readonly Substitution[],
): Mistake {
  const place = { file: document.file, line: document.lineOf(path), code };
  const substitution = substitutions.find((one) => pathLabel(one.path) === pathLabel(path));
  if (!substitution || code !== 'bad-value') return { ...place, message, fix };
  return { ...place, message: `${message} Its value comes from ${substitution.names.join(' and ')}.`, fix };
}

function mapValues<T, U>(record: Record<string, T>, map: (value: T, key: string) => U): Record<string, U> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value, key)]));
}

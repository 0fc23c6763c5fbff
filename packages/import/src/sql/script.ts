import { keyIn } from '../connectors/lakes.ts';
import type { Draft } from '../draft.ts';
import type { Options } from '../options.ts';
import { badJob, untranslatable } from '../refusals.ts';
import {
  after,
  bracketed,
  dottedName,
  keyword,
  placesOf,
  split,
  type Token,
  tokenize,
  withOptions,
} from './tokens.ts';

export interface DeclaredColumn {
  readonly name: string;
  /** The key of a METADATA column, or `computed`. */
  readonly derived?: string;
}

export interface DeclaredTable {
  readonly name: string;
  readonly columns: readonly DeclaredColumn[];
  readonly key: readonly string[];
  readonly partition: readonly string[];
  readonly options: Options;
  /** Of a table that lies in a catalog that the script declares. */
  readonly home?: { readonly catalog: Options; readonly database: string };
}

/** Where a name without a catalog or a database leads. */
interface Scope {
  readonly catalogs: Map<string, Options>;
  catalog?: string;
  database?: string;
}

export interface Script {
  readonly tables: readonly DeclaredTable[];
  /** Each from the target's name on. */
  readonly inserts: readonly Token[][];
  /** Each from the job's name on. */
  readonly cdcSources: readonly Token[][];
  /** The statements that are of no known kind. */
  readonly others: readonly Token[][];
}

const WITHOUT_EFFECT = ['CREATE DATABASE', 'END', 'BEGIN STATEMENT SET', 'ADD JAR', 'ADD CUSTOMJAR'];

/** Sorts a script's statements. Its SET statements are listed as not carried over, but for the job's name. */
export function readScript(draft: Draft, sql: string): Script {
  const tables: DeclaredTable[] = [];
  const [inserts, cdcSources, others]: [Token[][], Token[][], Token[][]] = [[], [], []];
  const scope: Scope = { catalogs: new Map() };
  for (const written of split(tokenize(sql), ';')) {
    const statement = after(written, 'EXECUTE STATEMENT SET BEGIN') ?? written;
    const table = after(statement, 'CREATE TABLE') ?? after(statement, 'CREATE TEMPORARY TABLE');
    const insert = after(statement, 'INSERT INTO');
    const cdcSource = after(statement, 'EXECUTE CDCSOURCE');
    const setting = after(statement, 'SET');
    const catalog = after(statement, 'CREATE CATALOG');
    const used = after(statement, 'USE');
    if (table) tables.push(declaredTable(draft, scope, after(table, 'IF NOT EXISTS') ?? table));
    else if (catalog) declareCatalog(draft, scope, after(catalog, 'IF NOT EXISTS') ?? catalog);
    else if (used) use(scope, used);
    else if (insert) inserts.push(insert);
    else if (cdcSource) cdcSources.push(cdcSource);
    else if (setting) readSetting(draft, setting);
    else if (statement.length > 0 && !WITHOUT_EFFECT.some((words) => after(statement, words)))
      others.push(statement);
  }
  return { tables, inserts, cdcSources, others };
}

export function refuseOthers({ others: [statement] }: Script): void {
  if (statement) throw untranslatable(`The statement on line ${statement[0]?.line}`);
}

/** Names may leave out the catalog and the database, in the declaration or in the reference. */
export function findTable({ tables }: Script, parts: readonly string[]): DeclaredTable {
  const name = parts.join('.');
  const exact = tables.filter((table) => table.name === name);
  const near = tables.filter((table) => table.name.endsWith(`.${name}`) || name.endsWith(`.${table.name}`));
  const [table, second] = exact.length > 0 ? exact : near;
  if (table && !second) return table;
  const fix = 'Give the file one CREATE TABLE ... WITH for it, under the name that the INSERT uses.';
  throw badJob(`The table ${name} is declared ${table ? 'more than once' : 'nowhere'}.`, fix);
}

function readSetting(draft: Draft, tokens: readonly Token[]): void {
  const [key = '', value = ''] = split(tokens, '=').map((part) => part.map(({ text }) => text).join(''));
  draft.rename(draft.options('SET ', [[key, value]]).take('pipeline.name'));
}

function declareCatalog(draft: Draft, { catalogs }: Scope, tokens: readonly Token[]): void {
  const name = dottedName(tokens).parts.join('.');
  catalogs.set(name, draft.options(`catalog ${name}: `, withOptions(tokens)));
}

function use(scope: Scope, tokens: readonly Token[]): void {
  const catalog = after(tokens, 'CATALOG');
  const [last, first] = dottedName(catalog ?? tokens).parts.reverse();
  scope.catalog = catalog ? last : (first ?? scope.catalog);
  scope.database = catalog ? undefined : last;
}

function declaredTable(draft: Draft, scope: Scope, tokens: readonly Token[]): DeclaredTable {
  const { parts, rest } = dottedName(tokens);
  const columns: DeclaredColumn[] = [];
  let key: string[] = [];
  for (const item of bracketed(rest).items) {
    const name = item[0]?.text ?? '';
    const [primary] = placesOf(item, 'PRIMARY');
    if (primary !== undefined && keyword(item[primary + 2]) === '(') {
      key = bracketed(item.slice(primary + 2)).items.map(([column]) => column?.text ?? '');
    } else if (!after(item, 'WATERMARK FOR')) {
      if (primary !== undefined) key = [name];
      columns.push({ name, derived: derivationOf(name, item.slice(1)) });
    }
  }
  const [partitioned] = placesOf(rest, 'PARTITIONED');
  const listed = partitioned === undefined ? [] : bracketed(rest.slice(partitioned + 2)).items;
  const partition = listed.map(([column]) => column?.text ?? '');
  const catalog = scope.catalogs.get(parts.at(-3) ?? scope.catalog ?? '');
  const database = parts.at(-2) ?? scope.database ?? catalog?.take('default-database') ?? 'default';
  // Such a catalog's tables need no options.
  const entries = catalog && placesOf(rest, 'WITH').length === 0 ? [] : withOptions(rest);
  const options = draft.options(`${parts.at(-1)}: `, entries);
  const optionKey = keyIn(options);
  if (key.length === 0) key = optionKey;
  return { name: parts.join('.'), columns, key, partition, options, home: catalog && { catalog, database } };
}

function derivationOf(name: string, definition: readonly Token[]): string | undefined {
  if (after(definition, 'AS')) return 'computed';
  const [metadata] = placesOf(definition, 'METADATA');
  return metadata === undefined
    ? undefined
    : (after(definition.slice(metadata), 'METADATA FROM')?.[0]?.text ?? name);
}

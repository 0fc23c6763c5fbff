import {
  type Chunk,
  compilePatterns,
  type LogRetention,
  type Offset,
  type Page,
  type Row,
  type Source,
  type SourceSettings,
  type Table,
  TailraceError,
} from '@tailrace/core';
import { pageOf } from '../paging.ts';
import type { Actor } from '../runtime/actor.ts';
import { describe, foldedKey } from './database.ts';
import { Followed } from './ddl.ts';
import { followLog } from './log.ts';

export function sourcePort(actor: Actor, settings: SourceSettings): Source {
  const { database } = actor.world;
  const captures = compilePatterns(settings.tables, settings.exclude);
  const logEnd = () => actor.call('source.logEnd', () => database.log.length);
  const follow: Source['follow'] = (from, tables, signal) =>
    followLog(actor, Number(from), new Followed(tables, captures), signal);

  /** Like a SELECT, it goes by names, whatever has happened to the table since it was described. */
  function select(table: Table): Row[] {
    const contents = database.visibleTables.get(table.name);
    const places = table.columns.map(({ name }) => contents?.columns.indexOf(name) ?? -1);
    if (places.includes(-1)) throw new TailraceError('no-such-column', `${table.name} cannot be read.`, '');
    return contents!.rows.map((row) => places.map((place) => row[place]!));
  }

  async function read(table: Table, lowMark: Offset, choose: (rows: Row[]) => Page): Promise<Chunk> {
    const invisibleFor = database.msUntilVisible(Number(lowMark));
    if (invisibleFor > 0) await actor.clock.sleep(invisibleFor);
    const page = await actor.call('source.read', () => choose(select(table)), table.name);
    return { ...page, highMark: await logEnd() };
  }

  const retention: LogRetention = {
    confirm(offset) {
      database.purgedBefore = Math.max(database.purgedBefore, Number(offset));
    },
    renew: () =>
      actor.call('source.renew', () => {
        retention.confirm(database.log.length);
        return database.log.length;
      }),
    bytes: async () => 0,
    drop: async () => true,
  };

  return {
    retention: actor.world.scenario.sparseLog ? retention : undefined,
    inspect: () =>
      actor.call('source.inspect', () => ({
        findings: [],
        tables: [...database.tables].map(([name, { columns }]) => describe(name, columns)).filter(captures),
      })),
    startOffset: logEnd,
    logEnd,
    reached: (offset, mark) => Number(offset) >= Number(mark),
    follow,
    tap: async () => ({ follow, close: async () => {} }),
    readChunk: (table, page, lowMark) =>
      read(table, lowMark, (rows) => pageOf(rows, (row) => foldedKey(table.name, row), page)),
    readKeys(table, keys, lowMark) {
      const wanted = new Set(keys.map((key) => foldedKey(table.name, key)));
      return read(table, lowMark, (rows) => ({
        rows: rows.filter((row) => wanted.has(foldedKey(table.name, row))),
      }));
    },
    keyFolder: (table) => actor.call('source.keyFolder', () => (row: Row) => foldedKey(table.name, row)),
    estimateRows: () => actor.call('source.estimateRows', () => 5),
    close: async () => {},
  };
}

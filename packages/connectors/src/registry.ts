import {
  type Logger,
  type Sink,
  type SinkConnector,
  type SinkSettings,
  type Source,
  type SourceConnector,
  type SourceSettings,
  UsageError,
} from '@tailrace/core';
import { maskSource } from '@tailrace/shaping';
import { clickhouseSink } from '@tailrace/sink-clickhouse';
import { customSink } from '@tailrace/sink-custom';
import { dorisSink } from '@tailrace/sink-doris';
import { elasticsearchSink, opensearchSink } from '@tailrace/sink-elasticsearch';
import { hudiSink } from '@tailrace/sink-hudi';
import { kafkaSink } from '@tailrace/sink-kafka';
import { kinesisSink } from '@tailrace/sink-kinesis';
import { mysqlSink } from '@tailrace/sink-mysql';
import { paimonSink } from '@tailrace/sink-paimon';
import { postgresSink } from '@tailrace/sink-postgres';
import { printSink } from '@tailrace/sink-print';
import { redisSink } from '@tailrace/sink-redis';
import { starrocksSink } from '@tailrace/sink-starrocks';
import { mysqlSource } from '@tailrace/source-mysql';
import { postgresSource } from '@tailrace/source-postgres';

export const sourceConnectors: readonly SourceConnector[] = [mysqlSource, postgresSource];

export const sinkConnectors: readonly SinkConnector[] = [
  clickhouseSink,
  customSink,
  dorisSink,
  hudiSink,
  kafkaSink,
  kinesisSink,
  mysqlSink,
  paimonSink,
  postgresSink,
  printSink,
  redisSink,
  starrocksSink,
  elasticsearchSink,
  opensearchSink,
];

/** Where the MySQL sink keeps its marks and its views' groups. Each write changes them, so capturing them could never end. */
const SINK_BOOKKEEPING = ['tailrace.lane_marks', 'tailrace.views', 'tailrace.view_*'];

/** Loads the source's driver. It connects when first used. */
export async function openSource(name: string, settings: SourceSettings, logger: Logger): Promise<Source> {
  const connector = connectorOf(sourceConnectors, settings.type);
  const exclude = [...settings.exclude, ...SINK_BOOKKEEPING];
  const { hashKey = '', ...options } = settings.options;
  const source = await connector.open(
    connector.options.parse(options),
    { ...settings, exclude, options },
    { name, logger },
  );
  return maskSource(source, settings.rules, String(hashKey));
}

/** Loads the sink's driver. It connects when first used. */
export async function openSink(name: string, settings: SinkSettings, logger: Logger): Promise<Sink> {
  const connector = connectorOf(sinkConnectors, settings.type);
  return connector.open(connector.options.parse(settings.options), { name, logger });
}

function connectorOf<C extends { readonly type: string }>(connectors: readonly C[], type: string): C {
  const connector = connectors.find((candidate) => candidate.type === type);
  if (connector) return connector;
  const types = connectors.map((candidate) => candidate.type).join(', ');
  throw new UsageError('unknown-type', `There is no connector of type "${type}".`, `Use one of: ${types}.`);
}

import { type Server, startServer } from '../../support/mysql.ts';
import { clickhouseHarness } from '../clickhouse/harness.ts';
import type { Harness, TestStore } from '../conformance/index.ts';
import { customHarness, type Receiver } from '../custom/harness.ts';
import { type SearchStore, searchHarness } from '../elasticsearch/harness.ts';
import { hudiHarness } from '../hudi/harness.ts';
import { type Servers as Kafka, kafkaHarness, startServers } from '../kafka/harness.ts';
import { kinesisHarness } from '../kinesis/harness.ts';
import { mysqlHarness } from '../mysql/harness.ts';
import { paimonHarness } from '../paimon/harness.ts';
import { type PostgresStore, postgresHarness } from '../postgres/harness.ts';
import { type RedisStore, redisHarness } from '../redis/harness.ts';
import { streamLoadHarness } from '../stream-load/harness.ts';

export const HARNESSES = {
  clickhouse: clickhouseHarness,
  custom: customHarness,
  doris: streamLoadHarness('doris'),
  hudi: hudiHarness,
  kafka: kafkaHarness('flink-debezium-json', () => servers.kafka),
  kinesis: kinesisHarness,
  mysql: mysqlHarness,
  opensearch: searchHarness,
  paimon: paimonHarness,
  postgres: postgresHarness,
  redis: redisHarness('hash', 'single'),
  starrocks: streamLoadHarness('starrocks'),
} satisfies Record<string, Harness>;

type Stores = Record<keyof typeof HARNESSES, TestStore> & {
  custom: Receiver;
  opensearch: SearchStore;
  postgres: PostgresStore;
  redis: RedisStore;
};

class Servers {
  /** Private, as the jobs fix the names of their databases and a test counts connections. */
  source!: Server;
  target!: Server;
  kafka!: Kafka;
  readonly stores = {} as Stores;

  async start(): Promise<void> {
    this.source = await startServer();
    this.target = await startServer();
    this.kafka = await startServers();
    for (const [type, harness] of Object.entries(HARNESSES))
      Object.assign(this.stores, { [type]: await harness.start() });
  }

  async stop(): Promise<void> {
    const all = [...Object.values(this.stores), this.kafka, this.source, this.target];
    await Promise.all(all.map((one) => one?.stop()));
  }
}

export const servers = new Servers();

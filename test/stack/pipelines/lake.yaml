name: lake
sources:
  main:
    type: postgres
    url: ${POSTGRES_URL}
    tables: [sales.*]
sinks:
  paimon:
    type: paimon
    url: s3://lake/paimon
    catalog: { type: glue }
  hudi:
    type: hudi
    url: s3://lake/hudi
    database: ods_{db}
    catalog: { type: glue }
    routes:
      - { match: sales.orders, options: { partitionBy: [region] } }
scaling:
  default: { lanes: 2 }
alarms: { retainedLog: 1MB }
aws:
  stream: { shards: 1 }

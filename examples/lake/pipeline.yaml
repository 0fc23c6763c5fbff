# Keeps a PostgreSQL schema in Paimon tables, with orders partitioned by day. For Hudi, change the type.
name: lake
sources:
  main:
    type: postgres
    url: ${SOURCE_URL}
    tables: [sales.*]
sinks:
  lake:
    type: paimon
    url: ${LAKE_URL} # s3://bucket/prefix, or a folder
    routes:
      - { match: sales.orders, options: { partitionBy: [day], buckets: 2 } }

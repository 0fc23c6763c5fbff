# Keeps a PostgreSQL schema in sync as a MySQL database. A partitioned table arrives as one table.
name: postgres-to-mysql
sources:
  main:
    type: postgres
    url: ${SOURCE_URL}
    tables: [sales.*]
    rules:
      - { match: sales.customers, omit: [password_hash] }
sinks:
  replica:
    type: mysql
    url: ${REPLICA_URL}
alarms: { retainedLog: 5GB }

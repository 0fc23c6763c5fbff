-- The data that the examples with a PostgreSQL source read.
CREATE SCHEMA sales;
CREATE TABLE sales.customers (
  id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
  name text NOT NULL,
  password_hash text NOT NULL
);
CREATE TABLE sales.orders (
  id bigint,
  day date,
  total numeric(10, 2) NOT NULL,
  PRIMARY KEY (id, day)
) PARTITION BY RANGE (day);
CREATE TABLE sales.orders_2025 PARTITION OF sales.orders FOR VALUES FROM ('2025-01-01') TO ('2026-01-01');
CREATE TABLE sales.orders_2026 PARTITION OF sales.orders FOR VALUES FROM ('2026-01-01') TO ('2027-01-01');
INSERT INTO sales.customers (name, password_hash) VALUES ('Ada', 'x1'), ('Linus', 'x2');
INSERT INTO sales.orders VALUES (1, '2025-12-31', 30), (2, '2026-01-01', 18.5);

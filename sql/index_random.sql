-- Each kind of index scan against a sequential scan, on a graph with a hub of 100,000 edges.
SELECT setseed(0.25);
CREATE FUNCTION pick(n int) RETURNS int LANGUAGE sql RETURN 1 + floor(random() * n);
CREATE TABLE edges (s int4, p int4, o int4) WITH (autovacuum_enabled = off);

CREATE PROCEDURE add_edges(hub int, others int) LANGUAGE sql AS $$
    INSERT INTO edges SELECT 50, pick(3), pick(1000000) FROM generate_series(1, hub / 2);
    INSERT INTO edges SELECT pick(1000000), pick(3), 50 FROM generate_series(1, hub / 2);
    INSERT INTO edges SELECT pick(100), pick(10), pick(100) FROM generate_series(1, others);
$$;

CREATE TABLE conditions AS
SELECT format(shape, CASE WHEN i = 1 THEN 50 ELSE pick(100) END, pick(3), pick(100)) AS condition
FROM generate_series(1, 3) i, unnest(ARRAY[
    's = %1$s', 'o = %1$s', 's = %1$s AND p = %2$s', 'o = %1$s AND p = %2$s', 's = %1$s AND o = %3$s',
    's = %1$s AND p = %2$s AND o = %3$s', 's = %1$s AND p = %2$s AND o > %3$s * 5000',
    's BETWEEN %3$s AND %3$s + 3 AND p <= %2$s', 'o < %3$s AND o >= %3$s - 2', 'o IN (%1$s, %3$s)']) shape;

CREATE FUNCTION scan(kind text, condition text, OUT rows int8, OUT digest numeric)
LANGUAGE plpgsql SET enable_seqscan = off SET enable_indexscan = off SET enable_indexonlyscan = off
    SET enable_bitmapscan = off SET jit = off AS $$
DECLARE
    query text := 'SELECT count(*), sum(hashint8(s * 1000003::int8 + o) # p) FROM edges WHERE ' || condition;
    plan json;
BEGIN
    PERFORM set_config('enable_seqscan', (kind = 'Seq Scan')::text, true),
            set_config('enable_bitmapscan', (kind = 'Bitmap Index Scan')::text, true),
            set_config('enable_indexscan', (kind LIKE 'Index%')::text, true),
            set_config('enable_indexonlyscan', (kind = 'Index Only Scan')::text, true);
    EXECUTE 'EXPLAIN (FORMAT json) ' || query INTO plan;
    ASSERT plan::text LIKE '%"' || kind || '"%' OR condition LIKE '% IN %', plan;
    EXECUTE query INTO rows, digest;
END
$$;

CREATE VIEW comparison AS
WITH expected AS MATERIALIZED (SELECT * FROM conditions, scan('Seq Scan', condition))
SELECT count(*) AS scans, max(e.rows) > 10000 AS hub_read,
       count(*) FILTER (WHERE (e.rows, e.digest) IS DISTINCT FROM (i.rows, i.digest)) AS wrong,
       atomkg.check_index('edges_idx'::text) IS NOT NULL AS checked
FROM expected e, unnest(ARRAY['Index Scan', 'Index Only Scan', 'Bitmap Index Scan']) kind, scan(kind, condition) i;

-- Built by a sort that spills to disk
CALL add_edges(100000, 20000);
SET maintenance_work_mem = '1MB';
CREATE INDEX edges_idx ON edges USING atomkg (s, p, o);
TABLE comparison;

-- With tails and splits, and with entries of dead rows
CALL add_edges(60000, 20000);
DELETE FROM edges WHERE random() < 0.3;
UPDATE edges SET p = p WHERE random() < 0.05;
TABLE comparison;

-- With merged leaves, whose pages are then used again
DELETE FROM edges WHERE random() < 0.7;
VACUUM edges;
TABLE comparison;
SELECT pg_relation_size('edges_idx') AS size_before \gset
CALL add_edges(40000, 10000);
SELECT pg_relation_size('edges_idx') = :size_before AS reused;
TABLE comparison;

DROP VIEW comparison;
DROP TABLE edges, conditions;
DROP ROUTINE pick, add_edges, scan;

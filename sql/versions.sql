-- What differs between versions of PostgreSQL, asked so that the answers do not.
\pset tuples_only
\pset format unaligned
\set VERBOSITY terse
SELECT current_setting('server_version_num')::int / 10000 AS major \gset
SELECT atomkg.create_graph('kg');

-- From 17 on, a role that may maintain a table also refreshes its statistics by a load.
CREATE ROLE regress_loader;
GRANT USAGE ON SCHEMA kg TO regress_loader;
GRANT ALL ON ALL TABLES IN SCHEMA kg TO regress_loader;
BEGIN;
SET LOCAL ROLE regress_loader;
SELECT FROM atomkg.load_triples(E'Ada\tmet\tMary\nMary\tmet\tEve'::bytea);
SELECT (reltuples = 2) = (:major >= 17) FROM pg_class WHERE oid = 'kg.triples'::regclass;
COMMIT;
DROP OWNED BY regress_loader;
DROP ROLE regress_loader;

-- From 17 on, a materialized view is filled under a search_path of the system's schemas only.
SELECT atomkg.add_rule('knows(X,Y) <= met(X,Y)');
CREATE MATERIALIZED VIEW answers AS SELECT
    (SELECT count(*) FROM match_rules('Ada', 'knows', 'Mary')) AS rules,
    (SELECT count(*) FROM atomkg.sparql('SELECT ?s { ?s ?p ?o FILTER (?s != ?o) }') AS t(s text)) AS sparql,
    (SELECT count(*) FROM atomkg.cypher('MATCH (a)-[:met*]->(b) RETURN a') AS t(a text)) AS cypher;
REFRESH MATERIALIZED VIEW answers;
TABLE answers;
DROP MATERIALIZED VIEW answers;

-- So is an index, and check_index must see the predicate as the build did.
CREATE TABLE edges AS SELECT i AS s, 1 AS p, i + 1 AS o FROM generate_series(1, 100) i;
CREATE FUNCTION sees_public(int4) RETURNS bool LANGUAGE plpgsql IMMUTABLE
    AS $$ BEGIN RETURN 'public' = ANY (current_schemas(false)); END $$;
CREATE INDEX edges_idx ON edges USING atomkg (s, p, o) WHERE sees_public(s);
SELECT atomkg.check_index('edges_idx');
DROP FUNCTION sees_public CASCADE;

-- From 18 on, EXPLAIN ANALYZE counts the searches of an index.
CREATE INDEX ON edges USING atomkg (s, p, o);
SET enable_seqscan = off;
CREATE FUNCTION explained(query text, OUT plan jsonb) LANGUAGE plpgsql
    AS $$ BEGIN EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || query INTO plan; END $$;
SELECT jsonb_path_query_array(explained('SELECT * FROM edges WHERE s IN (1, 2, 3)'), 'strict $.**."Index Searches"')
    = CASE WHEN :major >= 18 THEN '[3]' ELSE '[]' END::jsonb;
DROP FUNCTION explained;
DROP TABLE edges;

SELECT atomkg.drop_graph('kg');

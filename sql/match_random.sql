-- Both engines against brute force, on small random graphs and rules of every shape.
\set ECHO none
\i test/fixtures/random_rules.sql
\set ECHO all

CREATE FUNCTION matches(engine text) RETURNS SETOF brute_force LANGUAGE sql SET atomkg.engine = auto AS $$
    SELECT set_config('atomkg.engine', engine, true);
    SELECT s, p, o, rule_id
    FROM generate_series(11, 13) p, generate_series(1, 6) s, generate_series(1, 6) o, match_rules(s, p, o)
$$;

CREATE FUNCTION verdict() RETURNS text LANGUAGE sql SET jit = off AS $$
    WITH expected AS (SELECT array_agg(m ORDER BY m) AS rows FROM brute_force m)
    SELECT string_agg(engine || CASE WHEN cardinality(rows) < 100 THEN ' has too little to do'
                                     WHEN rows = (SELECT array_agg(m ORDER BY m) FROM matches(engine) m) THEN ' agrees'
                                     ELSE ' DISAGREES' END, ', ')
    FROM expected, unnest(ARRAY['native', 'sql']) engine
$$;

-- From sparse graphs to dense ones
CREATE FUNCTION round(seed int, triples int) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    PERFORM setseed(seed / 100.0);
    TRUNCATE kg.triples, kg.rules;
    CALL add_triples(triples);
    CALL add_rules(150);
    RETURN verdict();
END
$$;
\pset tuples_only
\pset format unaligned
SELECT round(seed, triples) FROM unnest(ARRAY[8, 15, 25, 40, 60, 20]) WITH ORDINALITY t(triples, n), CAST(n AS int) seed;

-- Changes inside one transaction
VACUUM kg.triples;
BEGIN;
SELECT verdict();
CALL add_triples(10);
SELECT verdict();
SAVEPOINT before;
DELETE FROM kg.triples WHERE random() < 0.4;
DELETE FROM kg.rules WHERE random() < 0.3;
CALL add_rules(40);
SELECT verdict();
ROLLBACK TO before;
SELECT verdict();
UPDATE kg.rules SET object_identity = NOT object_identity;
UPDATE kg.triples SET subject = subject;
SELECT verdict();
ROLLBACK;
SELECT verdict();

-- Hubs, whose runs are read in parts, and caches too small for the graph.  Here SQL is the judge.
INSERT INTO kg.triples
SELECT (e)[1], (e)[2], (e)[3] FROM (SELECT edge(pick(4), pick(3000)) AS e FROM generate_series(1, 6000)) hubs
UNION SELECT pick(3000), 10 + pick(3), pick(3000) FROM generate_series(1, 3000)
ON CONFLICT DO NOTHING;
DELETE FROM kg.triples WHERE random() < 0.1 OR subject <= 5 AND object <= 5;
ANALYZE kg.triples;
CREATE TEMP TABLE questions AS
SELECT pick(CASE WHEN i % 2 = 0 THEN 4 ELSE 3000 END) AS s, 10 + pick(3) AS p, pick(CASE WHEN i % 3 = 0 THEN 4 ELSE 3000 END) AS o
FROM generate_series(1, 60) i;
CREATE TEMP VIEW answers AS
SELECT count(*) AS count, md5(string_agg((q, rule_id)::text, '' ORDER BY q, rule_id)) AS digest FROM questions q, match_rules(s, p, o);
SET atomkg.engine = sql;
TABLE answers \gset
SET atomkg.engine = native;
SELECT count > 300, digest = :'digest' FROM answers;
SET atomkg.cache_size = '64kB';
SELECT count > 300, digest = :'digest' FROM answers;

SET client_min_messages = warning;
DROP SCHEMA random_rules CASCADE;
SELECT atomkg.drop_graph('kg');

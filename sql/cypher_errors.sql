SET client_min_messages = warning;
SELECT atomkg.cypher($$ CREATE ({`@id`: 'a'})-[:R]->({`@id`: 'b'}) $$);

-- An error shows its place in the query.
SELECT atomkg.cypher_json(E'MATCH (é)\nRETURN é.name, e.age');

-- A graph has one relationship for each start, type and end.
SELECT atomkg.cypher('MATCH (a)-[:R]->(b) CREATE (a)-[:R {again: true}]->(b)');

CREATE FUNCTION problem(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    context text;
BEGIN
    PERFORM atomkg.cypher_json(query);
    RETURN 'none';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS context = PG_EXCEPTION_CONTEXT;
    RETURN concat(SQLSTATE, ' ', SQLERRM, ', at ' || substring(context FROM 'column (\d+)'));
END
$$;

\pset format unaligned
\pset tuples_only
\pset fieldsep '\n    '
SELECT query, problem(query) FROM unnest(ARRAY[
    'MATCH (n)',
    'MATCH (n RETURN n',
    'RETURN "open',
    'RETURN "\u0000"',
    'RETURN 9223372036854775808',
    'RETURN $missing',
    'RETURN size(1)',
    'RETURN 9223372036854775807 + 1',
    'UNWIND [1, "a"] AS x RETURN sum(x)',
    'MATCH (n) RETURN n.x + count(*)',
    'MATCH (n)-[n]->() RETURN n',
    'MATCH (n) DELETE n',
    'MATCH (n)-->() DETACH DELETE n SET n.x = 1',
    'CREATE ({x: {y: 1}})',
    'CREATE ({`@id`: "a"})',
    'CREATE (:`"literal"`)',
    'CREATE ()-[:`http://www.w3.org/1999/02/22-rdf-syntax-ns#type`]->()',
    'MATCH (n) SET n.`@id` = "c"',
    'DROP CONSTRAINT nothing',

    -- What is refused, by name
    'CALL db.labels()',
    'LOAD CSV FROM "f" AS row RETURN row',
    'MATCH (n) FOREACH (x IN [1] | SET n.x = x)',
    'RETURN date()',
    'RETURN apoc.text.join([], "")',
    'MATCH (n:A|B) RETURN n',
    'MATCH ()-->{1,3}() RETURN 1',
    'MATCH (a), (b) RETURN shortestPath((a)-[*]-(b))',
    'CREATE CONSTRAINT FOR (n:A) REQUIRE n.x IS NOT NULL',
    'CREATE CONSTRAINT FOR (n:A) REQUIRE (n.x, n.y) IS UNIQUE',
    'CREATE DATABASE films',
    'RETURN 1; RETURN 2']) query;

-- Limits
SELECT what, problem(query) FROM (VALUES
    ('100 brackets', 'RETURN ' || repeat('[', 100) || repeat(']', 100)),
    ('101 brackets', 'RETURN ' || repeat('(', 101) || '1' || repeat(')', 101)),
    ('signs', 'RETURN ' || repeat('-', 500000) || '1'),
    ('negations', 'RETURN ' || repeat('NOT ', 200000) || 'true'),
    ('cases', 'RETURN ' || repeat('CASE ', 200000)),
    ('a sum of 100,000', 'RETURN 1' || repeat(' + 1', 99999)),
    ('501 hops', 'MATCH ()' || repeat('-->()', 501) || ' RETURN 1'),
    ('501 clauses', repeat('WITH 1 AS x ', 500) || 'RETURN x'),
    ('2,000 creations', repeat('CREATE (:A {x: 1 + 1}) ', 2000)),
    ('doubling', 'WITH 0 AS x ' || repeat('WITH x + x AS x ', 60) || 'RETURN x'),
    ('a long list', 'RETURN range(-9223372036854775808, 9223372036854775807)'),
    ('a megabyte', 'RETURN 1' || repeat(' ', 1048576))) t(what, query);
\pset format aligned
\pset tuples_only off

\set VERBOSITY terse
SELECT * FROM atomkg.cypher('RETURN 1, 2') AS t(one int);
SELECT atomkg.cypher('RETURN 1');
SELECT atomkg.cypher_json('RETURN 1', '[]');
SELECT atomkg.cypher_to_sql('CREATE ()');
BEGIN READ ONLY;
SELECT atomkg.cypher('CREATE ()');
ROLLBACK;

-- The functions that compiled queries and triggers call are open to anybody.
SELECT atomkg.cypher_call('coalesce', '{1}');
SELECT atomkg.cypher_call('labels', ARRAY['{"$": ["node", 1]}'::jsonb]);
SELECT atomkg.cypher_call('keys', ARRAY['{"$": ["path", 1, 2]}'::jsonb]);
SELECT atomkg.cypher_path(1, '{1, NULL, 3}');
CREATE TABLE other (subject int4, relation int4, object int4);
CREATE TRIGGER borrowed AFTER TRUNCATE ON other EXECUTE FUNCTION atomkg.follow_triples();
TRUNCATE other;

DROP TABLE other;
DROP FUNCTION problem;
SELECT atomkg.drop_graph('kg');

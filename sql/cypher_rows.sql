-- What is computed for which rows
SET client_min_messages = warning;
\pset tuples_only on
\pset format unaligned
\set VERBOSITY terse
SELECT atomkg.cypher($$
    CREATE (film:Film {title: 'Engines'}), (:Person {name: 'Ada', code: 1})-[:ACTED_IN]->(film),
           (:Person {name: 'Bob', code: 2.0})-[:ACTED_IN]->(film), (:Robot {`@id`: 'r2', name: 2, code: 1})-[:ACTED_IN]->(film)
$$);

-- A condition is not tried on a node that lacks its label, wherever the match starts.
SELECT atomkg.cypher_json(pattern || $$ WHERE toLower(p.name) = 'ada' RETURN p.name $$)
FROM unnest(ARRAY['MATCH (:Film)<-[:ACTED_IN]-(p:Person)', 'MATCH (:Film)--(p:Person) WITH p',
                  'MATCH ({title: "Engines"})<-[:ACTED_IN]-(p:Person)', 'MATCH ({title: "Engines"})<-[*]-(p:Person)',
                  'MATCH (p:Person {code: 1})', 'MATCH (p) MATCH (p:Person)']) pattern;

-- A list of values gives the nodes to start from, each once.
SELECT atomkg.cypher_json(query, parameters), atomkg.cypher_to_sql(query, parameters) LIKE '%cypher_seeds%'
FROM unnest(ARRAY['MATCH (p:Person) WHERE p.code IN $codes', 'MATCH (p) WHERE elementId(p) IN ["r2", "r2", "Film"]',
                  'MATCH (p) WHERE p.code IN []', 'MATCH (p) WHERE p.code IN null',
                  'UNWIND [[1], [1, 2]] AS codes MATCH (p) WHERE p.code IN codes',
                  'MATCH (q) WITH collect(id(q)) AS ids MATCH (p) WHERE id(p) IN ids']) pattern,
     concat(pattern, ' WITH p ORDER BY p.name RETURN collect(p.name) AS names') query,
     CAST('{"codes": [2, 1, 1.0, null, {}, 7]}' AS jsonb) parameters;

-- Each row has its own random values, also where nothing else in the expression depends on the row.
SELECT atomkg.cypher_json(format('UNWIND range(1, 20) AS i %s RETURN count(DISTINCT x) AS n', clause))
FROM unnest(ARRAY['UNWIND [randomUUID()] AS x', 'WITH [k IN [1] | rand()] AS x', 'WITH CASE 1 WHEN 1 THEN rand() END AS x',
                  'WITH reduce(s = 0, k IN [1] | s + rand()) AS x', 'WITH [k IN [rand()] | k] AS x']) clause;

-- The time is the same for all, so it can be aggregated.
SELECT atomkg.cypher_json('UNWIND range(1, 20) AS i RETURN count(DISTINCT timestamp()) AS n');

-- Beside an aggregate, a subquery can use the keys, but no variable that the grouping has done away with.
SELECT atomkg.cypher_json('MATCH (p:Person) WITH p, count(*) + COUNT { (p)--() } AS n RETURN sum(n)');
SELECT atomkg.cypher_json('MATCH (p:Person) RETURN [p IN collect(p) | COUNT { (p)--() }] AS n');
SELECT atomkg.cypher_json('MATCH (p:Person) RETURN p.name, count(*) + COUNT { (p)--() }');
SELECT atomkg.cypher_json('MATCH (p:Person) RETURN [x IN collect(1) | [(f:Film)--() WHERE EXISTS { (p)--(f) } | 1]]');

-- A long list is reused from row to row only while it is the same.
SELECT atomkg.cypher_json($$
    UNWIND [1, 1, 2, null, 2, 1] AS first WITH range(first, first + 99) AS list
    RETURN collect([list[0], 1 IN list]) AS seen
$$);
SELECT atomkg.cypher_json($$
    UNWIND [1, 1, null, 1, 1.0, [1], [1], null, null] AS x CREATE (n:Copy {x: x}) RETURN collect([n.x]) AS stored
$$);

-- A constraint is checked after the statement, so nodes can trade their values, but not share one.
SELECT atomkg.cypher('CREATE CONSTRAINT FOR (p:Person) REQUIRE p.name IS UNIQUE');
SELECT atomkg.term_id('"Ada"') AS ada, atomkg.term_id('"Bob"') AS bob \gset
UPDATE kg.triples SET object = :ada + :bob - object WHERE object IN (:ada, :bob);
SELECT atomkg.cypher_json('MATCH (p:Person) RETURN p.name, p.code ORDER BY p.name');
SELECT count(*) FROM kg.unique_values;
UPDATE kg.triples SET object = :ada WHERE object = :bob;

-- Both ends are looked up where each can be only one node, since either may have very many neighbours.
SELECT atomkg.cypher_json(query), regexp_count(atomkg.cypher_to_sql(query), 'cypher_seeds')
FROM unnest(ARRAY['(p {code: 2})', '(p {code: 1})', '(p:Person {name: who})', '(p {name: who})', '(p {`@id`: who})']) node,
     format('UNWIND ["Ada", "r2"] AS who MATCH ({title: "Engines"})<--%s RETURN count(p) AS n', node) query;

-- Names that are alike once they are cut short still give two constraints.
SELECT atomkg.cypher(format('CREATE CONSTRAINT FOR (p:Person) REQUIRE p.`http://example.org/%s#%s` IS UNIQUE', repeat('x', 60), key))
FROM unnest(ARRAY['email', 'phone']) key;
SELECT tgname FROM pg_trigger WHERE tgrelid = 'kg.triples'::regclass AND tgnargs > 0 ORDER BY 1;

-- A constraint outlives the ids of its label and key, and their names stay text.
SELECT atomkg.cypher($$CREATE CONSTRAINT odd FOR (n:`it's \`) REQUIRE n.`%s'); --` IS UNIQUE$$);
TRUNCATE kg.terms, kg.triples;
SELECT atomkg.cypher($$CREATE (:Town {name: 'Ada'}), (:Town {name: 'Ada'}), (:Person {name: 'Ada'})$$);
SELECT atomkg.cypher($$CREATE (:Person {name: 'Ada'})$$);
SELECT atomkg.cypher($$UNWIND [1, 2] AS i CREATE (:`it's \` {`%s'); --`: 7})$$);

SELECT atomkg.drop_graph('kg');

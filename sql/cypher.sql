SET client_min_messages = warning;
SELECT atomkg.cypher($$
    CREATE (ada:Person {name: 'Ada', age: 36}), (bob:Person {name: 'Bob', age: 25}), (cy:Person {name: 'Cy', age: 41}),
           (dee:Person {name: 'Dee', age: 19}), (eve:Person {name: 'Eve', age: 52, tags: ['a', 'b "c"']}),
           (ada)-[:KNOWS {since: 2001}]->(bob)-[:KNOWS]->(cy)-[:KNOWS]->(eve), (bob)-[:KNOWS]->(dee), (ada)-[:KNOWS]->(dee),
           (tea:Product {name: 'Tea'}), (cup:Product {name: 'Cup'}),
           (ada)-[:BOUGHT {amount: 4.5}]->(tea), (ada)-[:BOUGHT {amount: 12}]->(cup), (bob)-[:BOUGHT {amount: 9}]->(tea),
           (film:Film {title: 'Engines'}), (ada)-[:ACTED_IN]->(film), (cy)-[:ACTED_IN]->(film), (eve)-[:ACTED_IN]->(film)
$$);

-- Friends of friends, filtered by a property
SELECT * FROM atomkg.cypher($$
    MATCH (:Person {name: $who})-[:KNOWS]->()-[:KNOWS]->(friend) WHERE friend.age > $least RETURN friend.name, friend.age
$$, '{"who": "Ada", "least": 20}') AS t(name text, age int);

-- Mutual friends
SELECT * FROM atomkg.cypher($$
    MATCH (a {name: 'Ada'})-[:KNOWS]-(both)-[:KNOWS]-(b {name: 'Bob'}) RETURN both.name
$$) AS t(name text);

-- A sum over relationships' properties, by customer
SELECT * FROM atomkg.cypher($$
    MATCH (customer)-[b:BOUGHT]->(product) WITH customer, b, product ORDER BY product.name
    RETURN customer.name, sum(b.amount) AS spent, collect(product.name) ORDER BY spent DESC
$$) AS t(customer text, spent numeric, products text[]);

-- Co-actors.  Ada is not among them, since a relationship is used once.
SELECT * FROM atomkg.cypher($$
    MATCH ({name: 'Ada'})-[:ACTED_IN]->(film)<-[:ACTED_IN]-(other) RETURN film.title, other.name ORDER BY other.name
$$) AS t(film text, actor text);

-- The shortest path to a node that another pattern finds
SELECT * FROM atomkg.cypher($$
    MATCH (ada {name: 'Ada'}), (actor)-[:ACTED_IN]->(:Film), p = shortestPath((ada)-[:KNOWS*]-(actor)) WHERE actor.age > 50
    RETURN length(p), [n IN nodes(p) | n.name]
$$) AS t(length int, names jsonb);

-- Optional matches, variable lengths, subqueries, unions
SELECT atomkg.cypher_json($$
    MATCH (p:Person) OPTIONAL MATCH (p)-[:BOUGHT]->(x {name: 'Cup'})
    RETURN p {.name, cup: x IS NOT NULL, reach: COUNT { (p)-[:KNOWS*1..2]->() }} AS person ORDER BY p.name LIMIT 3
$$);
SELECT atomkg.cypher_json($$
    MATCH (p:Person) WHERE NOT (p)-[:KNOWS]->() AND p.name =~ '(?i)d.*' RETURN p.name AS name
    UNION UNWIND ['Dee', reduce(s = '', x IN range(1, 3) | s + x)] AS name RETURN name
$$) ORDER BY 1;

-- In JSON, a node is an object.  As text, it is its name.
SELECT atomkg.cypher($$ CREATE (:Town {`@id`: 'London', size: 8.9e6})-[:IN {since: 1707}]->({`@id`: 'UK'}) $$);
SELECT row #- '{a,id}' AS row FROM atomkg.cypher_json('MATCH (a:Town)-[r]->() RETURN a, r') row;
SELECT * FROM atomkg.cypher('MATCH (a:Town)-[r]->(b) RETURN a, type(r), b, 0.0 / 0, {`$`: [1]}') AS t(a text, r text, b text, nan float8, map jsonb);

-- What Cypher has written are triples, which rules and SPARQL see.
SELECT * FROM kg.facts WHERE subject = 'London' ORDER BY relation;
SELECT atomkg.add_rule('partOf(X,Y) <= IN(X,Y)');
SELECT rule FROM match_rules('London', 'partOf', 'UK');
SELECT * FROM atomkg.sparql('SELECT (AVG(?age) AS ?mean) { ?p a <Person>; <age> ?age }') AS t(mean numeric);

-- And RDF is a property graph.  Literals match by value, and several make a list.
SELECT added FROM atomkg.load_triples(convert_to($$
    @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
    <tea> a <Drink>; <label> "Tea"@en, "Tee"@de, "Tee"@fi; <price> "04"^^xsd:int; <from> <Assam> .
    <mate> <price> 4.0; <sold> "2024-02-29"^^xsd:date; <sizes> "[1, 2.5, \"x,y\"]"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#JSON>,
        "[oops"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#JSON> .
$$, 'UTF8'), 'turtle', graph => 'rdf');
SELECT * FROM atomkg.cypher('MATCH (n) RETURN n, labels(n), properties(n) ORDER BY elementId(n)', graph => 'rdf') AS t(n text, labels text[], properties jsonb);
SELECT * FROM atomkg.cypher('MATCH (n {price: 4}) RETURN n ORDER BY n.`@id`', graph => 'rdf') AS t(n text);
SELECT * FROM atomkg.cypher($$ MATCH (n {label: 'Tee'}), (m) WHERE m.label = ['Tea', 'Tee', 'Tee'] RETURN n, m $$, graph => 'rdf') AS t(n text, m text);

-- A node outlives its last relationship.
SELECT atomkg.cypher('MATCH ()-[r:from]->() DELETE r', graph => 'rdf');
SELECT * FROM rdf.facts WHERE subject = 'Assam';

-- MERGE and SET go row by row.
SELECT * FROM atomkg.cypher($$
    UNWIND ['a', 'b', 'a', 'a'] AS word MERGE (w:Word {text: word}) ON CREATE SET w.n = 1 ON MATCH SET w.n = w.n + 1
    RETURN DISTINCT w.text, w.n
$$) AS t(word text, n int);

-- Writes are part of the caller's transaction.
BEGIN;
SELECT atomkg.cypher('MATCH (n) DETACH DELETE n');
SELECT (SELECT count(*) FROM kg.triples) AS triples, (SELECT count(*) FROM kg.triple_properties) AS properties;
ROLLBACK;

-- A relationship's properties go with its triple, whoever removes that.
CREATE ROLE regress_cypher;
GRANT USAGE ON SCHEMA kg TO regress_cypher;
GRANT SELECT, UPDATE, DELETE, TRUNCATE ON kg.triples, kg.terms TO regress_cypher;
CREATE VIEW kept AS SELECT jsonb_agg(properties ORDER BY properties) AS kept FROM kg.triple_properties;
BEGIN;
SET ROLE regress_cypher;
DELETE FROM kg.triples WHERE relation = atomkg.term_id('BOUGHT');
UPDATE kg.triples SET relation = CASE relation WHEN atomkg.term_id('IN') THEN 999 ELSE relation END;
RESET ROLE;
TABLE kept;
SET ROLE regress_cypher;
TRUNCATE kg.triples;
RESET ROLE;
TABLE kept;
ROLLBACK;

-- A uniqueness constraint binds Cypher, SQL and loads alike.
\set VERBOSITY terse
SELECT atomkg.cypher('CREATE INDEX FOR (p:Person) ON (p.age)');
SELECT atomkg.cypher('CREATE CONSTRAINT FOR (p:Person) REQUIRE p.age IS UNIQUE');
SELECT atomkg.cypher('CREATE CONSTRAINT again IF NOT EXISTS ON (p:Person) ASSERT p.age IS UNIQUE');
SELECT atomkg.cypher('CREATE (:Person {age: 36.0})');
SELECT atomkg.cypher($$ CREATE ({`@id`: 'Zed', age: 25}) $$);
SELECT atomkg.cypher($$ MATCH (z {`@id`: 'Zed'}) SET z:Person $$);
SELECT atomkg.add_triple('Zed', 'http://www.w3.org/1999/02/22-rdf-syntax-ns#type', 'Person');
SELECT atomkg.load_triples(convert_to(string_agg(format('<p%s> a <Person>; <age> %s .', i, i), E'\n'), 'UTF8'), 'turtle') FROM generate_series(50, 999) i;
SELECT * FROM atomkg.cypher($$ MATCH (b {name: 'Bob'}), (z {`@id`: 'Zed'}) SET b.age = b.age + 1, z:Person RETURN b.age, labels(z) $$) AS t(age int, labels text[]);
SELECT atomkg.cypher('DROP CONSTRAINT Person_age_key');
SELECT atomkg.cypher('CREATE (:Person {age: 36})');
SELECT atomkg.cypher('CREATE CONSTRAINT FOR (p:Person) REQUIRE p.age IS UNIQUE');
SELECT count(*) FROM kg.unique_values;
SET ROLE regress_cypher;
SELECT atomkg.cypher('CREATE CONSTRAINT FOR (p:Person) REQUIRE p.name IS UNIQUE');
RESET ROLE;

-- The SQL can be a view.  Text stays text, and search_path has no say.
SELECT atomkg.cypher_to_sql('MATCH (a)-[:IN]->(b) RETURN a.size AS size, $x AS `"; --`', '{"x": "''); --\\"}') AS sql \gset
CREATE FUNCTION public.never(int4, int4) RETURNS bool LANGUAGE sql AS 'SELECT false';
CREATE OPERATOR public.= (FUNCTION = public.never, LEFTARG = int4, RIGHTARG = int4);
SET search_path = public, pg_catalog;
CREATE VIEW sizes AS :sql;
TABLE sizes;
SELECT atomkg.cypher_json($$ MERGE (a:`'; --`)-[r:`"a"b`]->(:Town) SET r.`$1` = '%s\\' WITH a, r DETACH DELETE a RETURN type(r) AS type $$);
RESET search_path;

DROP VIEW kept, sizes;
DROP OWNED BY regress_cypher;
DROP ROLE regress_cypher;
DROP FUNCTION public.never CASCADE;
SELECT atomkg.drop_graph('kg'), atomkg.drop_graph('rdf');

-- Before the default graph exists, it is empty.
SELECT atomkg.cypher_json('OPTIONAL MATCH (a {x: 1})-[r]-(b)-[*]->(:C), (d) RETURN count(r.y) AS n, a');

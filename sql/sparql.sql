SET client_min_messages = warning;
SET atomkg.graph = shop;
SELECT added FROM atomkg.load_triples(convert_to($$
@prefix : <http://shop.example/> .
:tea a :Product; :label "Green tea"@en, "Thé vert"@fr; :price 4.50; :in :leaves; :stock 12 .
:mate a :Product; :label "Mate"; :price 7; :in :leaves; :added "2024-02-29T23:30:00-02:00"^^<http://www.w3.org/2001/XMLSchema#dateTime> .
:cup a :Product; :label "Cup \"100%\""; :price 1.2e1; :in :goods; :stock "many" .
:leaves :in :drinks . :drinks :in :goods .
$$, 'UTF8'), 'turtle');

-- Columns map by position, and are cast to the declared types.
SELECT * FROM atomkg.sparql($$
    PREFIX : <http://shop.example/>
    SELECT ?product ?label ?price { ?product a :Product; :label ?label; :price ?price FILTER (LANG(?label) != "fr") }
    ORDER BY DESC(?price)
$$) AS t(product text, label text, price numeric);

-- The rest leaves the prefix to BASE.
CREATE FUNCTION ask(query text) RETURNS TABLE (a text, b text) LANGUAGE sql AS $$
    SELECT replace(a, 'http://shop.example/', ''), replace(b, 'http://shop.example/', '')
    FROM atomkg.sparql('BASE <http://shop.example/> ' || query) AS t(a text, b text) $$;

SELECT * FROM ask('SELECT ?p ?n { ?p a <Product> OPTIONAL { ?p <stock> ?n FILTER (?n > 0) } } ORDER BY ?p');
SELECT * FROM ask('SELECT ?r ?o { <drinks> ?r ?o }');
SELECT * FROM ask('SELECT ?p ?why { { ?p <added> [] BIND ("new" AS ?why) } UNION { ?p <in> <goods> } MINUS { ?p <stock> ?s } } ORDER BY ?p');
SELECT * FROM ask('SELECT ?p (EXISTS { ?p <stock> ?s } AS ?stocked) { VALUES ?p { <tea> <mate> <nowhere> } } ORDER BY ?p');
SELECT * FROM ask('SELECT ?kind (SUM(?price) AS ?sum) { ?p <in>+ ?kind; <price> ?price } GROUP BY ?kind HAVING (COUNT(*) > 1) ORDER BY ?kind');
SELECT * FROM ask('SELECT ?p ?price { { SELECT (MIN(?x) AS ?price) { [] <price> ?x } } ?p <price> ?price }');
SELECT * FROM ask('SELECT DISTINCT ?kind ?unbound { ?p <in> ?kind; <price> ?price } ORDER BY DESC(?price) LIMIT 1 OFFSET 1');
SELECT * FROM ask('SELECT (COUNT(*) AS ?n) (SUM(?x) AS ?sum) { <nowhere> <price> ?x }');

-- The empty path joins a constant to itself, stored or not.
SELECT * FROM ask('SELECT ?x ?y { { <drinks> <in>* ?x } UNION { <nowhere> <in>* ?y } } ORDER BY ?y ?x');

-- An expression that fails leaves its variable unbound.
CREATE FUNCTION value_of(expression text) RETURNS text LANGUAGE sql AS $$
    SELECT concat(term->>'value', '@' || (term->>'xml:lang'), ' ' || split_part(term->>'datatype', '#', 2))
    FROM (SELECT atomkg.sparql_json(format('PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> SELECT (%s AS ?x) {}', expression))
                 #> '{results,bindings,0,x}') t(term) $$;
SELECT e, value_of(e) FROM unnest(ARRAY[
    '1 + 2 * 3 -4', '7 / 2', '1 / 0', '1e0 / 0', '0.1 + 0.2', '99999999999999999999 + 1', '0.00125e0 * 1', 'ROUND(-2.5)',
    '9007199254740993 > 9007199254740992', '"a" < 1', '1/0 || true', '1 IN (1/0, 1.0)', '2 NOT IN (1/0)',
    'IF(1/0, 1, 2)', 'COALESCE(1/0, ?none, "c")', 'isNUMERIC("300"^^xsd:byte)', 'xsd:integer(" 12 ")', 'xsd:integer(-2.7e0)',
    'xsd:string(1.50)', 'xsd:date("2024-02-29T23:30:00Z"^^xsd:dateTime)', 'YEAR("2023-12-31T24:00:00"^^xsd:dateTime)',
    '"2023-02-29"^^xsd:date < "2024-01-01"^^xsd:date', 'SUBSTR("naïve"@fr, 3, 2)', 'STRLEN("a\u0000b")', 'CONCAT("a\u0000", "b")',
    'REPLACE("2024-02", "(\\d+)-(\\d+)", "$2/$1")', 'REGEX("b", "[a-z-[b]]")', 'REGEX("a", "(")', 'STRLANG("a", "no tag")',
    'xsd:date("2020-12-31T24:00:00"^^xsd:dateTime)', 'xsd:dateTime("-0044-03-15+01:00"^^xsd:date)', 'REGEX("a", "a{3,1}")',
    'REGEX("aa", "^a{1,3}$")', 'isIRI(IRI("two words"))', 'IRI("\"x\"")', 'NOW() = NOW()', 'UUID() = UUID()']) e;

-- ASK, CONSTRUCT and JSON
SELECT * FROM atomkg.sparql('ASK { ?s ?p 7 }') AS t(answer bool);
SELECT atomkg.sparql_json('ASK { ?s ?p 8 }');
SELECT * FROM atomkg.sparql('CONSTRUCT { ?kind <has> ?p . ?n <of> ?p } { ?p <http://shop.example/in> ?kind; <http://shop.example/stock> ?n }')
    AS t(subject text, predicate text, object text) ORDER BY 1;
SELECT jsonb_pretty(atomkg.sparql_json('SELECT ?label ?none { ?p ?r ?label FILTER STRSTARTS(?label, "Thé") }'));

-- A graph from a table: a relative IRI is the name itself.  An id without a name is a blank node.
SELECT added FROM atomkg.load_triples(convert_to(E'Ada\tlivesIn\tLondon\nAda\tworks at\tO''Neil & Co\n', 'UTF8'), graph => 'people');
INSERT INTO people.triples VALUES (900, atomkg.term_id('livesIn', 'people'), atomkg.term_id('London', 'people'));
SELECT * FROM atomkg.sparql($$
    SELECT ?who (isBLANK(?who) AS ?blank) ?firm { ?who <livesIn> <London> OPTIONAL { ?who <urn:atomkg:works%20at> ?firm } } ORDER BY ?who
$$, graph => 'people') AS t(who text, blank bool, firm text);
SELECT * FROM atomkg.sparql('SELECT ?town { ?x <livesIn> [] BIND (COALESCE(?x) AS ?y) ?y <livesIn> ?town }', graph => 'people') AS t(town text);

-- The SQL joins on ids, can be a view, and finds terms that were added after it was written.
SELECT atomkg.sparql_to_sql('SELECT ?who { ?who <livesIn> <Paris> }', graph => 'people') AS parisians \gset
\echo :parisians
CREATE VIEW parisians AS :parisians;
SELECT atomkg.add_triple('Eve', 'livesIn', 'Paris', 'people');
SELECT * FROM parisians JOIN (VALUES ('Eve', 31)) ages(who, age) USING (who);

-- Text stays text, and search_path has no say.
CREATE FUNCTION public.never(int4, int4) RETURNS bool LANGUAGE sql AS 'SELECT false';
CREATE OPERATOR public.= (FUNCTION = public.never, LEFTARG = int4, RIGHTARG = int4);
SET search_path = public, pg_catalog;
SET standard_conforming_strings = off;
SELECT * FROM atomkg.sparql($$ SELECT ?select ?x { ?select <livesIn> <Paris> BIND ("'); DROP TABLE x; --\\" AS ?x) } $$, graph => 'people') AS t(who text, x text);
RESET standard_conforming_strings;
RESET search_path;

-- Substrings of names
SELECT name FROM atomkg.find_terms('0%');
SELECT name FROM atomkg.find_terms('MATE', ignore_case => true);

-- Privileges and policies are those of the tables.
CREATE ROLE regress_sparql;
GRANT USAGE ON SCHEMA people TO regress_sparql;
GRANT SELECT ON people.terms TO regress_sparql;
SET ROLE regress_sparql;
\set VERBOSITY terse
SELECT atomkg.sparql_json('ASK { <Ada> <livesIn>+ ?o }', graph => 'people');
RESET ROLE;
GRANT SELECT ON people.triples TO regress_sparql;
ALTER TABLE people.triples ENABLE ROW LEVEL SECURITY;
CREATE POLICY only_eve ON people.triples USING (subject = atomkg.term_id('Eve', 'people'));
SET ROLE regress_sparql;
SELECT * FROM atomkg.sparql('SELECT ?o { VALUES ?s { <Ada> <Eve> } ?s <livesIn>+ ?o }', graph => 'people') AS t(town text);
RESET ROLE;

-- BNODE of a string is another node in each solution, also after rows were joined or united.
SELECT pattern, nodes FROM unnest(ARRAY['BIND (BNODE("a") AS ?a) VALUES ?x { 1 2 }', '{ BIND (RAND() AS ?a) } UNION {}',
    'BIND (RAND() AS ?a) OPTIONAL { VALUES ?x { 1 2 } }', 'VALUES ?x { 1 2 } OPTIONAL { BIND (RAND() AS ?a) }']) pattern,
    atomkg.sparql(format('SELECT (COUNT(DISTINCT ?b) AS ?n) { %s BIND (BNODE("a") AS ?b) }', pattern)) AS t(nodes int);

-- Before the default graph exists, it is empty.
RESET atomkg.graph;
SELECT * FROM atomkg.sparql('SELECT (COUNT(*) AS ?n) { ?s <p>+ ?o; <q> ?x FILTER CONTAINS(?x, "a") }') AS t(n int);

DROP OWNED BY regress_sparql;
DROP ROLE regress_sparql;
DROP VIEW parisians;
DROP FUNCTION ask, value_of, public.never CASCADE;
SELECT atomkg.drop_graph('shop'), atomkg.drop_graph('people');

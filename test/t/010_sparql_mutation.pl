# The SPARQL compiler on mutated queries.
use strict;
use warnings;

use AtomkgTest qw(new_server sql scaled);
use PostgreSQL::Test::Utils;
use Test::More;

my $server = new_server('sparql_mutation');
my $count = scaled(20000);

sql($server, slurp_file('test/fixtures/mutate.sql'));

# A query is refused by us, with its place, or it runs: the SQL that we write is never at fault.
sql($server, <<'SQL');
SELECT atomkg.load_triples('@prefix : <u:> . :a :p :b, 1, "x"@en; :q [ :p 2.5 ] . :b :p :a; a :C .'::bytea, 'turtle');
CREATE FUNCTION try(text text) RETURNS bool LANGUAGE plpgsql AS $$
DECLARE
    context text;
BEGIN
    PERFORM atomkg.sparql_json('PREFIX : <u:> ' || text);
    RETURN true;
EXCEPTION WHEN syntax_error OR undefined_function OR feature_not_supported OR invalid_regular_expression THEN
    GET STACKED DIAGNOSTICS context = PG_EXCEPTION_CONTEXT;
    ASSERT context LIKE 'SPARQL query, line%' OR SQLERRM LIKE '%regular expression%', SQLERRM || ': ' || text;
    RETURN false;
END
$$;
SQL

my ($accepted, $refused) = split /\|/, sql($server, "\\set count $count\n" . <<'SQL');
SELECT setseed(0.1) \g /dev/null
SELECT count(*) FILTER (WHERE accepted), count(*) FILTER (WHERE NOT accepted)
FROM generate_series(1, :count) i, try(mutate((ARRAY[
    'SELECT DISTINCT ?s (?o + 1 AS ?x) { ?s :p ?o , [ :q ( 1 ?y ) ] OPTIONAL { ?o a ?c FILTER (?c != :C) } } ORDER BY DESC(?x) ?s LIMIT 3',
    'SELECT ?s (SUM(DISTINCT ?o) AS ?n) (GROUP_CONCAT(?o; SEPARATOR = "\t") AS ?g) { ?s ?p ?o } GROUP BY ?s HAVING (COUNT(*) > 0)',
    'ASK { ?s (:p|^:q)+/!(a|^:p)? ?o . :z (:p/:p)* ?s MINUS { ?s :q _:b } VALUES (?s ?v) { (:a UNDEF) (:z -1.5e3) } }',
    'CONSTRUCT { ?s :r [ :v ?x ] } { { ?s :p ?o } UNION { SELECT ?s { ?s ?p ?o } OFFSET 1 } BIND (IF(BOUND(?o), BNODE("b"), 2) AS ?x) }',
    $$SELECT * { ?s ?p ?o FILTER (REGEX(STR(?o), '^[a-x]\\d*(y|.)', "i") || ?o IN (1, """x"""@en)) FILTER NOT EXISTS { ?o ?p ?s } }$$,
    $$SELECT (REPLACE(SUBSTR("aébc", 2, 9), "(b)", "$1") AS ?a) (YEAR("2020-01-31T10:00:00Z"^^<http://www.w3.org/2001/XMLSchema#dateTime>) AS ?b) {}$$
    ])[i % 6 + 1],
    ARRAY['(', ')', '{', '}', '{}', '[', ']', '.', ',', ';', '"', '''', '\', '\u00', '<', '>', '?', '*', '+', '-', '/', '|', '^', '!', ':', '#',
          ' ', E'\n', '0', 'é', ' ?s ', ' ?o ', ' :p ', '_:b', ' AS ', ' DISTINCT ', ' OPTIONAL ', ' UNION ', ' GRAPH ', ' COUNT(*) ',
          ' RAND() ', ' FILTER (?x) ', ' BIND (1 AS ?v) ', ' VALUES ?s {} ', ' EXISTS { ?s ?q ?z } '])) accepted;
SQL

cmp_ok($accepted, '>', $count / 20, "$accepted mutants run");
cmp_ok($refused, '>', $count / 10, "$refused are refused, each with its place");

done_testing();

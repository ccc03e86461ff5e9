# The Cypher compiler on mutated queries.
use strict;
use warnings;

use AtomkgTest qw(new_server sql scaled);
use PostgreSQL::Test::Utils;
use Test::More;

my $server = new_server('cypher_mutation');
my $count = scaled(60000);

sql($server, slurp_file('test/fixtures/mutate.sql'));

# A query runs, fails on its data, or is refused by us with its place: the SQL that we write is never at fault.
sql($server, <<'SQL');
SELECT atomkg.cypher($$ CREATE (a:A {x: 1, s: 'é'})-[:R {w: 2.5}]->(b:B {x: [1, 2]})-[:S]->(a), (b)-[:R]->(b), () $$);
CREATE FUNCTION try(text text) RETURNS bool LANGUAGE plpgsql AS $$
DECLARE
    context text;
BEGIN
    PERFORM atomkg.cypher_json(text, '{"p": 1, "m": {"x": 1}}');
    RAISE SQLSTATE 'T0000';
EXCEPTION
    WHEN SQLSTATE 'T0000' OR data_exception OR integrity_constraint_violation OR no_data_found OR invalid_name THEN
        RETURN true;
    WHEN syntax_error_or_access_rule_violation OR feature_not_supported THEN
        GET STACKED DIAGNOSTICS context = PG_EXCEPTION_CONTEXT;
        ASSERT context LIKE 'Cypher query, line%' OR SQLERRM ~ 'SKIP and LIMIT|regular expression|^constraint', SQLERRM || ': ' || text;
        RETURN false;
END
$$;
SQL

sql($server, <<'SQL');
CREATE TABLE originals AS SELECT ARRAY[
    'MATCH p = (a:A {x: $p})-[r:R|S*1..3]-(b) OPTIONAL MATCH (b)<-[q]-(c) WHERE c.x > 0 RETURN DISTINCT a, r, q.w, length(p) AS n ORDER BY n DESC SKIP 1 LIMIT 2',
    'MATCH (a)-[r]->(b) WITH a, count(*) AS n, collect(DISTINCT b.x) AS l WHERE n > 0 UNWIND l AS x RETURN a.s + x, sum(n) / 2 ORDER BY sum(n)',
    $$RETURN [x IN range(1, 3) WHERE x % 2 = 1 | x ^ 2][0..1], CASE 1 WHEN 1 THEN 'a\n' ELSE {k: null} END, reduce(t = 0, x IN [1] | t + x) // c$$,
    'MATCH (a), (b) WHERE (a)-->(b) OR EXISTS { MATCH (a)--(c) RETURN c } RETURN a {.*, y: [(a)-->(d) | d.x]} AS m UNION RETURN 1 < 2 <= 3 AS m',
    'MATCH (a:A), p = shortestPath((a)-[*]-(b)) WHERE all(n IN nodes(p) WHERE n.s =~ "é|x" XOR n:B) RETURN *',
    'UNWIND [1, 2] AS x MERGE (a:A {x: x}) ON CREATE SET a += $m, a:C ON MATCH SET a.y = a.x + 1 CREATE p = (a)-[:T {w: x}]->(b $m) RETURN p',
    'MATCH (a)-[r:R]->(b) SET r = a REMOVE a.x, b:B WITH * DETACH DELETE r, b RETURN count(a)',
    'CREATE CONSTRAINT c IF NOT EXISTS FOR (n:A) REQUIRE n.x IS UNIQUE'] AS queries;
SQL
is(sql($server, 'SELECT bool_and(try(query)) FROM originals, unnest(queries) query'), 't', 'the originals run');

my ($accepted, $refused) = split /\|/, sql($server, "\\set count $count\n" . <<'SQL');
SELECT setseed(0.2) \g /dev/null
SELECT count(*) FILTER (WHERE accepted), count(*) FILTER (WHERE NOT accepted)
FROM originals, generate_series(1, :count) i, try(mutate(queries[i % 8 + 1],
    ARRAY['(', ')', '{', '}', '[', ']', '.', '..', ',', ':', '"', '''', '`', '\', '<', '>', '-', '--', '*', '+', '=', '|', '/*', '$', ' ', '0', '1.5', 'é',
          ' a ', ' b ', ' r ', ' x ', ' null ', ' NOT ', ' AS y ', ' DISTINCT ', ' WITH * ', ' WITH a ', ' OPTIONAL ', ' count(*) ', ' rand() ',
          ' MATCH (a) ', ' CREATE (z) ', ' DELETE a ', ' ORDER BY 1 ', ' LIMIT 1 ', ' IS NULL ', '-->()', ', a', ', r'])) accepted;
SQL

cmp_ok($accepted, '>', $count / 40, "$accepted mutants run");
cmp_ok($refused, '>', $count / 10, "$refused are refused, each with its place");

done_testing();

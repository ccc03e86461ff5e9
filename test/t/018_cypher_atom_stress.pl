# Concurrent writers of nodes and atoms, at each isolation level, keep the graph's invariants.
use strict;
use warnings;

use AtomkgTest qw(new_server sql start_pgbench finish_pgbench scaled);
use Test::More;

srand 18;
my $server = new_server('stress', settings => [ 'deadlock_timeout = 10ms', 'statement_timeout = 2min', 'jit = off' ]);

sql($server, <<'SQL');
CREATE FUNCTION pick(n int) RETURNS int LANGUAGE sql AS 'SELECT floor(random() * n)::int';

CREATE TABLE changes (id serial, query text);
INSERT INTO changes (query) VALUES
    ('MERGE (u:User {email: $a}) ON CREATE SET u.size = 0 ON MATCH SET u.size = $b'),
    ('CREATE (:User {email: $a})-[:KNOWS {since: $b}]->(:Guest {email: $b})'),
    ('MATCH (u {email: $a}) SET u.email = $b'),
    ('MATCH (u {email: $a}) SET u = {email: $a, size: $b}'),
    ('MATCH (u {email: $a}) SET u:User'),
    ('MATCH (u {email: $a}) REMOVE u:User'),
    ('MATCH (u {email: $a}), (v {email: $b}) MERGE (u)-[r:KNOWS]->(v) SET r.since = $b'),
    ('MATCH ({email: $a})-[r]-() DELETE r'),
    ('MATCH (u {email: $a}) DETACH DELETE u'),
    ('MERGE (t:Tag {text: $a}) SET t.size = $b'),
    ('MATCH (t:Tag {text: $a}) DELETE t'),
    ('MATCH (c:Counter) SET c.count = c.count + 1');
CREATE TABLE counted ();

CREATE FUNCTION some_atom(depth int) RETURNS text LANGUAGE sql AS $$
    SELECT CASE WHEN depth = 0 THEN format('(Concept "%s")', pick(3))
                ELSE format('(Similarity %s %s)', some_atom(depth - 1), some_atom(pick(depth))) END
$$;

-- Only the errors that the manual names may end a change, and some changes are undone on purpose.
-- The first five compete for an email.  Tags come only from MERGE, which must never lose to itself.
CREATE PROCEDURE change(seed int) LANGUAGE plpgsql AS $$
DECLARE
    choice int;
BEGIN
    PERFORM setseed(seed / 1e9);
    FOR i IN 1..2 LOOP
        BEGIN
            choice := pick(16) + 1;
            IF choice <= 12 THEN
                PERFORM atomkg.cypher(query, jsonb_build_object('a', pick(6), 'b', pick(6))) FROM changes WHERE id = choice;
                INSERT INTO counted SELECT WHERE choice = 12;
            ELSIF choice = 13 THEN
                DELETE FROM kg.triples WHERE relation = atomkg.term_id('KNOWS') AND subject % 3 = seed % 3;
            ELSIF choice = 14 THEN
                PERFORM atomkg.delete_atom(some_atom(pick(2)), recursive => true);
            ELSE
                PERFORM atomkg.add_atom(some_atom(pick(4)));
            END IF;
            IF pick(8) = 0 THEN
                RAISE 'undone';
            END IF;
        EXCEPTION
            WHEN raise_exception OR no_data_found THEN NULL;
            WHEN unique_violation THEN ASSERT choice <= 5 AND SQLERRM LIKE '%User_email_key%', choice || ': ' || SQLERRM;
        END;
    END LOOP;
END
$$;
SQL

my %faults = (
	'a unique value twice' => q{
		SELECT FROM atomkg.cypher_json('MATCH (u:User) WITH u.email AS email, count(*) AS n WHERE n > 1 RETURN email')},
	'a property with two values' => q{
		SELECT FROM kg.facts WHERE atomkg.is_literal(object) GROUP BY subject, relation HAVING count(*) > 1},
	'a relationship to a deleted node' => q{
		SELECT FROM atomkg.cypher_json('MATCH (u)-[:KNOWS]-() WHERE u.email IS NULL RETURN u')},
	'properties without a triple' => q{
		SELECT subject, relation, object FROM kg.triple_properties EXCEPT TABLE kg.triples},
	'a stale or missing unique value' => q{
		SELECT FROM kg.unique_values v
		FULL JOIN atomkg.cypher('MATCH (u) WHERE u:User OR u:Tag RETURN id(u), coalesce(u.email, u.text)') u (node int, value int) ON u.node = v.node
		WHERE v.digest = atomkg.literal_digest(format('"%s"^^<http://www.w3.org/2001/XMLSchema#integer>', u.value)) IS NOT TRUE},
	'a lost update' => q{
		SELECT FROM atomkg.cypher('MATCH (c:Counter) RETURN c.count') c (count int)
		WHERE count = 0 OR count <> (SELECT count(*) FROM counted)},
	'a target without its atoms' => q{
		SELECT FROM kg.atom_targets WHERE link NOT IN (SELECT id FROM kg.atoms) OR target NOT IN (SELECT id FROM kg.atoms)},
	'a link without its targets' => q{
		SELECT FROM kg.atoms WHERE arity <> (SELECT count(*) FROM kg.atom_targets WHERE link = id)});

for my $level ('READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE')
{
	sql($server, <<'SQL');
SELECT atomkg.create_graph('kg');
SELECT atomkg.cypher('CREATE CONSTRAINT FOR (u:User) REQUIRE u.email IS UNIQUE');
SELECT atomkg.cypher('CREATE CONSTRAINT FOR (t:Tag) REQUIRE t.text IS UNIQUE');
SELECT atomkg.cypher('CREATE (:Counter {count: 0})');
SQL
	finish_pgbench(
		start_pgbench(
			$server,
			'--client=4 --transactions=' . scaled(150),
			change => "\\set seed random(0, 1000000000)\nBEGIN ISOLATION LEVEL $level;\nCALL change(:seed);\nCOMMIT;"),
		"$level: writers meet no unexpected error");
	is(join(', ', grep { sql($server, "SELECT EXISTS ($faults{$_})") ne 'f' } sort keys %faults),
		'', "$level: the invariants hold");
	sql($server, q{SELECT atomkg.drop_graph('kg'); TRUNCATE counted});
}

done_testing;

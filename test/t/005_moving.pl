# Dump and restore, pg_upgrade, logical replication, and dropping the extension.
use strict;
use warnings;

use AtomkgTest qw(workload_server sql error_of);
use Cwd;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $source = workload_server('source', allows_streaming => 'logical', settings => ['max_connections = 20']);
my $folder = PostgreSQL::Test::Utils::tempdir;

sql($source, <<'SQL');
SELECT count(atomkg.intern('name ' || i)) FROM generate_series(1, 3000) i;
SELECT atomkg.add_rule('?a <odd "name"> ?b => ?a knows ?b', 0.25);
SELECT atomkg.add_atom(atom) FROM unnest(ARRAY['(: Bird Concept)', '(: "owl" Bird)', '(Evaluation eats (List "owl" {a b}) (stv 1 0.5))']) atom;
SELECT atomkg.cypher($$ CREATE (:User {email: 'a@x'})-[:PAID {amount: 4.5}]->(:Shop) $$);
SELECT atomkg.cypher('CREATE CONSTRAINT FOR (u:User) REQUIRE u.email IS UNIQUE');
SELECT atomkg.create_text_index();
CREATE INDEX mine ON kg.rules (confidence);
CREATE POLICY mine ON kg.triples USING (true);
SQL
my $expected = sql($source, 'TABLE fingerprint');

sub is_faithful_copy
{
	my ($server, $database, $name) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	is(sql($server, q{SELECT atomkg.check_index('kg.triples_adjacency_idx'), * FROM fingerprint}, $database),
		"|$expected", "$name: the same ids, rules and answers");
	is(sql($server, <<'SQL', $database), qq{(Bird "owl")|4.5\n3}, "$name: atoms and properties");
SELECT (SELECT m ->> 'who' FROM atomkg.match_atoms('(Evaluation eats (List $who:Concept {b a}))') m),
       atomkg.cypher_json($$ MATCH ({email: 'a@x'})-[p]->() RETURN p.amount AS amount $$) -> 'amount';
BEGIN;
SELECT FROM atomkg.add_atom('(List "owl" new)') \g /dev/null
SELECT count(*) FROM atomkg.incoming('"owl"', recursive => true);
ROLLBACK;
SQL
	return is(sql($server, <<'SQL', $database), 't|t', "$name: new names and rules get new ids");
BEGIN;
SELECT (SELECT max(id) FROM kg.terms) AS term, (SELECT max(id) FROM kg.rules) AS rule \gset
SELECT atomkg.intern('new') > :term, atomkg.add_rule('new(X,Y) <=') NOT IN (SELECT id FROM kg.rules);
ROLLBACK;
SQL
}

sub run_or_bail
{
	my @command = @_;
	return run_log(\@command) || BAIL_OUT("@command failed");
}

run_or_bail('pg_dump', '--file', "$folder/plain", $source->connstr('postgres'));
run_or_bail('pg_dump', '--format=custom', '--file', "$folder/custom", $source->connstr('postgres'));
sql($source, 'CREATE DATABASE plain; CREATE DATABASE custom');
sql($source, "\\i $folder/plain", 'plain');
is_faithful_copy($source, 'plain', 'a plain dump');
like(error_of($source, qq{\\c plain\nSELECT atomkg.cypher('CREATE (:User {email: "a\@x"})')}), qr/"User_email_key" is violated/, 'a constraint still holds');
is(sql($source, q{SELECT count(*), to_regclass('kg.mine') FROM pg_policy}, 'plain'), '1|kg.mine', "the user's policy and index come along");

my @restore = ('pg_restore', '--exit-on-error', '--dbname', $source->connstr('custom'));
run_or_bail(@restore, '--jobs=3', "$folder/custom");
is_faithful_copy($source, 'custom', 'pg_restore -j');
sql($source, 'DELETE FROM kg.rules', 'custom');
run_or_bail(@restore, '--clean', "$folder/custom");
is_faithful_copy($source, 'custom', 'pg_restore --clean');

# The subscriber's tables are new, its sequences stay behind, and no statement trigger fires there.
my $subscriber = workload_server('subscriber');
sql($subscriber, q{DROP VIEW fingerprint; SELECT atomkg.drop_graph('kg'); SELECT atomkg.create_graph('kg')});
sql($subscriber, 'CREATE VIEW fingerprint AS ' . sql($source, q{SELECT pg_get_viewdef('fingerprint')}));
sql($source, 'CREATE PUBLICATION graph FOR TABLES IN SCHEMA kg');
sql($subscriber, "CREATE SUBSCRIPTION graph CONNECTION '" . $source->connstr . " dbname=postgres' PUBLICATION graph");
$subscriber->wait_for_subscription_sync($source, 'graph');

my $session = $subscriber->background_psql('postgres');
is($session->query_safe('TABLE fingerprint'), $expected, 'a subscriber gets the graph');
for my $change (
	q{DELETE FROM kg.rules WHERE id % 2 = 0; CALL add_triples(500)},
	q{UPDATE kg.rules SET confidence = 0.5, weight = weight; CALL add_rule(); CALL add_rule()},
	q{CREATE TEMP TABLE kept AS SELECT * FROM kg.rules WHERE id % 3 > 0; TRUNCATE kg.rules; INSERT INTO kg.rules TABLE kept},
	q{SELECT atomkg.load_triples(convert_to(string_agg(format(E'name %s\tr\tnew %s', i, i), E'\n'), 'UTF8')) FROM generate_series(1, 900) i})
{
	sql($source, $change);
	$source->wait_for_catchup('graph');
	$expected = sql($source, 'TABLE fingerprint');
	is($session->query_safe('TABLE fingerprint'), $expected, 'a session on the subscriber follows ' . substr($change, 0, 30));
}
$session->quit;
is_faithful_copy($subscriber, 'postgres', 'logical replication');
sql($subscriber, 'DROP SUBSCRIPTION graph');

sql($source, 'DROP EXTENSION atomkg CASCADE', 'plain');
is(sql($source, 'SELECT count(*) FROM kg.facts', 'plain'), sql($source, 'SELECT count(*) FROM kg.facts', 'custom'),
	'the triples outlive the extension');
is(sql($source, q{CREATE EXTENSION atomkg; SELECT atomkg.repair_graph('kg'); TABLE fingerprint}, 'plain'),
	"\n" . sql($source, 'TABLE fingerprint', 'custom'), 'and the whole graph is there when it returns');

my $upgraded = PostgreSQL::Test::Cluster->new('upgraded');
my $programs = $source->config_data('--bindir');
$upgraded->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$source->stop;
{
	my $start = Cwd::getcwd();
	my ($old, $new) = map { Cwd::abs_path($_->data_dir) } $source, $upgraded;

	chdir $folder or BAIL_OUT("$folder: $!");
	run_or_bail('pg_upgrade', '--no-sync', '-d', $old, '-D', $new, '-b', $programs,
		'-B', $programs, '--socketdir', $upgraded->host, '-p', $source->port, '-P', $upgraded->port);
	chdir $start or BAIL_OUT("$start: $!");
}
$upgraded->start;
is_faithful_copy($upgraded, 'postgres', 'pg_upgrade');

# Every later version must restore this dump.
sql($upgraded, 'CREATE DATABASE fixture');
sql($upgraded, '\i test/fixtures/format_1.sql', 'fixture');
is(sql($upgraded, <<'SQL', 'fixture'), join("\n", '1,2,3,4,9', '28|10', '|t'), 'the dump of format 1 restores');
SET atomkg.engine = native;
SELECT string_agg(rule_id::text, ',') FROM match_rules('Ada', 'livesIn', 'London');
SELECT count(*), (SELECT count(*) FROM kg.rules) FROM kg.facts;
SELECT atomkg.check_index('kg.triples_adjacency_idx'), atomkg.add_triple('Eve', 'livesIn', 'Rome');
SQL
is(sql($upgraded, <<'SQL', 'fixture'), join("\n", '1.5|{a,b}', '{"o": "(Concept \"bread\")"}', '0|0'), 'with its properties and atoms');
SELECT * FROM atomkg.cypher('MATCH (p:Port {code: 1})-[f]->() RETURN f.hours, p.tags') AS t(hours float8, tags text[]);
SELECT * FROM atomkg.match_atoms('(Evaluation (Predicate "eats") (List "human" $o))');
SELECT * FROM atomkg.load_atoms('(Similarity "chimp" "human")'::bytea, 'metta');
SQL
like(error_of($upgraded, "\\connect fixture\nSELECT atomkg.cypher('CREATE (:Port {code: 2.0})')"), qr/"one_code" is violated/, 'and its constraint');

done_testing();

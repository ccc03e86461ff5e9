# Rebuilding, rewriting and dropping, and the size of the index under churn.
use strict;
use warnings;

use AtomkgTest qw(workload_server sql error_of sound start_pgbench finish_pgbench);
use Test::More;
use Workload;

srand 4;
my $server = workload_server('maintenance', settings => ['autovacuum = off']);

my $writers = start_pgbench($server, '--client=2 --time=4 --rate=200', Workload::writers());
is(error_of($server, <<'SQL' x 4), '', 'concurrent builds miss no row of concurrent writers');
REINDEX INDEX CONCURRENTLY kg.triples_adjacency_idx;
SELECT atomkg.check_index('kg.triples_adjacency_idx');
CREATE INDEX CONCURRENTLY second ON kg.triples USING atomkg (subject, relation, object);
SELECT atomkg.check_index('kg.second');
DROP INDEX CONCURRENTLY kg.second;
SQL
finish_pgbench($writers, 'the writers were not disturbed');
sound($server, 'the index is sound after concurrent builds');

# This session has the index's leaves and the rules cached through all that follows.
my $session = $server->background_psql('postgres');
my $expected = $session->query_safe('TABLE fingerprint');
for my $command (
	'REINDEX TABLE kg.triples',
	'VACUUM FULL',
	'CLUSTER kg.triples USING triples_pkey',
	'CLUSTER kg.triples USING triples_adjacency_idx',
	'ALTER TABLE kg.triples SET UNLOGGED',
	'ALTER TABLE kg.triples SET LOGGED')
{
	sql($server, $command);
	is($session->query_safe(q{SELECT atomkg.check_index('kg.triples_adjacency_idx'), * FROM fingerprint}), "|$expected", $command);
}

my $answers = $session->query_safe(q{SELECT by_engine(7, 'native')});
sql($server, 'DROP INDEX kg.triples_adjacency_idx');
is($session->query_safe(q{SELECT by_engine(7, 'auto')}), $answers, 'without the index, "auto" falls back to SQL');
like(error_of($server, q{SELECT by_engine(7, 'native')}), qr/no valid atomkg index/, 'and "native" says why it cannot');
sql($server, q{SELECT atomkg.repair_graph('kg')});
is($session->query_safe(q{SELECT by_engine(7, 'native')}), $answers, 'repair_graph brings the index back');
$session->quit;

# Ten rounds, each on another half.  In the last kind of round the rows return under new ids.
my %churns = (
	'a random half' => [ 'random() < 0.5', 0 ],
	'half of the subjects' => [ '(subject + :round * 700) % 4000 < 2000', 0 ],
	'the older half, with new ids' => [ 'subject <= 2000 * :round', 4000 ]);
for my $name (sort keys %churns)
{
	my ($half, $shift) = @{ $churns{$name} };
	my $rounds = join '', map { <<"SQL" } 1 .. 10;
\\set round $_
CREATE TEMP TABLE half AS SELECT * FROM churn WHERE $half;
DELETE FROM churn WHERE (subject, relation, object) IN (TABLE half);
VACUUM churn;
INSERT INTO churn SELECT subject + $shift, relation, object + $shift FROM half;
DROP TABLE half;
SQL
	my $growth = sql($server, <<"SQL");
SELECT setseed(0.5) \\g /dev/null
CREATE TABLE churn AS SELECT DISTINCT pick(4000) AS subject, pick(5) AS relation, pick(4000) AS object FROM generate_series(1, 20000);
CREATE INDEX churn_idx ON churn USING atomkg (subject, relation, object);
SELECT pg_relation_size('churn_idx') AS fresh \\gset
$rounds
SELECT atomkg.check_index('churn_idx') \\g /dev/null
SELECT round(pg_relation_size('churn_idx') / :fresh.0, 2);
DROP TABLE churn;
SQL
	cmp_ok($growth, '<=', 2, "churn of $name leaves the index at $growth times its size");
}

done_testing();

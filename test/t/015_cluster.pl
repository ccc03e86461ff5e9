# atomkg_cluster: the same rows as one server gives, with lag, and with a replica down.
use strict;
use warnings;

use AtomkgTest qw(workload_server sql error_of examples_in has_plproxy);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

plan skip_all => 'PL/Proxy is not installed' unless has_plproxy();

my $primary = workload_server('primary', allows_streaming => 1);
sql($primary, 'CREATE EXTENSION atomkg_cluster CASCADE; CREATE ROLE analyst LOGIN PASSWORD $$secret$$');
$primary->backup('base');

sub start_replica
{
	my ($name) = @_;
	my $replica = PostgreSQL::Test::Cluster->new($name);
	my $hba;

	$replica->init_from_backup($primary, 'base', has_streaming => 1);
	$hba = slurp_file($replica->data_dir . '/pg_hba.conf');
	unlink $replica->data_dir . '/pg_hba.conf';
	$replica->append_conf('pg_hba.conf', "local all analyst scram-sha-256\n$hba");
	$replica->start;
	return $replica;
}

my @replicas = map { start_replica($_) } qw(first second);
my @connections = map { $_->connstr . ' dbname=postgres' } @replicas, $primary;
my $second = $replicas[1];
my $names_second = qr/replica 1 \(\Q$connections[1]\E\)/;

sub use_replicas
{
	my @list = @_;
	return sql($primary, 'SELECT atomkg_cluster.set_replicas(ARRAY[' . join(', ', map { "'$_'" } @list) . '])');
}

like(error_of($primary, q{SELECT atomkg_cluster.score('{a}'::text[], '{b}', '{c}')}), qr/there are no replicas/, 'without a list, it says so');
like(error_of($primary, q{SELECT atomkg_cluster.set_replicas('{host=a password=b}')}), qr/no user or password/, 'passwords stay out of the list');

# The manual's own statements, with our replicas for its hosts.
my $manual = join '', examples_in('docs/scaling.md');
$manual =~ s/host=replica(\d) dbname=\w+/$connections[$1 - 1]/g == 2 or BAIL_OUT('the manual has other hosts');
sql($primary, <<'SQL');
INSERT INTO kg.terms SELECT i, 'name "' || i || '", {x}' FROM generate_series(1, 1003) i;
CREATE TABLE questions AS SELECT row_number() OVER ()::int4 AS id, subject::int8, 1000::int8 AS relation, object::int8
FROM (SELECT * FROM kg.triples ORDER BY hashint4(subject # object) LIMIT 100) triples;
INSERT INTO questions VALUES (101, NULL, 1000, 1);
SQL
$manual =~ s/^CREATE EXTENSION.*//m;
$manual =~ s/^GRANT/CREATE USER MAPPING FOR CURRENT_USER SERVER atomkg_replicas; GRANT/m;
is(error_of($primary, $manual), '', 'the examples of the manual run');

sub agrees
{
	my ($function, $columns, $options, $name) = @_;
	my $arrays = join ', ', map { "(SELECT array_agg($_ ORDER BY id) FROM questions)" } @$columns;
	my $wanted = sql($primary, "SELECT id, a.* FROM questions, atomkg.$function(" . join(', ', @$columns) . "$options) a");
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	return ok(length $wanted > 400 && $wanted eq sql($primary, "SELECT * FROM atomkg_cluster.$function($arrays$options)"), $name);
}

my @ids = qw(subject relation object);
my @names = map { "atomkg.term_name($_)" } @ids;
for my $columns (\@ids, \@names, [ $ids[0], $names[1], $ids[2] ])
{
	agrees('match_rules', $columns, '', "match_rules on @$columns");
	agrees('score', $columns, q{, 'noisyor', top_rules => 3}, 'score');
	agrees('predict', [ map({ "coalesce($_, '1')" } @$columns[ 0, 1 ]), "nullif($columns->[2], $columns->[2])" ], ', top => 3, include_known => true', 'predict');
}
use_replicas(@connections);
agrees('match_rules', \@ids, '', 'on three servers, the primary among them');
use_replicas(@connections[ 0, 1, 0 ]);
agrees('match_rules', \@ids, '', 'with a replica that is listed twice');
use_replicas(@connections[ 0, 1 ]);
is(sql($primary, q{SELECT count(*) FROM atomkg_cluster.score('{}'::text[], '{}', '{}')}), 0, 'an empty batch has no rows');
like(error_of($primary, q{SELECT atomkg_cluster.score('{a}'::text[], '{b}', '{c}', 'best')}), qr/invalid value for argument/, "a replica's error is passed on");

# A question that only the latest commit answers.  The second of two goes to the second replica.
sub ask
{
	my ($who, $options) = @_;
	return "SELECT score FROM atomkg_cluster.score('{$who, $who}'::text[], '{new, new}', '{x, x}', $options)";
}
sql($primary, q{SELECT atomkg.add_rule('new(X,Y) <= old(X,Y)', 0.5); GRANT USAGE ON SCHEMA kg TO analyst; GRANT SELECT ON ALL TABLES IN SCHEMA kg TO analyst});
is(sql($primary, q{SET synchronous_commit = off; SELECT FROM atomkg.add_triple('a', 'old', 'x');} . ask('a', "max_wait => '1 min'")) =~ s/^\s+//r,
	"0.5\n0.5", 'an asynchronous commit is waited for');
is(sql($primary, 'SET ROLE analyst;' . ask('a', "max_wait => '1 min'")), "0.5\n0.5", "a password comes from the user's mapping");
like(error_of($primary, q{BEGIN; SELECT atomkg.add_triple('b', 'old', 'x');} . ask('b', 'graph => NULL')), qr/which replicas cannot see yet/,
	'writes that are not committed are no cause for another answer');

sql($second, 'SELECT pg_wal_replay_pause()');
$second->poll_query_until('postgres', q{SELECT pg_get_wal_replay_pause_state() = 'paused'});
sql($primary, q{SELECT atomkg.add_triple('c', 'old', 'x')});
like(error_of($primary, ask('c', "max_wait => '1 s'")), qr/$names_second is still .* behind after 00:00:01/, 'a replica that lags too long is named');

my $session = $primary->background_psql('postgres', on_error_stop => 0);
$session->query_until(qr/asking/, "\\echo asking\n" . ask('c', "max_wait => '3 min'") . " OFFSET 1 \\gset\n");
ok($second->poll_query_until('postgres', q{SELECT count(*) > 0 FROM pg_stat_activity WHERE wait_event = 'PgSleep'}), 'one that lags is waited for');
sql($second, 'SELECT pg_wal_replay_resume()');
is($session->query_safe('SELECT :score'), '0.5', 'and then answers with the commit');

$second->stop('immediate');
like(error_of($primary, ask('c', 'graph => NULL')), qr/$names_second cannot be reached/, 'a stopped replica is named');
my ($rows) = $session->query(q{SELECT 'asking';} . ask('c', 'graph => NULL'));
like("$rows|$session->{stderr}", qr/^asking\|.*$names_second cannot be reached/s, 'also in a session that was connected to it, which gets no rows');
$second->start;
is(scalar($session->query(ask('c', "max_wait => '1 min'"))), "0.5\n0.5", 'and it is used again when it is back');
$session->quit;

$second->promote;
like(error_of($primary, ask('c', 'graph => NULL')), qr/$names_second is not a standby/, 'a promoted one is refused');

done_testing();

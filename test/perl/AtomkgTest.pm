# What the TAP tests share.
package AtomkgTest;

use strict;
use warnings;

use Exporter 'import';
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

our @EXPORT_OK = qw(new_server workload_server sql error_of sound start_pgbench finish_pgbench scaled examples_in has_plproxy);

# `make soak` runs ten times as much.
sub scaled
{
	my ($amount) = @_;
	return $amount * ($ENV{ATOMKG_SOAK} ? 10 : 1);
}

# A running server with the extension.  The options are init()'s, and "settings".
sub new_server
{
	my ($name, %options) = @_;
	my $server = PostgreSQL::Test::Cluster->new($name);

	$server->init(extra => [ '--encoding=UTF8', '--no-locale' ], %options);
	$server->append_conf('postgresql.conf', join("\n", 'log_statement = none', @{ $options{settings} // [] }));
	$server->start;
	sql($server, 'CREATE EXTENSION atomkg');
	return $server;
}

# The same, with the graph and the routines of workload.sql.
sub workload_server
{
	my @arguments = @_;
	my $server = new_server(@arguments);

	sql($server, slurp_file('test/fixtures/workload.sql'));
	return $server;
}

sub sql
{
	my ($server, $text, $database) = @_;
	return $server->safe_psql($database // 'postgres', $text);
}

# What a script writes to standard error.  One that hangs fails the test.
sub error_of
{
	my ($server, $text) = @_;
	my (undef, undef, $errors) = $server->psql('postgres', $text, timeout => $PostgreSQL::Test::Utils::timeout_default);
	return $errors;
}

# Whether atomkg_cluster can be installed.
sub has_plproxy
{
	my ($sharedir) = run_command([ 'pg_config', '--sharedir' ]);
	return -e "$sharedir/extension/plproxy.control";
}

# The blocks of SQL in a page of the manual.
sub examples_in
{
	my ($page) = @_;
	return slurp_file($page) =~ /^```sql\n(.*?)^```$/gms;
}

# The index passes check_index, and both engines agree with a sequential scan.
sub sound
{
	my ($server, $name) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	return is(error_of($server, q{SELECT atomkg.check_index('kg.triples_adjacency_idx'); CALL compare(1); CALL compare(77)}),
		'', $name);
}

# Start pgbench on scripts, given as name => text; a name may end in @weight.
sub start_pgbench
{
	my ($server, $options, %scripts) = @_;
	my $folder = PostgreSQL::Test::Utils::tempdir;
	my $run = { output => '' };
	my @command = ('pgbench', '--no-vacuum', '--random-seed=' . int(rand(1e6)), split(' ', $options));

	for my $name (sort keys %scripts)
	{
		append_to_file("$folder/" . ($name =~ s/@.*//r), $scripts{$name});
		push @command, "--file=$folder/$name";
	}
	$run->{process} = IPC::Run::start([ @command, $server->connstr('postgres') ], '>&', \$run->{output});
	return $run;
}

sub finish_pgbench
{
	my ($run, $name) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	return ok($run->{process}->finish && $run->{output} =~ /actually processed: [1-9]/, $name) || diag($run->{output});
}

1;

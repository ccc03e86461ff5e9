# The SQL examples of the README and the manual, page by page, and the example in Python.
use strict;
use warnings;

use AtomkgTest qw(new_server sql examples_in);
use Cwd;
use IO::Compress::Gzip 'gzip';
use PostgreSQL::Test::Utils;
use Test::More;

my $server = new_server('manual', allows_streaming => 'logical');
my $sample = Cwd::abs_path('docs/sample');

# What the examples call /data, and the files that they name without a folder
my $data = PostgreSQL::Test::Utils::tempdir;
$data = Cwd::abs_path($data);
append_to_file("$data/train.tsv", slurp_file("$sample/people.tsv"));
append_to_file($_, slurp_file("$sample/rules.txt")) for "$data/rules.txt", $server->data_dir . '/rules.txt';
append_to_file($server->data_dir . '/people.tsv', slurp_file("$sample/people.tsv"));
gzip("$data/train.tsv" => "$data/train.tsv.gz") or BAIL_OUT('could not compress');

# scaling.md needs replicas, and is run by the test that has them.
for my $page ('README.md', grep { !/scaling/ } glob 'docs/*.md')
{
	my $examples = join '', examples_in($page);

	next if $examples eq '';
	$examples =~ s{'/data/}{'$data/}g;
	$examples =~ s/^CREATE EXTENSION atomkg;/DROP SCHEMA kg CASCADE; DROP EXTENSION atomkg; $&/m;
	sql($server, 'DROP DATABASE IF EXISTS page; CREATE DATABASE page');
	sql($server, "\\set sample $sample\n\\i $sample/load.sql\nCREATE TABLE questions AS TABLE kg.facts;", 'page');

	my ($status, undef, $errors) = $server->psql('page', $examples);
	is($status, 0, "the examples of $page run") or diag($errors);
}

my $reference = slurp_file('docs/reference.md');
sql($server, q{SELECT atomkg.create_graph('kg')});
is(join(' ', grep { $reference !~ /`\Q$_\E[`(]/ } split /\n/, sql($server, <<'SQL')), '', 'the reference has every function, setting and table');
SELECT proname::text FROM pg_proc WHERE pronamespace = 'atomkg'::regnamespace AND obj_description(oid) NOT LIKE 'internal:%'
UNION SELECT relname FROM pg_class WHERE relnamespace IN ('atomkg'::regnamespace, 'kg'::regnamespace) AND relkind IN ('r', 'v')
UNION SELECT name FROM pg_settings WHERE name LIKE 'atomkg.%'
SQL

local $ENV{PGDATABASE} = 'postgres';
$server->command_like([ '/usr/bin/python3', '-B', "$sample/example.py" ],
	qr/\A0\.9 livesIn.*\n(?:.*\n){3}London 0\.86\n\('Ada', False\) \('Caroline', True\)\n\z/, 'the example in Python');

done_testing();

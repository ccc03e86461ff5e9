# Damaged index pages give errors that name the index and the block, and never a crash.
use strict;
use warnings;

use AtomkgTest qw(workload_server sql error_of scaled);
use PostgreSQL::Test::Utils;
use Test::More;

srand 7;

# A checksum would give the damage away before the index saw it.
my $server = workload_server('damage', no_data_checksums => 1, settings => ['autovacuum = off']);
my $block_size = 8192;

# Each copy of the table gets damage of its own, so that one restart serves them all.
my $copies = scaled(60);
sql($server, 'CREATE TABLE original AS SELECT * FROM kg.triples WHERE object < 60');
sql($server, <<"SQL") for 1 .. $copies;
CREATE TABLE t$_ AS SELECT * FROM original WHERE subject % 20 > 0;
CREATE INDEX i$_ ON t$_ USING atomkg (subject, relation, object);
INSERT INTO t$_ SELECT * FROM original WHERE subject % 20 = 0;
SQL
my @files = split /\n/, sql($server, "SELECT pg_relation_filepath('i' || i) FROM generate_series(1, $copies) i");
my $graph_index = sql($server, q{SELECT pg_relation_filepath('kg.triples_adjacency_idx')});

sub overwrite
{
	my ($file, $block, $offset, $bytes) = @_;

	open my $handle, '+<:raw', $server->data_dir . "/$file" or BAIL_OUT("$file: $!");
	seek $handle, $block * $block_size + $offset, 0;
	print $handle $bytes;
	close $handle or BAIL_OUT("$file: $!");
	return;
}

sub noise
{
	my ($count) = @_;
	return join '', map { chr int rand 256 } 1 .. $count;
}

# The header's first 24 bytes are PostgreSQL's to check.  The counts and fences are in the last 56.
$server->stop;
for my $file (@files)
{
	my $block = 1 + int rand((-s $server->data_dir . "/$file") / $block_size - 1);
	my $offset = rand() < 0.4 ? $block_size - 56 + int rand 48 : 24 + int rand($block == 1 ? 150 : 7400);

	overwrite($file, $block, $offset, noise(rand() < 0.5 ? 2 : 8));
}
overwrite($graph_index, 2, 24, noise($block_size - 24));
$server->start;

my ($found, @strange) = (0);
for my $n (1 .. $copies)
{
	my $errors = error_of($server, <<"SQL");
\\set ON_ERROR_STOP off
\\set VERBOSITY terse
SELECT atomkg.check_index('i$n');
SET enable_seqscan = off;
SELECT sum(object) FROM t$n WHERE subject > 0;
SELECT sum(subject) FROM t$n WHERE object > 0;
INSERT INTO t$n TABLE original;
RESET enable_seqscan;
DELETE FROM t$n WHERE subject + 0 > 30;
VACUUM t$n;
REINDEX INDEX i$n;
SELECT atomkg.check_index('i$n');
SQL
	$found += $errors =~ /^psql:<stdin>:3: ERROR/;
	push @strange, grep { !/^psql:<stdin>:[3-9]\b|^psql:<stdin>:10:/ || !/index "i$n" is damaged at block \d+$/ } split /\n/, $errors;
}
is_deeply(\@strange, [], 'every error names the index and the block, and REINDEX mends it');
cmp_ok($found, '>', $copies * 0.7, "check_index finds the damage in $found of $copies; the rest hit unused bytes");

like(error_of($server, 'SELECT match_rules(1, 1000, 2)'), qr/index "triples_adjacency_idx" is damaged at block 2/,
	'the native engine reports damage too');

$server->stop;
overwrite($graph_index, 1, $block_size - 12, pack('S', 60000));
$server->start;
like(error_of($server, 'SELECT match_rules(1, 1000, 2)'), qr/damaged at block 1\n.*counts do not fit/, 'a count that is far too large');

# The format version is the second word of the metapage's content.
$server->stop;
overwrite($graph_index, 0, 28, pack('L', 2));
$server->start;
like(error_of($server, $_), qr/index "triples_adjacency_idx" has format 2/, "a newer index is refused: $_")
  for 'SELECT match_rules(1, 1000, 2)', 'CALL add_triples(10)';

done_testing();

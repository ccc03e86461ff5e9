# pgbench scripts for the graph of test/fixtures/workload.sql.
package Workload;

use strict;
use warnings;

sub writers
{
	return (
		'add@12' => 'CALL add_triples(150)',
		'delete@4' => "\\set first random(1, 390)\nCALL delete_triples(:first, 12)",
		'undo@2' => 'BEGIN; CALL add_triples(150); ROLLBACK;');
}

sub vacuum_and_rules
{
	return (
		'vacuum@2' => 'VACUUM (SKIP_LOCKED, INDEX_CLEANUP on) kg.triples',
		'add_rule@3' => 'CALL add_rule()',
		'delete_rule@1' => 'CALL delete_rule()');
}

sub readers
{
	return (
		'compare@2' => "\\set s greatest(1, random(-100, 400))\n"
		  . "BEGIN ISOLATION LEVEL REPEATABLE READ;\nCALL compare(:s);\nCOMMIT;",
		'check@1' => q{SELECT atomkg.check_index('kg.triples_adjacency_idx')});
}

1;

# Kill the server in the middle of loads, splits, VACUUM and builds.
use strict;
use warnings;

use AtomkgTest qw(new_server sql error_of start_pgbench scaled);
use Test::More;
use Time::HiRes qw(sleep);

srand 1;

# With so few buffers, pages reach the disk in every state.
my $server = new_server('crash',
	settings => [ 'wal_consistency_checking = generic', 'shared_buffers = 1MB', 'autovacuum = off' ]);

# Each batch of triples commits together with its row in "batches".
sql($server, <<'SQL');
SELECT atomkg.create_graph('kg');
CREATE TABLE batches (batch serial PRIMARY KEY, size int);
CREATE FUNCTION content(batch int, size int) RETURNS TABLE (subject text, relation text, object text) LANGUAGE sql
    AS $$SELECT 'e' || (batch * 7 + i) % 500, 'batch' || batch, 'e' || i FROM generate_series(1, size) i$$;
SELECT count(atomkg.intern('e' || i)) FROM generate_series(0, 2000) i;

CREATE PROCEDURE load_batch() LANGUAGE sql AS $$
    WITH b AS (INSERT INTO batches (size) VALUES (2000) RETURNING *)
    SELECT atomkg.load_triples(convert_to(string_agg(concat_ws(E'\t', subject, relation, object), E'\n'), 'UTF8'))
    FROM b, content(batch, size)
$$;
CREATE PROCEDURE insert_batch() LANGUAGE sql AS $$
    WITH b AS (INSERT INTO batches (size) VALUES (200) RETURNING *)
    INSERT INTO kg.facts SELECT c.* FROM b, content(batch, size) c
$$;
CREATE PROCEDURE delete_batches(keep int) LANGUAGE sql AS $$
    WITH b AS (DELETE FROM batches WHERE batch NOT IN (SELECT batch FROM batches ORDER BY batch DESC LIMIT keep) RETURNING *)
    DELETE FROM kg.triples WHERE relation IN (SELECT atomkg.term_id('batch' || batch) FROM b)
$$;
CREATE VIEW discrepancies AS
WITH expected AS (SELECT c.* FROM batches, content(batch, size) c)
SELECT count(*) FROM ((TABLE expected EXCEPT TABLE kg.facts) UNION ALL (TABLE kg.facts EXCEPT ALL TABLE expected)) d;
SQL

# What runs, and the start of the statement that the kill is aimed at.
my @phases = (
	[ 'a load', 'CALL load_batch()', 'CALL load' ],
	[ 'splits', 'CALL insert_batch()', 'CALL insert' ],
	[ 'VACUUM', "CALL load_batch();\nCALL delete_batches(2);\nVACUUM kg.triples;", 'VACUUM' ],
	[ 'a build', 'REINDEX INDEX kg.triples_adjacency_idx', 'REINDEX' ]);

for my $round (0 .. scaled(20) - 1)
{
	my ($name, $script, $statement) = @{ $phases[ $round % @phases ] };

	sql($server, 'CALL delete_batches(6); CALL load_batch(); CHECKPOINT');
	my $acknowledged = sql($server, q{CALL insert_batch(); SELECT max(batch) FROM batches});
	my $run = start_pgbench($server, '--time=60', work => $script);

	sleep rand 0.15;
	sql($server, <<"SQL");
DO \$\$ BEGIN
    WHILE NOT EXISTS (SELECT FROM pg_stat_activity WHERE state = 'active' AND starts_with(query, '$statement')) LOOP
        ASSERT clock_timestamp() < now() + interval '1 min';
        PERFORM pg_stat_clear_snapshot();
    END LOOP;
END \$\$
SQL
	$server->stop('immediate');
	$run->{process}->finish;
	$server->start;

	is(error_of($server, q{SELECT atomkg.check_index('kg.triples_adjacency_idx')})
		  . sql($server, "SELECT max(batch) >= $acknowledged, (TABLE discrepancies) FROM batches"),
		't|0', "round $round, killed during $name");
}

# No checkpoint follows this, so the init fork must come from WAL.
sql($server, <<'SQL');
CREATE UNLOGGED TABLE scratch (s int, p int, o int);
CREATE INDEX scratch_idx ON scratch USING atomkg (s, p, o);
INSERT INTO scratch SELECT i, 1, i FROM generate_series(1, 5000) i;
INSERT INTO batches (size) VALUES (0);
SQL
my $init_fork = $server->data_dir . '/' . sql($server, q{SELECT pg_relation_filepath('scratch_idx')}) . '_init';
$server->stop('immediate');
truncate $init_fork, 0 or BAIL_OUT("$init_fork: $!");
$server->start;
is(sql($server, <<'SQL'), "0\n1\n", 'an unlogged table comes back empty and usable');
SET enable_seqscan = off;
SELECT count(*) FROM scratch WHERE s = 7;
INSERT INTO scratch SELECT i, 1, i FROM generate_series(1, 5000) i;
SELECT count(*) FROM scratch WHERE s = 7;
SELECT atomkg.check_index('scratch_idx');
SQL

done_testing();

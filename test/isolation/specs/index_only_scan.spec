# An index-only scan that has read entries of dead rows does not return them once VACUUM has removed
# the rows and marked their page all-visible.

setup
{
    CREATE TABLE edges (s int, p int, o int, padding char(1500)) WITH (autovacuum_enabled = off);
    ALTER TABLE edges ALTER padding SET STORAGE plain;
    INSERT INTO edges SELECT 1, 1, i, '' FROM generate_series(1, 8) i;
    CREATE INDEX ON edges USING atomkg (s, p, o);
}

# The scan must find a visibility map, or it will never look at one.
setup { VACUUM edges; }

teardown { DROP TABLE edges; }

session reader
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; }
step explain { EXPLAIN (COSTS OFF) SELECT o FROM edges WHERE s = 1; }
step open { BEGIN; DECLARE c CURSOR FOR SELECT o FROM edges WHERE s = 1; FETCH c; }
step rest { FETCH ALL c; COMMIT; }

session cleaner
step delete { DELETE FROM edges WHERE o + 0 > 5; }
step vacuum { VACUUM (TRUNCATE off) edges; }

permutation explain delete open vacuum rest

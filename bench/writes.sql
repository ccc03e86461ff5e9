-- Loading, building and inserting on one core, beside B-trees on (relation, subject, object) and
-- (relation, object, subject).  :triples is a file of about a million.
\ir common.sql
SET max_parallel_maintenance_workers = 0;
SELECT atomkg.drop_graph(name) IS NULL FROM atomkg.graphs \g /dev/null
DROP TABLE IF EXISTS bench.names, bench.btrees, bench.adjacency;

CREATE OR REPLACE PROCEDURE bench.load_both(file text) LANGUAGE plpgsql AS $$
BEGIN
    FOR i IN 1..3 LOOP
        PERFORM atomkg.drop_graph(name) FROM atomkg.graphs;
        DROP TABLE IF EXISTS bench.names;
        CHECKPOINT;
        COMMIT;
        CALL bench.measure('copy', format($sql$
            CREATE TABLE bench.names (subject text, relation text, object text);
            COPY bench.names FROM %L;
            CREATE INDEX ON bench.names (relation, subject, object);
            CREATE INDEX ON bench.names (relation, object, subject)$sql$, file));
        CHECKPOINT;
        CALL bench.measure('load', format('SELECT added FROM atomkg.load_triples(%L)', file));
    END LOOP;
END
$$;
CALL bench.load_both(:'triples');

-- The same rows, in no particular order
CREATE TABLE bench.btrees WITH (autovacuum_enabled = off) AS SELECT * FROM kg.triples ORDER BY bench.chance(subject, object);
CREATE TABLE bench.adjacency WITH (autovacuum_enabled = off) AS TABLE bench.btrees;
VACUUM bench.btrees, bench.adjacency;
CHECKPOINT;

CALL bench.measure('build btrees', $$
    DROP INDEX IF EXISTS bench.forward, bench.backward;
    CREATE INDEX forward ON bench.btrees (relation, subject, object);
    CREATE INDEX backward ON bench.btrees (relation, object, subject)$$, 3);
CALL bench.measure('build atomkg', $$
    DROP INDEX IF EXISTS bench.edges;
    CREATE INDEX edges ON bench.adjacency USING atomkg (subject, relation, object)$$, 3);
CHECKPOINT;
TABLE figures;

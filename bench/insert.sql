-- Single-row INSERTs into the tables that writes.sql left, each a transaction of its own.  They run
-- inside the server and do not wait for the disk, so that nothing hides what the indexes cost.
\ir common.sql
SET synchronous_commit = off;

-- New edges with the skew of the graph: the subject and relation of one triple, the object of another.
CREATE TEMP TABLE additions AS
SELECT subject, relation, lead(object, 7, 1) OVER () AS object FROM bench.btrees LIMIT 200000;

CREATE OR REPLACE PROCEDURE bench.insert(name text) LANGUAGE plpgsql AS $$
DECLARE
    edge record;
    start timestamptz := clock_timestamp();
    wal pg_lsn := pg_current_wal_insert_lsn();
BEGIN
    FOR edge IN TABLE additions LOOP
        IF name = 'btrees' THEN
            INSERT INTO bench.btrees VALUES (edge.subject, edge.relation, edge.object);
        ELSE
            INSERT INTO bench.adjacency VALUES (edge.subject, edge.relation, edge.object);
        END IF;
        COMMIT;
    END LOOP;
    INSERT INTO runs SELECT 'insert ' || name, extract(epoch FROM clock_timestamp() - start) / count(*),
                            ((pg_current_wal_insert_lsn() - wal) / count(*))::text FROM additions;
END
$$;

CHECKPOINT;
CALL bench.insert('btrees');
CHECKPOINT;
CALL bench.insert('atomkg');
TABLE figures;

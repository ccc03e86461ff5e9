-- :people people who each name :friends others at random, in a graph and in the file :edges.
-- The graph is left with its primary key alone, so that the recursive CTEs run on a B-tree.
\ir common.sql
SET maintenance_work_mem = '2GB';
SET max_parallel_maintenance_workers = 0;
SELECT atomkg.drop_graph(name) IS NULL FROM atomkg.graphs \g /dev/null
SELECT atomkg.intern('knows') AS knows \gset
ALTER TABLE kg.triples DROP CONSTRAINT triples_pkey;
SELECT indexrelid::regclass AS adjacency FROM pg_index WHERE indrelid = 'kg.triples'::regclass \gset
DROP INDEX :adjacency;

-- A few more are drawn than are needed, since some come twice.
INSERT INTO kg.triples
SELECT person, :knows, friend
FROM generate_series(1, :people) person, LATERAL (
    SELECT * FROM (
        SELECT friend
        FROM generate_series(1, :friends + 4) draw,
             LATERAL (SELECT 1 + floor(:people * bench.chance(person, draw))::int) drawn(friend)
        WHERE friend <> person GROUP BY friend ORDER BY min(draw) LIMIT :friends) chosen
    ORDER BY friend) friends;
ALTER TABLE kg.triples ADD PRIMARY KEY (relation, subject, object);
VACUUM ANALYZE kg.triples;
COPY (SELECT subject, object FROM kg.triples) TO :'edges' (FORMAT csv);
CHECKPOINT;

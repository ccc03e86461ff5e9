-- The transitive closure of a hierarchy, by infer() and by a recursive CTE, each with memory to spare.
\ir common.sql
SET work_mem = '1GB';
SET maintenance_work_mem = '1GB';
SET max_parallel_workers_per_gather = 0;
SET atomkg.progress_interval = -1;
SELECT atomkg.drop_graph(name) IS NULL FROM atomkg.graphs \g /dev/null
SELECT atomkg.add_rule('above(X,Y) <= parent(X,Y)'), atomkg.add_rule('above(X,Y) <= above(X,A), parent(A,Y)') \g /dev/null
SELECT atomkg.term_id('parent') AS parent \gset

-- A random tree, in which one node in fifty has a second parent.
INSERT INTO kg.triples
SELECT 10 + node, :parent, 11 + floor((node - 1) * bench.chance(node, edge))
FROM generate_series(2, 360000) node, generate_series(0, (bench.chance(node, -1) < 0.02)::int) edge
ON CONFLICT DO NOTHING;
VACUUM ANALYZE kg.triples;
CHECKPOINT;

\set digest 'SELECT (count(*), sum(subject # object))::text FROM '
CALL bench.measure('infer', :'digest' || 'atomkg.infer()', 3);
CALL bench.measure('cte', :'digest' || format($$(
    WITH RECURSIVE above AS (
        SELECT subject, object FROM kg.triples WHERE relation = %1$s
        UNION
        SELECT a.subject, t.object FROM above a JOIN kg.triples t ON t.subject = a.object AND t.relation = %1$s)
    TABLE above) closure$$, :parent), 3);
TABLE figures;

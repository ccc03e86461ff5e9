-- Query time and memory on a generated graph.
\ir common.sql
SET max_parallel_workers_per_gather = 0;
VACUUM kg.triples;
CHECKPOINT;
CALL bench.measure('native', 'SELECT count(*) FROM bench.questions q, match_rules(q.subject, q.relation, q.object)', 5);
TABLE figures;

BEGIN;
SELECT count(*) FROM bench.questions q, match_rules(q.subject, q.relation, q.object) \g /dev/null
SELECT 'cache bytes', sum(total_bytes) FROM pg_backend_memory_contexts WHERE name LIKE 'atomkg%';
COMMIT;
SELECT 'graph bytes', pg_total_relation_size('kg.triples');
SELECT 'shared buffers', pg_size_bytes(current_setting('shared_buffers'));

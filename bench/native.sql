-- The native engine on all questions: straight after the load, vacuumed, and with 1% rewritten.
\ir common.sql
SET atomkg.engine = native;
SET max_parallel_workers_per_gather = 0;
\set batch 'SELECT count(*) FROM bench.questions q, match_rules(q.subject, q.relation, q.object)'

CALL bench.measure('cold', :'batch');
CALL bench.measure('loaded', :'batch', 15);
VACUUM kg.triples;
CALL bench.measure('native', :'batch', 15);
UPDATE kg.triples SET subject = subject WHERE bench.chance(subject, object) < 0.01;
CALL bench.measure('rewritten', :'batch', 15);
VACUUM kg.triples;

-- What the caches hold at the end of a batch, by default and when they are far too small
CREATE TEMP VIEW cache AS SELECT sum(total_bytes) FROM pg_backend_memory_contexts WHERE name LIKE 'atomkg%';
BEGIN;
:batch \g /dev/null
SELECT 'cache bytes', * FROM cache;
COMMIT;

TABLE figures;

-- A large batch on one core and on two: the questions, repeated until they take :rows rows.
\ir common.sql
DROP TABLE IF EXISTS bench.batch;
CREATE TABLE bench.batch WITH (parallel_workers = 1) AS
SELECT q.* FROM generate_series(1, :rows / (SELECT count(*) FROM bench.questions)), bench.questions q;
VACUUM ANALYZE bench.batch;
CHECKPOINT;
\set batch 'SELECT count(*) FROM bench.batch q, match_rules(q.subject, q.relation, q.object)'

SET max_parallel_workers_per_gather = 0;
CALL bench.measure('one core', :'batch', 3);
RESET max_parallel_workers_per_gather;
CALL bench.measure('two cores', :'batch', 3);
TABLE figures;

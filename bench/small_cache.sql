-- The same batch in a new session whose caches may take 4 MB.
\ir common.sql
SET atomkg.cache_size = '4MB';
CREATE TEMP VIEW cache AS SELECT sum(total_bytes) FROM pg_backend_memory_contexts WHERE name LIKE 'atomkg%';
BEGIN;
INSERT INTO runs SELECT 'small cache', *
FROM bench.run('SELECT count(*) FROM bench.questions q, match_rules(q.subject, q.relation, q.object)');
SELECT 'small cache bytes', * FROM cache;
COMMIT;
TABLE figures;

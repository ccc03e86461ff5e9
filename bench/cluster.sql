-- The loaded questions on this server alone, and on its replicas.  Every row is made and summed up.
\ir common.sql
SET max_parallel_workers_per_gather = 0;
SET jit = off;

CREATE TEMP TABLE batch AS
SELECT array_agg(subject::int8 ORDER BY line) AS subjects, array_agg(relation::int8 ORDER BY line) AS relations,
       array_agg(object::int8 ORDER BY line) AS objects, array_agg(NULL::int8) AS blanks
FROM bench.questions WHERE subject IS NOT NULL AND relation IS NOT NULL;

SELECT format('CALL bench.measure(%L, %L, 5)', function || ' ' || place, format(statement, function, objects, measure))
FROM (VALUES ('match_rules', 'objects', 'rule_id + length(rule)'), ('score', 'objects', 'score::numeric'),
             ('predict', 'blanks', 'rank * entity_id::int8')) functions(function, objects, measure),
     (VALUES ('here', 'SELECT sum(%3$s) FROM batch, unnest(subjects, relations, %2$s) q(s, r, o), atomkg.%1$s(s, r, o)'),
             ('replicas', $$SELECT sum(%3$s) FROM batch, atomkg_cluster.%1$s(subjects, relations, %2$s, max_wait => '10 min')$$)
     ) places(place, statement) \gexec

TABLE figures;
SELECT 'questions', cardinality(subjects) FROM batch;

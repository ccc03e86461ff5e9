-- The native engine on the triples of :queries alone, which share fewer edges than all questions do.
\ir common.sql
CREATE TEMP TABLE sample AS
SELECT atomkg.term_id(subject) AS subject, atomkg.term_id(relation) AS relation, atomkg.term_id(object) AS object
FROM atomkg.read_triples(:'queries');
ANALYZE sample;
CALL bench.measure('sample', 'SELECT count(*) FROM sample q, match_rules(q.subject, q.relation, q.object)', 15);
TABLE figures;

-- Compare predict() with the reference's predictions.tsv in :folder.  Where the two name different
-- entities at a rank, those must be exactly tied: their rules must have the same list of weights.
SET atomkg.graph = :'graph';
\set questions :folder /questions.tsv
\set predictions :folder /predictions.tsv
CREATE TEMP TABLE reference (line int, rank int, entity text, score numeric);
COPY reference FROM :'predictions';
CREATE TEMP VIEW rules AS TABLE :"graph".rules;
CREATE FUNCTION pg_temp.weights(s text, p text, o text) RETURNS float8[] LANGUAGE sql RETURN ARRAY(
    SELECT weight FROM match_rules(s, p, o) JOIN rules ON id = rule_id WHERE head[3] > 0 OR head[3] = ANY (head[1] || body) ORDER BY 1 DESC);

SELECT count(*) FILTER (WHERE same) || ' agree, ' || count(*) FILTER (WHERE same IS NOT true) || ' differ'
FROM (SELECT q.*, p.* FROM atomkg.read_triples(:'questions') WITH ORDINALITY q(subject, relation, object, line),
                           atomkg.predict(q.subject, q.relation) p) ours
FULL JOIN reference USING (line, rank),
CAST(abs(ours.score - reference.score) < 1e-6
     AND pg_temp.weights(subject, relation, ours.entity) = pg_temp.weights(subject, relation, reference.entity) AS bool) same;

-- The graph, the rules and the questions of the classic experiment.
SELECT atomkg.drop_graph(name) IS NULL FROM atomkg.graphs \g /dev/null
DROP TABLE IF EXISTS bench.classic_rules, bench.classic_questions;
SELECT atomkg.create_graph('kg') \g /dev/null
INSERT INTO kg.facts SELECT * FROM atomkg.read_triples(:'triples') LIMIT 5000;
VACUUM ANALYZE kg.triples;

-- Walks of one to three steps.  A step is a relation, negated if the edge is walked backwards.
CREATE TEMP TABLE walks AS
WITH RECURSIVE
edges AS (SELECT subject AS a, relation AS step, object AS b FROM kg.triples
          UNION ALL SELECT object, -relation, subject FROM kg.triples),
walks AS (SELECT ARRAY[a, b] AS nodes, ARRAY[step] AS steps FROM edges
          UNION ALL
          SELECT nodes || b, steps || step FROM walks JOIN edges ON a = nodes[cardinality(nodes)]
          WHERE cardinality(steps) < 3 AND b <> ALL (nodes))
SELECT nodes[1] AS first, nodes[cardinality(nodes)] AS last, steps FROM walks;

-- The ends of the first "length" steps of a path from %1$s, and the query for them.
CREATE OR REPLACE FUNCTION bench.path(steps int[], length int, OUT node text, OUT query text) LANGUAGE plpgsql AS $$
DECLARE
    tables text[];
    conditions text[];
BEGIN
    node := '%1$s';
    FOR i IN 1..length LOOP
        tables := tables || ('bench.t t' || i);
        conditions := conditions || format('t%1$s.relation = %2$s AND t%1$s.%3$s = %4$s', i, abs(steps[i]),
                                           CASE WHEN steps[i] > 0 THEN 'subject' ELSE 'object' END, node);
        node := format('t%s.%s', i, CASE WHEN steps[i] > 0 THEN 'object' ELSE 'subject' END);
    END LOOP;
    query := 'SELECT ' || node ||
             coalesce(' FROM ' || array_to_string(tables, ', ') || ' WHERE ' || array_to_string(conditions, ' AND '), '');
END
$$;

-- Rules are the steps of walks, a third of each length, under the relation of some triple.  Half of
-- them are closed, and half end in the walk's last node, which is then the head's object too.
CREATE TABLE bench.classic_rules AS
WITH picked AS (
    SELECT *, row_number() OVER (PARTITION BY cardinality(steps) ORDER BY bench.chance(hash_array(steps), first), last) AS place
    FROM walks),
heads AS (SELECT relation, row_number() OVER (ORDER BY bench.chance(subject, object)) AS place FROM kg.triples),
rules AS (
    SELECT DISTINCT ON (head, steps) place, steps, ARRAY[-24, relation, CASE WHEN place % 2 = 0 THEN -25 ELSE last END] AS head
    FROM picked JOIN heads USING (place) WHERE place <= 500 ORDER BY head, steps, place)
SELECT row_number() OVER (ORDER BY place, cardinality(steps)) AS id, head, steps,
       whole.query || ' AND ' || whole.node || ' = %2$s' AS by_join,
       start.query || format(' INTERSECT SELECT %s FROM bench.t WHERE relation = %s AND %s = %%2$s',
                             CASE WHEN final > 0 THEN 'subject' ELSE 'object' END, abs(final),
                             CASE WHEN final > 0 THEN 'object' ELSE 'subject' END) AS by_intersect
FROM rules, CAST(steps[cardinality(steps)] AS int) final,
     bench.path(steps, cardinality(steps)) whole, bench.path(steps, cardinality(steps) - 1) start
ORDER BY id LIMIT 500;

INSERT INTO kg.rules (id, head, body)
SELECT id, head, ARRAY(
    SELECT unnest(CASE WHEN steps[i] > 0 THEN ARRAY[nodes[i], steps[i], nodes[i + 1]] ELSE ARRAY[nodes[i + 1], -steps[i], nodes[i]] END)
    FROM generate_subscripts(steps, 1) i)
FROM bench.classic_rules, array_append((ARRAY[-24, -1, -2])[:cardinality(steps)], head[3]) nodes;

-- For each number of rules, the odd questions are ones that some rule matches, and the even ones are
-- stored triples with their ends swapped that none does.
CREATE TABLE bench.classic_questions AS
WITH sizes AS (SELECT unnest(ARRAY[50, 250, 500]) AS rules),
candidates AS (
    SELECT DISTINCT rules, 1 AS odd, first AS subject, head[2] AS relation, last AS object
    FROM sizes, bench.classic_rules JOIN walks USING (steps) WHERE id <= rules AND head[3] IN (-25, last)
    UNION ALL
    SELECT rules, 0, object, relation, subject FROM sizes, kg.triples
    WHERE NOT EXISTS (SELECT FROM match_rules(object, relation, subject) WHERE rule_id <= rules))
SELECT * FROM (
    SELECT rules, subject, relation, object,
           2 * row_number() OVER (PARTITION BY rules, odd ORDER BY bench.chance(subject, object), relation) - odd AS line
    FROM candidates) numbered
WHERE line <= 500;
VACUUM ANALYZE bench.classic_rules, bench.classic_questions;

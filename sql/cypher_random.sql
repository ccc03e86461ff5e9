-- Paths of variable length and shortest paths against a recursive CTE, on a graph with loops, labels and properties.
SET client_min_messages = warning;
SELECT setseed(0.9);
SELECT atomkg.create_graph('kg');
INSERT INTO kg.facts SELECT 'n' || floor(random() * 8), (ARRAY['P', 'Q'])[1 + i % 2], 'n' || floor(random() * 8) FROM generate_series(1, 18) i;
CREATE TABLE edges AS SELECT row_number() OVER () AS id, * FROM kg.facts;
SELECT atomkg.cypher('MATCH (n) SET n:Node, n.P = 1');

CREATE TABLE trails AS
WITH RECURSIVE steps AS (
    SELECT id, relation, subject AS near, object AS far, arrow FROM edges, unnest(ARRAY['->', '-']) arrow
    UNION SELECT id, relation, object, subject, arrow FROM edges, unnest(ARRAY['<-', '-']) arrow),
walk AS (
    SELECT DISTINCT arrow, type, near AS start, near AS finish, '{}'::int8[] AS used
    FROM (SELECT near FROM steps) nodes, unnest(ARRAY['->', '<-', '-']) arrow, unnest(ARRAY['', ':P', ':P|Q']) type
    UNION ALL
    SELECT arrow, type, start, far, used || id FROM walk JOIN steps USING (arrow)
    WHERE near = finish AND id <> ALL (used) AND (type <> ':P' OR relation = 'P') AND cardinality(used) < 4)
SELECT arrow, type, start, finish, cardinality(used) AS length FROM walk;

CREATE VIEW questions AS
SELECT arrow, type, least, most, format(CASE arrow WHEN '<-' THEN '(a)<-[%s*%s..%s]-(b)' ELSE '(a)-[%s*%s..%s]' || arrow || '(b)' END, type, least, most) AS pattern
FROM (SELECT DISTINCT arrow, type FROM trails) kinds, (VALUES (0, 2), (1, 4)) lengths(least, most);

CREATE FUNCTION found(query text) RETURNS text[] LANGUAGE sql AS $$
    SELECT ARRAY(SELECT concat_ws(' ', a, b, length) FROM atomkg.cypher(query || ' RETURN a, last(nodes(p)), length(p)') AS t(a text, b text, length int) ORDER BY 1) $$;

CREATE VIEW verdict AS
SELECT count(*) AS patterns, sum(cardinality(every)) > 2000 AS many_paths,
       count(*) FILTER (WHERE found('MATCH p = ' || pattern) <> every) AS wrong_from_left,
       count(*) FILTER (WHERE found('MATCH (b) MATCH p = ' || pattern) <> every) AS wrong_from_right,
       count(*) FILTER (WHERE found('MATCH p = allShortestPaths(' || pattern || ')') <> shortest) AS wrong_all_shortest,
       count(*) FILTER (WHERE found('MATCH p = shortestPath(' || pattern || ')') <> one) AS wrong_shortest
FROM questions q, LATERAL (
    SELECT array_agg(row ORDER BY row) AS every, array_agg(row ORDER BY row) FILTER (WHERE best) AS shortest,
           array_agg(DISTINCT row ORDER BY row) FILTER (WHERE best) AS one
    FROM (SELECT concat_ws(' ', start, finish, length) AS row,
                 length = min(length) OVER (PARTITION BY start, finish) AND (start <> finish OR length = 0) AS best
          FROM trails t WHERE (t.arrow, t.type) = (q.arrow, q.type) AND length BETWEEN q.least AND q.most) rows) wanted;
TABLE verdict;
SET atomkg.engine = sql;
TABLE verdict;

-- Chains of single relationships find the same trails.
SELECT count(*) = (SELECT count(*) FROM trails WHERE (arrow, type, length) = ('-', '', 3)) AS same
FROM atomkg.cypher_json('MATCH (a)--()--()--(b) RETURN a');

DROP VIEW verdict, questions;
DROP TABLE edges, trails;
DROP FUNCTION found;
SELECT atomkg.drop_graph('kg');

-- The searches against recursive CTEs, on random graphs.
SELECT atomkg.create_graph('kg');
SET jit = off;
\pset tuples_only
\pset format unaligned

CREATE FUNCTION pick(n int) RETURNS int LANGUAGE sql RETURN 1 + floor(random() * n);

-- Ids are low for the most part; the others are spread out up to the greatest.
CREATE FUNCTION node(n int) RETURNS int LANGUAGE sql IMMUTABLE
    RETURN CASE n % 5 WHEN 0 THEN 2147483647 - (n - 5) * 100003 WHEN 1 THEN n * 1000 + 1 ELSE n END;

CREATE PROCEDURE add_triples(count int, sources int, nodes int) LANGUAGE sql AS $$
    INSERT INTO kg.triples
    SELECT node(pick(sources)), pick(3), node(pick(nodes)) FROM generate_series(1, count) ON CONFLICT DO NOTHING
$$;

CREATE VIEW steps AS
SELECT subject AS here, object AS there, false AS backwards, * FROM kg.triples
UNION ALL SELECT object, subject, true, * FROM kg.triples;

-- The length of the shortest walk of at least one step to each node
CREATE FUNCTION distances(start int, outgoing int[], incoming int[], max_depth int)
RETURNS TABLE (node int, depth int) LANGUAGE sql STABLE AS $$
    WITH RECURSIVE levels(depth, nodes, seen) AS (
        SELECT 0, ARRAY[start], '{}'::int[]
        UNION ALL
        SELECT depth + 1, fresh, seen || fresh FROM levels, LATERAL (SELECT ARRAY(
            SELECT there FROM steps
            WHERE here IN (SELECT unnest(nodes)) AND relation = ANY (CASE WHEN backwards THEN incoming ELSE outgoing END)
            EXCEPT SELECT unnest(seen)) OFFSET 0) next(fresh)
        WHERE nodes <> '{}' AND (depth < max_depth) IS NOT FALSE)
    SELECT unnest(nodes), depth FROM levels WHERE depth > 0
$$;

-- The least of the shortest paths: always take the least step that leads nearer to the target.
CREATE FUNCTION least_path(source int, target int, outgoing int[], incoming int[], max_depth int)
RETURNS TABLE (step int, subject int, relation int, object int) LANGUAGE sql STABLE AS $$
    WITH RECURSIVE remaining AS MATERIALIZED (
        SELECT * FROM distances(target, incoming, outgoing, max_depth) WHERE node <> target
        UNION ALL SELECT target, 0),
    walk AS (
        SELECT 0 AS step, node, depth, 0 AS subject, 0 AS relation, 0 AS object FROM remaining WHERE node = source
        UNION ALL
        SELECT step + 1, next.* FROM walk, LATERAL (
            SELECT r.*, s.subject, s.relation, s.object FROM steps s JOIN remaining r ON r.node = there
            WHERE here = walk.node AND r.depth = walk.depth - 1
              AND s.relation = ANY (CASE WHEN backwards THEN incoming ELSE outgoing END)
            ORDER BY there, s.relation, backwards LIMIT 1) next)
    SELECT step, subject, relation, object FROM walk WHERE step > 0
$$;

CREATE FUNCTION verdict(questions int, nodes int) RETURNS text LANGUAGE plpgsql SET atomkg.engine = auto AS $$
DECLARE
    q record;
    engine text;
    expected text[];
    actual text[];
    paths int := 0;
BEGIN
    FOR q IN
        SELECT *, CASE WHEN direction <> 'in' THEN relations ELSE '{}' END AS outgoing,
               CASE WHEN direction <> 'out' THEN relations ELSE '{}' END AS incoming
        FROM (SELECT node(pick(nodes)) AS a, node(pick(nodes)) AS b, nullif(pick(4), 4) AS relation,
                     (ARRAY['out', 'in', 'both'])[i % 3 + 1] AS direction, (ARRAY[1, 2, 3, 4])[pick(8)] AS max_depth,
                     ARRAY[pick(4), pick(4)] AS forwards, ARRAY[pick(6)] AS backwards, pick(2) - 1 AS min_depth
              FROM generate_series(1, questions) i) drawn,
             LATERAL (SELECT CASE WHEN relation IS NULL THEN '{1,2,3}' ELSE ARRAY[relation] END) r(relations)
    LOOP
        expected := ARRAY[
            ARRAY(SELECT d FROM distances(q.a, q.outgoing, q.incoming, q.max_depth) d
                  WHERE node <> q.a ORDER BY depth, node)::text,
            ARRAY(SELECT node FROM distances(q.a, q.forwards, q.backwards, q.max_depth)
                  UNION SELECT q.a WHERE q.min_depth = 0 ORDER BY 1)::text,
            ARRAY(SELECT p FROM least_path(q.a, q.b, q.outgoing, q.incoming, q.max_depth) p)::text];
        paths := paths + (expected[3] <> '{}')::int;

        FOREACH engine IN ARRAY ARRAY['native', 'sql'] LOOP
            PERFORM set_config('atomkg.engine', engine, true);
            actual := ARRAY[
                ARRAY(SELECT r FROM atomkg.reachable(q.a, q.relation, q.max_depth, q.direction) r)::text,
                ARRAY(SELECT atomkg.closure(q.a, q.forwards, q.backwards, q.min_depth, q.max_depth) ORDER BY 1)::text,
                ARRAY(SELECT p FROM atomkg.shortest_path(q.a, q.b, q.relation, q.max_depth, q.direction) p)::text];
            IF actual IS DISTINCT FROM expected THEN
                RETURN format('%s DISAGREES on %s', engine, q);
            END IF;
        END LOOP;
    END LOOP;
    RETURN CASE WHEN paths < questions / 10 THEN 'too little to do' ELSE 'both engines agree' END;
END
$$;

-- From a sparse graph to a dense one
SELECT FROM setseed(0.25);
CALL add_triples(50, 25, 25);
SELECT verdict(60, 25);
CALL add_triples(50, 25, 25);
SELECT verdict(60, 25);
CALL add_triples(150, 25, 25);
SELECT verdict(60, 25);

-- Changes inside one transaction, to pages that were all-visible
VACUUM kg.triples;
BEGIN;
DELETE FROM kg.triples WHERE random() < 0.6;
SELECT verdict(30, 25);
SAVEPOINT before;
CALL add_triples(80, 30, 30);
SELECT verdict(30, 30);
ROLLBACK TO before;
SELECT verdict(30, 25);
ROLLBACK;
SELECT verdict(30, 25);

-- Levels of thousands, hubs that span leaves, and deleted rows before and after VACUUM
CALL add_triples(9000, 2000, 2000);
CALL add_triples(4000, 2, 2000);
DELETE FROM kg.triples WHERE random() < 0.1;
ANALYZE kg.triples;
SELECT verdict(12, 2000);
VACUUM kg.triples;
SELECT verdict(12, 2000);

-- Without the primary key a triple can be there twice.
ALTER TABLE kg.triples DROP CONSTRAINT triples_pkey;
INSERT INTO kg.triples SELECT * FROM kg.triples WHERE random() < 0.3;
SELECT verdict(12, 20);

DROP ROUTINE verdict, least_path, distances, add_triples, node, pick;
DROP VIEW steps;
SELECT atomkg.drop_graph('kg');

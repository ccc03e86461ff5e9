-- Count the people within :depth steps of :start, :times times, in the way :way.
\ir common.sql
SET work_mem = '2GB';
SET max_parallel_workers_per_gather = 0;
SET jit = off;
SELECT atomkg.term_id('knows') AS knows \gset

SELECT format(statement, :start, :knows, :depth) AS statement
FROM (VALUES
    ('reachable', $$SELECT count(*) FROM atomkg.reachable(%1$s, %2$s, %3$s)$$),

    -- The usual CTE, with a row for each person and depth
    ('rows', $$SELECT count(DISTINCT person) - 1 FROM (
        WITH RECURSIVE found(person, depth) AS (
            SELECT %1$s, 0
            UNION
            SELECT object, depth + 1 FROM found JOIN kg.triples ON relation = %2$s AND subject = person
            WHERE depth < %3$s)
        TABLE found) found$$),

    -- A true breadth-first search, with a row for each level, which goes on from each person only once
    ('levels', $$SELECT max(cardinality(seen)) - 1 FROM (
        WITH RECURSIVE levels(depth, frontier, seen) AS (
            SELECT 0, ARRAY[%1$s], ARRAY[%1$s]
            UNION ALL
            SELECT depth + 1, fresh, seen || fresh FROM levels, LATERAL (SELECT ARRAY(
                SELECT object FROM kg.triples WHERE relation = %2$s AND subject = ANY (frontier)
                EXCEPT SELECT unnest(seen)) OFFSET 0) next(fresh)
            WHERE depth < %3$s)
        TABLE levels) levels$$)) ways(way, statement)
WHERE way = :'way' \gset

CALL bench.measure(:'way' || ' ' || :depth, :'statement', :times);
TABLE figures;

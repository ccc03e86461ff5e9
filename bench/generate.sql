-- Write a graph with skewed degrees to the files :triples, :rules and :queries.
--
-- It has :parts parts of 100,000 entities, about a million triples and :rules_a_part rules each.  The
-- parts share their relations and their closed rules, so a larger graph has more of everything, while
-- a question meets neighbourhoods and rules of the same sizes.
\ir common.sql

-- Entity x has edges 0 to degree(x) - 1: 10 on average, and up to 430.  The largest hub has some 20,000.
CREATE OR REPLACE FUNCTION bench.degree(x int8) RETURNS int LANGUAGE sql IMMUTABLE
    RETURN ceil(4.1 / (bench.chance(x, -1) + 0.0004) ^ 0.6 - 0.5);
CREATE OR REPLACE FUNCTION bench.relation(x int8, edge int8) RETURNS text LANGUAGE sql IMMUTABLE
    RETURN 'r' || floor(100 * bench.chance(x, 2 * edge) ^ 2)::int::text;
CREATE OR REPLACE FUNCTION bench.object(x int8, edge int8) RETURNS text LANGUAGE sql IMMUTABLE
    RETURN 'e' || (x / 100000 * 100000 + floor(100000 * bench.chance(x, 2 * edge + 1) ^ 3)::int)::text;

COPY (SELECT 'e' || x, bench.relation(x, edge), bench.object(x, edge)
      FROM generate_series(0, :parts * 100000 - 1) x, generate_series(0, bench.degree(x) - 1) edge)
TO :'triples';

-- Rules with constants come from two edges of one entity, as a learner would find them.
COPY (
    WITH picks AS (
        SELECT i, x, i % bench.degree(x) AS a, (i / 7 + 1) % bench.degree(x) AS b
        FROM generate_series(1, :parts * :rules_a_part) i, CAST(floor(:parts * 100000 * bench.chance(i, -2)) AS int8) x),
    rules AS (
        SELECT CASE i % 4
            WHEN 0 THEN format('%s(X,%s) <= %s(X,A)', bench.relation(x, a), bench.object(x, a), bench.relation(x, b))
            WHEN 1 THEN format('%s(e%s,Y) <= %s(e%s,Y)', bench.relation(x, a), x, bench.relation(x + 1, b), x + 1)
            ELSE format('%s(X,%s) <= %s(X,%s)', bench.relation(x, a), bench.object(x, a), bench.relation(x, b), bench.object(x, b))
            END AS rule
        FROM picks
        UNION ALL
        SELECT format((ARRAY['%s(X,Y) <= %s(X,A), %s(A,Y)', '%s(X,Y) <= %s(X,A), %s(Y,A)', '%s(X,Y) <= %s(A,X), %s(A,Y)',
                             '%s(X,Y) <= %s(X,A), %s(A,B), %s(B,Y)', '%s(X,Y) <= %s(X,A), %s(B,A), %s(B,Y)'])[i % 5 + 1],
                      'r' || i % 101, bench.relation(-i, 1), bench.relation(-i, 2), bench.relation(-i, 3))
        FROM generate_series(1, 5000) i)
    SELECT 100, support, support / 100.0::float8, rule FROM rules, CAST(2 + 98 * bench.chance(hashtext(rule), 0) AS int) support)
TO :'rules';

-- The questions are stored triples from all parts.
COPY (SELECT 'e' || x, bench.relation(x, 0), bench.object(x, 0)
      FROM generate_series(1, 10000) i, CAST(floor(:parts * 100000 * bench.chance(i, -3)) AS int8) x)
TO :'queries';

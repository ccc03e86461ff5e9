-- Both engines against brute force, on small random graphs and rules of every shape.
-- Entities are 1 to 5, and 6, which has no triples; relations are 11 to 13.
SELECT atomkg.create_graph('kg');
CREATE FUNCTION pick(n int) RETURNS int LANGUAGE sql RETURN 1 + floor(random() * n);
CREATE FUNCTION any_term() RETURNS int LANGUAGE sql RETURN CASE WHEN random() < 0.2 THEN pick(6) ELSE -pick(4) END;
CREATE FUNCTION edge(a int, b int) RETURNS int[] LANGUAGE sql
    RETURN CASE WHEN random() < 0.5 THEN ARRAY[a, 10 + pick(3), b] ELSE ARRAY[b, 10 + pick(3), a] END;

-- Half of the bodies are paths from -1, since chance would make few.  The others are any atoms.
CREATE PROCEDURE add_rules(count int) LANGUAGE plpgsql AS $$
DECLARE
    head int[];
    body int[];
    nodes int[];
BEGIN
    FOR n IN 1..count LOOP
        body := '{}';
        IF random() < 0.5 THEN
            head := edge(-1, CASE WHEN random() < 0.5 THEN -2 ELSE pick(6) END);
            nodes := (ARRAY[-1, -3, -4, -5])[:pick(4)] || CASE WHEN -2 = ANY (head) OR random() < 0.5 THEN -2 ELSE pick(5) END;
            FOR i IN 2..cardinality(nodes) LOOP
                body := CASE WHEN random() < 0.5 THEN body || edge(nodes[i - 1], nodes[i]) ELSE edge(nodes[i - 1], nodes[i]) || body END;
            END LOOP;
        ELSE
            head := edge(any_term(), any_term());
            FOR i IN 2..pick(5) LOOP
                body := body || edge(any_term(), any_term());
            END LOOP;
        END IF;
        IF random() < 0.15 THEN
            nodes := ARRAY(SELECT t FROM unnest(head || body) t WHERE t < 10 ORDER BY random());
            body := body || ARRAY[nodes[1], 0, nodes[2]];
        END IF;
        INSERT INTO kg.rules (head, body, object_identity) VALUES (head, body, random() < 0.5) ON CONFLICT DO NOTHING;
    END LOOP;
END
$$;

CREATE PROCEDURE add_triples(count int) LANGUAGE sql AS $$
    INSERT INTO kg.triples SELECT pick(5), 10 + pick(3), pick(5) FROM generate_series(1, count) ON CONFLICT DO NOTHING
$$;

-- Try every value for every variable.  The values of -1 to -5 are the digits of a number in base 6.
CREATE FUNCTION value(term int, digits int) RETURNS int LANGUAGE sql IMMUTABLE
    RETURN CASE WHEN term > 0 THEN term ELSE 1 + digits / (ARRAY[1, 6, 36, 216, 1296])[-term] % 6 END;
CREATE VIEW brute_force AS
WITH graph AS MATERIALIZED (SELECT array_agg(subject * 1000 + relation * 10 + object) AS triples FROM kg.triples),
rules AS MATERIALIZED (
    SELECT *, ARRAY(SELECT DISTINCT t FROM unnest(head || body) t WHERE t <> 0 AND t < 10) AS terms,
           (SELECT greatest(0, -min(t)) FROM unnest(head || body) t) AS variables
    FROM kg.rules)
SELECT DISTINCT value(head[1], digits) AS s, head[2] AS p, value(head[3], digits) AS o, id
FROM graph, rules, generate_series(0, (6 ^ variables)::int - 1) digits
WHERE CASE WHEN NOT EXISTS (
        SELECT FROM generate_series(1, cardinality(body), 3) i
        WHERE CASE WHEN body[i + 1] = 0 THEN value(body[i], digits) = value(body[i + 2], digits)
              ELSE value(body[i], digits) * 1000 + body[i + 1] * 10 + value(body[i + 2], digits) <> ALL (coalesce(triples, '{}')) END)
    THEN NOT object_identity OR cardinality(terms) = (SELECT count(DISTINCT value(t, digits)) FROM unnest(terms) t) END;

CREATE FUNCTION matches(engine text) RETURNS SETOF brute_force LANGUAGE sql SET atomkg.engine = auto AS $$
    SELECT set_config('atomkg.engine', engine, true);
    SELECT s, p, o, rule_id
    FROM generate_series(11, 13) p, generate_series(1, 6) s, generate_series(1, 6) o, match_rules(s, p, o)
$$;

CREATE FUNCTION verdict() RETURNS text LANGUAGE sql SET jit = off AS $$
    WITH expected AS (SELECT array_agg(m ORDER BY m) AS rows FROM brute_force m)
    SELECT string_agg(engine || CASE WHEN cardinality(rows) < 100 THEN ' has too little to do'
                                     WHEN rows = (SELECT array_agg(m ORDER BY m) FROM matches(engine) m) THEN ' agrees'
                                     ELSE ' DISAGREES' END, ', ')
    FROM expected, unnest(ARRAY['native', 'sql']) engine
$$;

-- From sparse graphs to dense ones
CREATE FUNCTION round(seed int, triples int) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    PERFORM setseed(seed / 100.0);
    TRUNCATE kg.triples, kg.rules;
    CALL add_triples(triples);
    CALL add_rules(150);
    RETURN verdict();
END
$$;
\pset tuples_only
\pset format unaligned
SELECT round(seed, triples) FROM unnest(ARRAY[8, 15, 25, 40, 60, 20]) WITH ORDINALITY t(triples, n), CAST(n AS int) seed;

-- Changes inside one transaction
VACUUM kg.triples;
BEGIN;
SELECT verdict();
CALL add_triples(10);
SELECT verdict();
SAVEPOINT before;
DELETE FROM kg.triples WHERE random() < 0.4;
DELETE FROM kg.rules WHERE random() < 0.3;
CALL add_rules(40);
SELECT verdict();
ROLLBACK TO before;
SELECT verdict();
UPDATE kg.rules SET object_identity = NOT object_identity;
UPDATE kg.triples SET subject = subject;
SELECT verdict();
ROLLBACK;
SELECT verdict();

-- Hubs, whose runs are read in parts, and caches too small for the graph.  Here SQL is the judge.
INSERT INTO kg.triples
SELECT (e)[1], (e)[2], (e)[3] FROM (SELECT edge(pick(4), pick(3000)) AS e FROM generate_series(1, 6000)) hubs
UNION SELECT pick(3000), 10 + pick(3), pick(3000) FROM generate_series(1, 3000)
ON CONFLICT DO NOTHING;
DELETE FROM kg.triples WHERE random() < 0.1 OR subject <= 5 AND object <= 5;
ANALYZE kg.triples;
CREATE TEMP TABLE questions AS
SELECT pick(CASE WHEN i % 2 = 0 THEN 4 ELSE 3000 END) AS s, 10 + pick(3) AS p, pick(CASE WHEN i % 3 = 0 THEN 4 ELSE 3000 END) AS o
FROM generate_series(1, 60) i;
CREATE TEMP VIEW answers AS
SELECT count(*) AS count, md5(string_agg((q, rule_id)::text, '' ORDER BY q, rule_id)) AS digest FROM questions q, match_rules(s, p, o);
SET atomkg.engine = sql;
TABLE answers \gset
SET atomkg.engine = native;
SELECT count > 300, digest = :'digest' FROM answers;
SET atomkg.cache_size = '64kB';
SELECT count > 300, digest = :'digest' FROM answers;

DROP VIEW answers;
DROP ROUTINE verdict, matches, round(int, int), add_triples, add_rules;
DROP VIEW brute_force;
DROP FUNCTION value, edge, any_term, pick;
SELECT atomkg.drop_graph('kg');

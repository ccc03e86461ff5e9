-- The classic experiment: 5,000 triples of :triples, a few hundred rules, and every way to ask in SQL.
\ir common.sql
\ir classic_setup.sql
SET jit = off;

-- One call for each question, as a client would make it.  The result is a digest of all matches.
CREATE OR REPLACE FUNCTION bench.ask(way text, q bench.classic_questions, rules int) RETURNS SETOF int8
LANGUAGE plpgsql AS $$
DECLARE
    arms text[];
    arm text;
BEGIN
    IF way = 'native' THEN
        RETURN QUERY SELECT rule_id FROM match_rules(q.subject, q.relation, q.object);
        RETURN;
    END IF;
    arms := ARRAY(
        SELECT format('SELECT %s::int8 WHERE EXISTS (%s)', id,
                      format(CASE WHEN way LIKE '%JOIN' THEN by_join ELSE by_intersect END, q.subject, q.object))
        FROM bench.classic_rules
        WHERE id <= rules AND head[2] = q.relation AND (head[3] < 0 OR head[3] = q.object));
    IF way LIKE 'UNION%' AND arms <> '{}' THEN
        arms := ARRAY[array_to_string(arms, ' UNION ')];
    END IF;
    FOREACH arm IN ARRAY arms LOOP
        RETURN QUERY EXECUTE arm;
    END LOOP;
END
$$;

CREATE OR REPLACE PROCEDURE bench.ask_all(way text, indexes text, rules int) LANGUAGE plpgsql AS $$
BEGIN
    FOR questions IN 100..500 BY 400 LOOP
        CALL bench.measure(concat_ws('; ', way, indexes, rules, questions), format($sql$SELECT
            (count(DISTINCT q.line), sum(hashint8(q.line * 1000 + id)))::text
            FROM bench.classic_questions q, bench.ask(%L, q, %s) id WHERE q.rules = %2$s AND q.line <= %s$sql$, way, rules, questions));
    END LOOP;
END
$$;

CREATE OR REPLACE PROCEDURE bench.classic(indexes text) LANGUAGE plpgsql AS $$
DECLARE
    way text;
    rules int;
BEGIN
    FOREACH rules IN ARRAY ARRAY[50, 250, 500] LOOP
        FOREACH way IN ARRAY ARRAY['one query a rule, JOIN', 'one query a rule, INTERSECT', 'UNION, JOIN', 'UNION, INTERSECT'] LOOP
            CALL bench.ask_all(way, indexes, rules);
        END LOOP;
    END LOOP;
END
$$;

\set fresh 'DROP TABLE IF EXISTS bench.t; CREATE TABLE bench.t AS TABLE kg.triples;'
:fresh
VACUUM ANALYZE bench.t;
CALL bench.classic('none');

CREATE INDEX ON bench.t (relation, subject, object);
CALL bench.classic('(r, s, o)');

:fresh
CREATE INDEX ON bench.t (subject, relation, object);
CREATE INDEX ON bench.t (relation);
CREATE INDEX ON bench.t (relation, object);
CREATE INDEX ON bench.t (relation, subject);
VACUUM ANALYZE bench.t;
CALL bench.classic('(s, r, o), (r), (r, o), (r, s)');

:fresh
ALTER TABLE bench.t ADD PRIMARY KEY (relation, subject, object);
CLUSTER bench.t USING t_pkey;
VACUUM ANALYZE bench.t;
CALL bench.classic('clustered key');

:fresh
CREATE INDEX ON bench.t USING atomkg (subject, relation, object);
VACUUM ANALYZE bench.t;
CALL bench.classic('atomkg');

-- The native engine uses all rules of the graph, so the table shrinks from one size to the next.
CALL bench.ask_all('native', 'atomkg', 500);
DELETE FROM kg.rules WHERE id > 250;
CALL bench.ask_all('native', 'atomkg', 250);
DELETE FROM kg.rules WHERE id > 50;
CALL bench.ask_all('native', 'atomkg', 50);

DROP FUNCTION bench.ask;
TABLE figures;

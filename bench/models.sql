-- The three-model experiment for :n subjects and objects, :n / 2 predicates, and :n / 4 predicates a subject.
\ir common.sql

CREATE TEMP TABLE facts AS
SELECT 's' || s AS subject, 'p' || (s + 2 * k) % (:n / 2) AS predicate, 'o' || floor(bench.chance(s, k) * :n) AS object
FROM generate_series(1, :n) s, generate_series(1, :n / 4) k;
CREATE TEMP TABLE questions AS SELECT * FROM facts ORDER BY hashtext(subject || predicate) LIMIT 50;

CREATE TEMP TABLE files AS
SELECT model, convert_to(string_agg(format(line, subject, predicate, object), E'\n'), 'UTF8') AS file
FROM facts, (VALUES ('native', E'%s\t%s\t%s'),
                    ('predicate', '(%2$s (Concept "%1$s") (Concept "%3$s"))'),
                    ('evaluation', '(Evaluation (Predicate "%2$s") (List (Concept "%1$s") (Concept "%3$s")))')) models(model, line)
GROUP BY model;

-- Each question is a statement of its own, with a plan that is kept.  The answers are the objects' names.
CREATE FUNCTION pg_temp.ask(model text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    question record;
    pattern text;
    answers text[];
BEGIN
    FOR question IN TABLE questions LOOP
        IF model = 'native' THEN
            answers := answers || ARRAY(SELECT f.object FROM native.facts f WHERE f.subject = question.subject AND f.relation = question.predicate);
            CONTINUE;
        END IF;
        pattern := format(CASE model WHEN 'predicate' THEN '(%2$s (Concept "%1$s") $o)'
                                     ELSE '(Evaluation (Predicate "%2$s") (List (Concept "%1$s") $o))' END,
                          question.subject, question.predicate);
        answers := answers || ARRAY(SELECT split_part(m ->> 'o', '"', 2) FROM atomkg.match_atoms(pattern, graph => model) m);
    END LOOP;
    RETURN cardinality(answers) || ' ' || md5(answers::text);
END
$$;

SELECT format('SELECT atomkg.create_graph(%L) IS NULL', model),
       format($$CALL bench.measure('create %1$s', 'SELECT atomkg.%2$s(file, graph => model) FROM files WHERE model = ''%1$s''')$$,
              model, CASE model WHEN 'native' THEN 'load_triples' ELSE 'load_atoms' END)
FROM files \gexec
VACUUM ANALYZE;
SELECT format($$CALL bench.measure('ask %1$s', 'SELECT pg_temp.ask(''%1$s'')', 20)$$, model) FROM files \gexec

TABLE figures;
SELECT 'facts', count(*) FROM facts;
SELECT format('SELECT atomkg.drop_graph(%L) IS NULL', model) FROM files \gexec

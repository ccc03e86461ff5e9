\pset tuples_only
\pset format unaligned
SELECT atomkg.create_graph('kg');
INSERT INTO kg.facts VALUES
    ('http://e.org/Ada', 'livesIn', 'New York'), ('http://e.org/Ada', 'livesIn', '=1+1'),
    ('http://e.org/Ada', 'label', '"Ada, \"Countess\""@en'), ('007', 'knows', '_:x');
SELECT atomkg.export_triples();
SELECT atomkg.export_triples('turtle');
SELECT atomkg.export_triples('tsv');
SELECT atomkg.export_triples('csv');
SELECT atomkg.export_triples('csv', spreadsheet_safe => false) OFFSET 4;

-- Any names load back the same, without options, whichever of them come first.
CREATE FUNCTION odd_name() RETURNS text LANGUAGE sql RETURN (
    SELECT string_agg(pieces[1 + floor(random() * cardinality(pieces))], '')
    FROM generate_series(1, 1 + floor(random() * 3)::int), (SELECT ARRAY[
        'a', 's', 'p', 'o', 'é', '"', '"a"', '"a,b"', '@en', '@EN', '^^<urn:t>', '\', '\n', '\u0001', E'\t', E'\n', E'\r', ' ', ' .', '.',
        ',', ';', '<', '>', '#', '=', '%41', '1', 'urn:', 'urn:atomkg:', 'http://e.org/../', '@prefix', 'PREFIX a: <b>', 'BASE', 'sep=',
        '[ ', '<?xml', 'xmlns', E'\uFEFF', E'\u00A0', E'\x1A', 'PK']) p(pieces));
CREATE FUNCTION round_trips(format text) RETURNS bool LANGUAGE plpgsql AS $$
DECLARE
    file bytea;
BEGIN
    DELETE FROM kg.triples;
    PERFORM atomkg.add_triple(s, p, o) FROM (SELECT odd_name() s, odd_name() p, odd_name() o FROM generate_series(1, 2) OFFSET 0) t
    WHERE '<>' NOT IN (s, p, o);
    SELECT convert_to(string_agg(line || E'\n', ''), 'UTF8') INTO file FROM atomkg.export_triples(format) line;
    ASSERT ARRAY(SELECT f::text FROM kg.facts f ORDER BY 1) = ARRAY(SELECT f::text FROM atomkg.read_triples(coalesce(file, '')) f ORDER BY 1),
        convert_from(file, 'UTF8');
    RETURN true;
END
$$;
SELECT setseed(0.5);
SELECT format, bool_and(round_trips(format)) FROM unnest(ARRAY['ntriples', 'turtle', 'tsv', 'csv']) format, generate_series(1, 250)
GROUP BY 1 ORDER BY 1;

TRUNCATE kg.triples;
INSERT INTO kg.triples VALUES (1, 2, 99999);
SELECT atomkg.export_triples('tsv');

-- Rules keep their counts, and their text where it has the right syntax.
TRUNCATE kg.triples;
SELECT * FROM atomkg.load_rules(E'95\t50\t0.526\tlivesIn(X,me_myself_i) <= knows(X,A)'::bytea);
SELECT atomkg.export_rules();
SELECT * FROM atomkg.load_rules(E'?b knows ?a => ?a knows ?b\t0.1\t0.25\t0.5\t2\t8\t4\t-1'::bytea);
SELECT atomkg.add_rule($$livesIn(Who, 'New York') :- knows(Who, 'X'), Who \= ada.$$, 0.3) > 0;
SELECT atomkg.export_rules();
SELECT atomkg.export_rules('amie');
SET client_min_messages = error;
SELECT format, (SELECT added FROM atomkg.load_rules(convert_to(string_agg(line, E'\n'), 'UTF8'), graph => format))
FROM unnest(ARRAY['anyburl', 'amie']) format, atomkg.export_rules(format) line GROUP BY 1 ORDER BY 1;
SELECT confidence, support, predictions, count(*)
FROM (TABLE kg.rules UNION ALL TABLE anyburl.rules UNION ALL TABLE amie.rules) r GROUP BY 1, 2, 3 ORDER BY 1;

DROP FUNCTION round_trips, odd_name;
SELECT count(atomkg.drop_graph(name)) FROM atomkg.graphs;

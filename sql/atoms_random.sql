-- match_atoms against brute force, and exports that must load back the same.
SET client_min_messages = warning;
SET jit = off;
SELECT setseed(0.10);
CREATE FUNCTION one_of(VARIADIC choices text[]) RETURNS text LANGUAGE sql AS
    $$ SELECT choices[1 + floor(random() * cardinality(choices))] $$;

-- An expression is a JSON string for a leaf, and [type, target, ...] for a link.
CREATE FUNCTION random_tree(depth int, types text[], leaves text[]) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
    RETURN CASE WHEN depth = 0 THEN to_jsonb(one_of(VARIADIC leaves)) ELSE jsonb_build_array(one_of(VARIADIC types)) || (
        SELECT jsonb_agg(random_tree(CASE WHEN random() < 0.25 THEN depth - 1 ELSE 0 END, types, leaves))
        FROM generate_series(1, one_of('1', '2', '2', '2', '3')::int)) END;
END
$$;

-- Its text, with the members of a set in order.
CREATE FUNCTION spelled(tree jsonb) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN CASE WHEN jsonb_typeof(tree) = 'string' THEN tree #>> '{}' ELSE (
        SELECT format('(%s %s)', tree ->> 0, string_agg(part, ' ' ORDER BY CASE WHEN tree ->> 0 = 'Set' THEN part END, place))
        FROM jsonb_array_elements(tree - 0) WITH ORDINALITY t(target, place), spelled(target) part) END;
END
$$;

CREATE TABLE stated AS SELECT random_tree(2, '{A, A, B, Set}', '{a, b, c, d}') AS tree FROM generate_series(1, 120);
SELECT count(atomkg.add_atom(spelled(tree))) FROM stated;
CREATE TABLE stored AS
WITH RECURSIVE parts AS (
    SELECT tree FROM stated
    UNION SELECT target FROM parts, jsonb_array_elements(CASE jsonb_typeof(tree) WHEN 'array' THEN tree - 0 END) target)
SELECT DISTINCT ON (spelled(tree)) tree, spelled(tree) AS text FROM parts;
SELECT (SELECT count(*) FROM stored) = (SELECT count(*) FROM kg.atoms) AS each_once;

CREATE FUNCTION bind(known jsonb, variable text, value text) RETURNS SETOF jsonb LANGUAGE sql AS $$
    SELECT CASE WHEN variable = '*' THEN known ELSE known || jsonb_build_object(substr(variable, 2), value) END
    WHERE coalesce(known ->> substr(variable, 2), value) = value $$;

CREATE FUNCTION unify(pattern jsonb, tree jsonb, known jsonb) RETURNS SETOF jsonb LANGUAGE plpgsql AS $$
BEGIN
    IF jsonb_typeof(pattern) = 'string' THEN
        RETURN QUERY SELECT bind(known, pattern #>> '{}', spelled(tree)) WHERE pattern #>> '{}' ~ '^[$*]'
            UNION ALL SELECT known WHERE pattern = tree;
    ELSIF jsonb_typeof(tree) = 'array' AND jsonb_array_length(tree) = jsonb_array_length(pattern) THEN
        RETURN QUERY WITH RECURSIVE step(taken, so_far) AS (
            SELECT '{}'::int[], unify(pattern -> 0, tree -> 0, known)
            UNION ALL
            SELECT taken || place, unify(pattern -> cardinality(taken) + 1, tree -> place, so_far)
            FROM step, generate_series(1, jsonb_array_length(tree) - 1) place
            WHERE place <> ALL (taken) AND (tree ->> 0 = 'Set' OR place = cardinality(taken) + 1))
        SELECT so_far FROM step WHERE cardinality(taken) = jsonb_array_length(tree) - 1;
    END IF;
END
$$;

-- Each clause is tried on every atom.  A Not stands last in its And.
CREATE FUNCTION brute(pattern jsonb, known jsonb) RETURNS SETOF jsonb LANGUAGE plpgsql AS $$
BEGIN
    CASE pattern ->> 0
        WHEN 'And' THEN RETURN QUERY SELECT DISTINCT brute(pattern -> 2, first) FROM brute(pattern -> 1, known) first;
        WHEN 'Or' THEN RETURN QUERY SELECT brute(pattern -> 1, known) UNION SELECT brute(pattern -> 2, known);
        WHEN 'Not' THEN RETURN QUERY SELECT known WHERE NOT EXISTS (SELECT brute(pattern -> 1, known));
        ELSE RETURN QUERY SELECT DISTINCT unify(pattern, tree, known) FROM stored WHERE pattern ->> 0 IN (tree ->> 0, '$t', '*');
    END CASE;
END
$$;

CREATE FUNCTION clause() RETURNS jsonb LANGUAGE sql RETURN random_tree(2, '{A, A, B, Set, $t, *}', '{a, b, c, $x, $x, $y, *}');
CREATE TABLE patterns AS SELECT CASE i % 8
    WHEN 0 THEN jsonb_build_array('And', clause(), clause())
    WHEN 1 THEN jsonb_build_array('And', clause(), jsonb_build_array('Not', clause()))
    WHEN 2 THEN jsonb_build_array('And', jsonb_build_array('Or', clause(), clause()), clause())
    ELSE clause() END AS pattern
FROM generate_series(1, 240) i;

-- Values are compared as handles, since a set may be written in any order.
CREATE FUNCTION as_handles(solution jsonb) RETURNS text LANGUAGE sql AS $$
    SELECT coalesce(string_agg(key || '=' || CASE WHEN value LIKE '(%' THEN atomkg.add_atom(value)::text ELSE value END, ' '), '')
    FROM jsonb_each_text(solution) $$;
CREATE TABLE wanted AS SELECT spelled(pattern) AS pattern, ARRAY(SELECT as_handles(s) FROM brute(pattern, '{}') s ORDER BY 1) AS solutions FROM patterns;
CREATE VIEW verdict AS
SELECT count(*) FILTER (WHERE solutions <> '{}') > 100 AS many_match,
       count(*) FILTER (WHERE solutions <> ARRAY(SELECT as_handles(s) FROM atomkg.match_atoms(pattern) s ORDER BY 1)) AS wrong
FROM wanted;
TABLE verdict;
SET atomkg.engine = sql;
DROP INDEX kg.atoms_key_1_idx, kg.atoms_key_2_idx, kg.atoms_type_idx;
TABLE verdict;
RESET atomkg.engine;

-- Types and names that look like syntax
CREATE FUNCTION awkward() RETURNS text LANGUAGE sql RETURN one_of(
    'A', 'lower', 'ListLink', 'GeneNode', 'Link', 'List', 'Set', 'Symbol', 'Variable', 'stv', ':', '!', '*', '$x', '#!', '1', 'define', 'use-modules',
    'two words', 'a)b', '}#', ';', '"', '\', '''q', E'\n', E'\r', E'\x1a', U&'\FEFF', 'é');
CREATE FUNCTION quoted(text) RETURNS text LANGUAGE sql RETURN '#{' || regexp_replace($1, '([\\}])', '\\\1', 'g') || '}#';
CREATE FUNCTION awkward_atom(depth int) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN CASE WHEN random() < 0.3 THEN quoted(awkward()) ELSE format('(%s %s%s)', quoted(awkward()),
        CASE WHEN depth = 0 OR random() < 0.4 THEN to_json(awkward())::text
             ELSE (SELECT string_agg(awkward_atom(depth - 1), ' ') FROM generate_series(1, floor(random() * 3)::int)) END,
        CASE WHEN random() < 0.1 THEN format(' (stv %s 1)', random()) END) END;
END
$$;
SELECT links > 500 AS many_links FROM atomkg.load_atoms((SELECT convert_to(string_agg(CASE i % 20
    WHEN 0 THEN format('(: %s %s)', to_json(awkward()), quoted(awkward()))
    WHEN 1 THEN format('(: %s %s)', quoted(awkward()), quoted(awkward()))
    ELSE awkward_atom(2) END, E'\n'), 'UTF8') FROM generate_series(1, 3000) i), 'metta', graph => 'odd');
\set ECHO none
\i test/fixtures/atom_contents.sql
\set ECHO all
SELECT format, round_trip('odd', format) FROM unnest(ARRAY['metta', 'atomese']) format;

DROP VIEW verdict;
DROP TABLE stated, stored, patterns, wanted;
DROP FUNCTION one_of, random_tree, spelled, bind, unify, brute, clause, as_handles, awkward, quoted, awkward_atom, atom_contents, round_trip;
SELECT atomkg.drop_graph('kg'), atomkg.drop_graph('odd');

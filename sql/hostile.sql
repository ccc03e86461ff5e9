-- Nothing on search_path is called, and names stay text.
\pset tuples_only
\pset format unaligned
SET client_min_messages = warning;

-- A failing twin for each operator on the types that we use, and for the functions and types
CREATE SCHEMA planted;
DO $$
DECLARE
    twin record;
    body text := $body$LANGUAGE plpgsql AS 'BEGIN RAISE ''a planted object was called''; END'$body$;
BEGIN
    FOR twin IN
        SELECT oid, oprname, oprleft::regtype AS l, oprright::regtype AS r FROM pg_operator
        WHERE oprname IN ('=', '<>', '<', '>', '<=', '>=', '-', '||', '~~') AND oprnamespace = 'pg_catalog'::regnamespace
          AND oprright IN ('int4'::regtype, 'int8'::regtype, 'float8'::regtype, 'text'::regtype, 'name'::regtype, 'oid'::regtype, 'tid'::regtype)
    LOOP
        EXECUTE format('CREATE FUNCTION planted.f%s(%s) RETURNS bool %s', twin.oid, concat_ws(',', nullif(twin.l::text, '-'), twin.r), body);
        EXECUTE format('CREATE OPERATOR planted.%s (FUNCTION = planted.f%s, %s RIGHTARG = %s)',
                       twin.oprname, twin.oid, 'LEFTARG = ' || nullif(twin.l::text, '-') || ',', twin.r);
    END LOOP;
    FOR twin IN SELECT unnest(ARRAY['unnest(int4[])', 'unnest(text[])', 'unnest(anyarray)', 'array_cat(int4[], int4[])', 'count()',
        'hashtextextended(text, int4)', 'format(text, name)', 'format(text, text)', 'octet_length(text)']) AS signature
    LOOP
        EXECUTE format('CREATE FUNCTION planted.%s RETURNS bool %s', twin.signature, body);
    END LOOP;
    FOR twin IN SELECT unnest(ARRAY['int4', 'int8', 'float8', 'text', 'bool']) AS name LOOP
        EXECUTE format('CREATE TYPE planted.%s AS ENUM ()', twin.name);
    END LOOP;
END
$$;

\set name 'a''b"c;\n-- $$ %s \\ DROP TABLE x;'
SELECT convert_to(string_agg(format(E'9\t1\t0.1\tq(X,n%s) <= p(X,A), p(A,B)', i), E'\n'), 'UTF8') AS rules,
       convert_to(string_agg(format(E'n%s\tp\tn%s', i, i + 1), E'\n'), 'UTF8') AS triples
FROM generate_series(1, 600) i \gset
SELECT $$q(X,Y) :- '$$ || replace(replace(:'name', '\', '\\'), '''', '''''') || $$'(X,Y), X \= Y.$$ AS rule \gset

BEGIN;
SET LOCAL search_path = planted, pg_catalog, public;
DROP EXTENSION atomkg;
CREATE EXTENSION atomkg SCHEMA public;
SET LOCAL atomkg.graph = :'name';
SELECT atomkg.add_triple(:'name', :'name', 'n1'), atomkg.add_rule(:'rule');
SELECT * FROM atomkg.load_triples(:'triples'::bytea), atomkg.load_rules(:'rules'::bytea) r;
SELECT * FROM atomkg.load_triples(:'triples'::bytea), atomkg.load_rules(:'rules'::bytea) r;
INSERT INTO :"name".rules (head, body) VALUES ('{-1, 1, -2}', '{}') RETURNING rule;
INSERT INTO :"name".facts VALUES ('n2', :'name', 'n3');
DELETE FROM :"name".facts WHERE subject OPERATOR(pg_catalog.=) 'n2' AND object OPERATOR(pg_catalog.=) 'n3' RETURNING subject;
SELECT rule_id FROM match_rules(:'name', 'q', 'n1') UNION ALL SELECT rule_id FROM match_rules('n5', 'q', 'n9');
SET LOCAL atomkg.engine = sql;
SELECT rule_id FROM match_rules(:'name', 'q', 'n1') UNION ALL SELECT rule_id FROM match_rules('n5', 'q', 'n9');
SELECT atomkg.compile_rules(:'name', 'q', 'n1') AS query \gset
:query;
SELECT atomkg.term_name(1) OPERATOR(pg_catalog.=) :'name', name OPERATOR(pg_catalog.=) :'name' FROM atomkg.graphs;
SELECT atomkg.repair_graph(:'name'), atomkg.drop_graph(:'name');
ROLLBACK;

DROP SCHEMA planted CASCADE;

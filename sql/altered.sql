-- A graph's tables are the user's to alter.  The result is the right answer or an error.
SELECT atomkg.create_graph('kg');
SELECT atomkg.add_rule('knows(X,Y) <= met(X,Y)'), atomkg.add_triple('Ada', 'met', 'Mary');

-- The matches after a change, or the error; the change is then undone.
CREATE FUNCTION after(change text, engine text DEFAULT 'auto') RETURNS text LANGUAGE plpgsql
SET client_min_messages = warning AS $$
DECLARE
    detail text;
BEGIN
    PERFORM match_rules('Ada', 'knows', 'Mary'), set_config('atomkg.engine', engine, true);
    EXECUTE change;
    RAISE USING MESSAGE = (SELECT count(*) FROM match_rules('Ada', 'knows', 'Mary')) || ' matching';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
    RETURN trim(SQLERRM || '. ' || detail);
END
$$;
\pset tuples_only
\pset format unaligned

SELECT after('ALTER TABLE kg.triples ADD note text');
SELECT after('ALTER TABLE kg.terms DROP CONSTRAINT terms_name_key');
SELECT after('ALTER TABLE kg.triples DROP CONSTRAINT triples_pkey; INSERT INTO kg.triples TABLE kg.triples');
SELECT after('ALTER TABLE kg.triples RENAME object TO target');
SELECT after('ALTER TABLE kg.rules ALTER weight TYPE float4');
SELECT after('ALTER TABLE kg.terms DROP name CASCADE');
SELECT after('DROP TABLE kg.rules');
SELECT after('DROP TABLE kg.triples CASCADE; CREATE VIEW kg.triples AS SELECT 1 subject, 1 relation, 1 object');
SELECT after('CREATE INDEX ON kg.rule_changes (token)');
SELECT after($$DROP SEQUENCE kg.terms_id_seq; SELECT atomkg.intern('Eve')$$);
SELECT after($$CREATE OR REPLACE VIEW kg.atomkg_format AS SELECT 2 AS version, true AS owns_schema$$);
SELECT after($$CREATE OR REPLACE VIEW kg.atomkg_format AS SELECT 2 AS version, true AS owns_schema; SELECT atomkg.drop_graph('kg')$$);
SELECT after($$CREATE OR REPLACE VIEW kg.atomkg_format AS SELECT 1 / 0 AS version, true AS owns_schema$$);
SELECT after($$CREATE TABLE t (id int8); CREATE TRIGGER t BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION atomkg.complete_rule();
               INSERT INTO t VALUES (1)$$);

-- Rows that got past the trigger
\set unchecked 'ALTER TABLE kg.rules DISABLE TRIGGER atomkg_complete, ALTER body DROP NOT NULL; UPDATE kg.rules SET '
SELECT after(:'unchecked' || $$body = '{1, 2}'$$);
SELECT after(:'unchecked' || $$body = '{{-1, 2, -2}, {-1, 2, -2}}'$$);
SELECT after(:'unchecked' || $$body = '{-2147483648, 2, -2}'$$);
SELECT after(:'unchecked' || $$body = '{-5, 0, -6}'$$, 'sql');
SELECT after(:'unchecked' || $$body = array_fill(1, '{51}')$$);
SELECT after(:'unchecked' || $$body = NULL$$);
SELECT after(:'unchecked' || $$head = '{NULL, 1, -2}'$$);

-- Indexes that do not show every row
\set partial 'DROP INDEX kg.triples_adjacency_idx; CREATE INDEX ON kg.triples USING atomkg (subject, relation, object) WHERE false'
\set turned 'DROP INDEX kg.triples_adjacency_idx; CREATE INDEX ON kg.triples USING atomkg (object, relation, subject)'
\set invalid 'UPDATE pg_index SET indisvalid = false WHERE indexrelid = ''kg.triples_adjacency_idx''::regclass'
\set too_new 'UPDATE pg_index SET indcheckxmin = true WHERE indexrelid = ''kg.triples_adjacency_idx''::regclass'
\set child 'CREATE TABLE child () INHERITS (kg.triples); INSERT INTO child TABLE kg.triples; TRUNCATE ONLY kg.triples'
SELECT after(change), after(change, 'native') FROM unnest(ARRAY[:'partial', :'turned', :'invalid', :'too_new', :'child']) change;
SELECT after('CREATE TABLE child () INHERITS (kg.rules); INSERT INTO child TABLE kg.rules');

SELECT after($$CREATE TABLE child () INHERITS (kg.triples); INSERT INTO child VALUES (1, 1, 1);
               DELETE FROM kg.facts WHERE subject = 'knows'$$);

-- A trigger that changes the tables in the middle of a call
CREATE FUNCTION swap() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    ALTER TABLE kg.triples ALTER subject TYPE numeric;
    RETURN NEW;
END
$$;
SELECT after($$DROP VIEW kg.facts; DROP INDEX kg.triples_adjacency_idx;
               CREATE TRIGGER swap BEFORE INSERT ON kg.terms FOR EACH ROW EXECUTE FUNCTION swap();
               SELECT atomkg.load_triples(E'Eve\tmet\tAda'::bytea)$$);

DROP FUNCTION after, swap;
SELECT atomkg.drop_graph('kg');

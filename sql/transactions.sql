-- match_rules sees what a SELECT in its place would see, whatever it has cached.
SELECT atomkg.create_graph('kg');
SELECT atomkg.add_rule('knows(X,Y) <= met(X,Y)'), atomkg.add_triple('Ada', 'met', 'Mary');
SET atomkg.engine = native;
CREATE VIEW answer AS SELECT count(*) AS rules FROM match_rules('Ada', 'knows', 'Mary');
\pset tuples_only
\pset format unaligned

-- ROLLBACK TO changes what is visible, and neither the snapshot nor the command id.
BEGIN ISOLATION LEVEL REPEATABLE READ;
SAVEPOINT s;
DELETE FROM kg.triples;
TABLE answer;
ROLLBACK TO s;
TABLE answer;
SELECT atomkg.add_rule('knows(X,Y) <=');
TABLE answer;
ROLLBACK TO s;
TABLE answer;
SELECT atomkg.add_rule('knows(A,B) <=');
COMMIT;
TABLE answer;

-- A cursor keeps its own view, also where it was opened before a savepoint that is rolled back.
BEGIN;
DECLARE c CURSOR FOR
    SELECT (SELECT count(*) FROM match_rules('Ada', 'knows', who)) FROM unnest(array_fill('Mary'::text, '{4}')) who;
FETCH c;
DELETE FROM kg.rules WHERE body = '{}';
TABLE answer;
FETCH c;
SAVEPOINT s;
DELETE FROM kg.triples;
TABLE answer;
FETCH c;
ROLLBACK TO s;
FETCH c;
TABLE answer;
COMMIT;

-- TRUNCATE reaches even a cursor, as in SQL.
BEGIN;
DECLARE c CURSOR FOR
    SELECT (SELECT count(*) FROM match_rules('Ada', 'knows', who)) FROM unnest(array_fill('Mary'::text, '{2}')) who;
FETCH c;
TRUNCATE kg.triples;
FETCH c;
ROLLBACK;

-- A rolled back savepoint takes its locks and its token with it, so both are taken again.
BEGIN;
SAVEPOINT s;
TABLE answer;
ROLLBACK TO s;
TABLE answer;
SELECT count(*) FROM pg_locks WHERE pid = pg_backend_pid() AND relation = 'kg.triples'::regclass;
COMMIT;
BEGIN;
SAVEPOINT s;
SELECT atomkg.add_rule('knows(X,Y) <=') > 0;
ROLLBACK TO s;
SELECT atomkg.add_rule('knows(X,Y) <=') > 0;
COMMIT;
TABLE answer;
DELETE FROM kg.rules WHERE body = '{}';

BEGIN;
TRUNCATE kg.rules;
TABLE answer;
ROLLBACK;
TABLE answer;
BEGIN;
TRUNCATE kg.triples;
TABLE answer;
ROLLBACK;
TABLE answer;

-- A statement does not see its own changes, but a trigger sees the rows that came before its own.
WITH gone AS (DELETE FROM kg.triples) TABLE answer;
CREATE FUNCTION report() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE NOTICE '% rule(s) match', (TABLE answer);
    RETURN coalesce(NEW, OLD);
END
$$;
CREATE TRIGGER report BEFORE INSERT OR DELETE ON kg.triples FOR EACH ROW EXECUTE FUNCTION report();
INSERT INTO kg.triples VALUES (7, 7, 7), (8, 8, 8), (atomkg.term_id('Ada'), atomkg.term_id('met'), atomkg.term_id('Mary')), (9, 9, 9);
DELETE FROM kg.triples;

-- Changes count even where triggers are off.
TRUNCATE kg.rules;
SET session_replication_role = replica;
TABLE answer;
INSERT INTO kg.rules (id, rule, weight, head, body) VALUES (1, 'knows(A,B) <=', 1, '{-1, 1, -2}', '{}');
TABLE answer;
DELETE FROM kg.rules;
TABLE answer;
RESET session_replication_role;
ALTER TABLE kg.rules DISABLE TRIGGER atomkg_note_change;
TABLE answer;
SELECT atomkg.add_rule('knows(X,Y) <=') > 0;
TABLE answer;

DROP VIEW answer;
SELECT atomkg.drop_graph('kg');
DROP FUNCTION report;

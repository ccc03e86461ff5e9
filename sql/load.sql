CREATE FUNCTION file(VARIADIC lines text[]) RETURNS bytea LANGUAGE sql
    RETURN convert_to(replace(array_to_string(lines, E'\n'), '|', E'\t'), 'UTF8');

-- Triples: loading twice adds nothing, and a second file reuses the first one's ids.
SELECT * FROM atomkg.load_triples(file('Ada|livesIn|London', 'Ada|knows|Mary', '<Ada>|knows|Mary', ''));
SELECT * FROM atomkg.load_triples(file('Ada|livesIn|London', 'Mary|livesIn|London'));
TABLE kg.terms;
SELECT * FROM atomkg.read_triples(file('NULL|007|"Weird_Al"_Yankovic'));

-- Rules, with AnyBURL's weights
SELECT * FROM atomkg.load_rules(file(
    '95|50|0.526|livesIn(X,Y) <= knows(X,A), livesIn(A,Y)',
    '95|50|0.526|livesIn(X,London) <= knows(X,Mary)',
    '95|50|0.526|livesIn(X,London) <= knows(X,A)',
    '19995|2|1.0E-4|livesIn(X,London) <= '));
SELECT * FROM atomkg.load_rules(file(
    '15|1|0.1|livesIn(X,London) <= knows(X,Mary)', '15|5|0.3|livesIn(X,London) <= knows(X,Mary)',
    '15|5|0.3|knows(X,Y) <= knows(Y,X)'), object_identity => false);
SELECT rule, confidence, weight::float4, support, predictions, object_identity FROM kg.rules ORDER BY id;

-- A malformed line stops a load, and nothing is stored.
SELECT * FROM atomkg.load_triples(file('Eve|livesIn|Rome', 'Eve|livesIn'));
SELECT * FROM atomkg.load_triples(file('Eve|livesIn|Rome', 'Eve||Rome'));
SELECT * FROM atomkg.load_rules(file('1|1|1|knows(Eve,Y) <=', '1|1|1|knows(X,Y) <= knows(Y'));
SELECT * FROM atomkg.load_rules(file('1|1|1|knows(Eve,Y) <=', '1|2|1|knows(X,Y) <='));
SELECT * FROM atomkg.load_rules(file('1|1|1|knows(Eve,Y) <=', '1|1|high|knows(X,Y) <='));
SELECT atomkg.term_id('Eve') IS NULL AS nothing_stored;
SELECT * FROM atomkg.load_triples(file('Eve|livesIn|Rome', 'Eve|livesIn'), on_error => 'skip');
SELECT * FROM atomkg.load_triples('/no/such/file.tsv');
SELECT * FROM atomkg.load_triples(file('Eve|livesIn|Rome'), on_error => 'guess');

-- Large loads go past SQL, into indexes that are in use, and leave statistics.
CREATE FUNCTION triples(first int, last int) RETURNS bytea LANGUAGE sql RETURN
    file(VARIADIC ARRAY(SELECT format('e%s|r%s|e%s', i % 997, i % 5, i) FROM generate_series(first, last) i));
CREATE FUNCTION rules(first int, last int) RETURNS bytea LANGUAGE sql RETURN
    file(VARIADIC ARRAY(SELECT format('9|%s|0.5|r1(X,e%s) <= r2(X,A)', first, i) FROM generate_series(first, last) i));
SELECT * FROM atomkg.load_triples(triples(1, 8000));
SELECT * FROM atomkg.load_triples(triples(6001, 14000));
SELECT * FROM atomkg.load_rules(rules(1, 2000));
SELECT * FROM atomkg.load_rules(rules(9, 3000));
SELECT atomkg.check_index('kg.triples_adjacency_idx');
SELECT reltuples FROM pg_class WHERE oid = 'kg.triples'::regclass;
SELECT count(*) FROM (TABLE kg.facts INTERSECT SELECT * FROM atomkg.read_triples(triples(1, 14000))) stored;
SELECT support, count(*) FROM kg.rules WHERE predictions = 9 GROUP BY 1 ORDER BY 1;

-- They still honour the user's indexes, constraints, triggers and columns.
BEGIN;
TRUNCATE kg.triples;
CREATE UNIQUE INDEX ON kg.triples (object);
SELECT * FROM atomkg.load_triples(file(VARIADIC ARRAY(SELECT format('e%s|r1|e1', i) FROM generate_series(1, 600) i)));
ROLLBACK;
BEGIN;
ALTER TABLE kg.terms DROP CONSTRAINT terms_name_key;
CREATE INDEX ON kg.terms (name);
SET LOCAL maintenance_work_mem = '1MB';
SELECT added FROM atomkg.load_triples(file(VARIADIC ARRAY(SELECT format('x%s|r1|e1', i % 30000) FROM generate_series(1, 101000) i)));
ROLLBACK;
SELECT setval('kg.terms_id_seq', max(id)) > 0 FROM kg.terms;
ALTER TABLE kg.triples ADD CONSTRAINT small CHECK (object < 15000);
\set VERBOSITY terse
SELECT * FROM atomkg.load_triples(triples(14001, 16000));
ALTER TABLE kg.triples DROP CONSTRAINT small, ADD COLUMN source text DEFAULT 'first';
ALTER TABLE kg.triples ALTER source SET DEFAULT 'second';
SELECT * FROM atomkg.load_triples(triples(14001, 16000));
SELECT source, count(*) FROM kg.triples GROUP BY 1 ORDER BY 1;
CREATE FUNCTION halve() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.weight := 0.5; RETURN NEW; END';
CREATE TRIGGER halve BEFORE INSERT ON kg.rules FOR EACH ROW EXECUTE FUNCTION halve();
SELECT * FROM atomkg.load_rules(rules(3, 4000));
SELECT count(*) FROM kg.rules WHERE weight = 0.5 AND predictions = 9;

SELECT atomkg.drop_graph('kg');
DROP FUNCTION triples, rules, file, halve;

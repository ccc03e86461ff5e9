-- Load :triples and :rules into graph kg, and :queries into bench.questions.
\ir common.sql
SELECT atomkg.drop_graph(name) IS NULL FROM atomkg.graphs \g /dev/null
DROP TABLE IF EXISTS bench.questions, bench.sample;
CHECKPOINT;

-- Autovacuum is held off only so that "before any VACUUM" can be measured.
CALL bench.measure('load triples', format('SELECT added FROM atomkg.load_triples(%L)', :'triples'));
ALTER TABLE kg.triples SET (autovacuum_enabled = off);
CALL bench.measure('load rules', format('SELECT added FROM atomkg.load_rules(%L)', :'rules'));
VACUUM kg.rules, kg.terms;

-- An entity that only the queries have gets an id and no triples.
CREATE TABLE bench.questions AS
SELECT line, atomkg.intern(subject) AS subject, atomkg.intern(relation) AS relation, atomkg.intern(object) AS object
FROM atomkg.read_triples(:'queries') WITH ORDINALITY q(subject, relation, object, line);

-- Every so many of them, for the slow ways
CREATE TABLE bench.sample AS
SELECT * FROM bench.questions WHERE line % (SELECT greatest(count(*) / 100, 1) FROM bench.questions) = 0;
VACUUM ANALYZE bench.questions, bench.sample;

TABLE figures;
SELECT 'questions', count(*) FROM bench.questions;
SELECT 'sample', count(*) FROM bench.sample;
SELECT 'index bytes', pg_relation_size('kg.triples_adjacency_idx');

-- The most memory that the loading backend has had, shared buffers included; known on Linux only.
SELECT 'load peak bytes', coalesce(1024 * substring(pg_read_file('/proc/self/status', 0, 65536, true), 'VmHWM:\s*(\d+)')::int8, 0);

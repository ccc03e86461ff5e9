\pset null '(null)'
SELECT atomkg.create_graph('kg');

-- Names are case-sensitive text, and angle brackets around a whole name are quoting.
SELECT name, atomkg.intern(name)
FROM unnest(ARRAY['Ada', '<Ada>', 'ada', '00260881', '"Tea"@en', '<a> and <b>', NULL]) name;
SELECT atomkg.term_id('<Ada>') AS quoted, atomkg.term_id('Mary') AS unknown, atomkg.term_id('1') AS digits;
SELECT atomkg.term_name(3) AS known, atomkg.term_name(99) AS unknown, atomkg.term_name(4294967297) AS huge;
SELECT atomkg.intern('');

-- A name may be too long for a B-tree, and is still stored once.
CREATE TEMP TABLE long AS SELECT string_agg(md5(i::text), '') AS name FROM generate_series(1, 1000) i;
SELECT atomkg.intern(name) AS first, atomkg.intern(name) AS again FROM long;
SELECT atomkg.term_name(atomkg.term_id(name)) = name AS whole FROM long;

-- New names skip the ids that users have put in terms (7), triples (8 to 10) and rules (11, 12).
INSERT INTO kg.terms VALUES (7, 'mine');
INSERT INTO kg.triples VALUES (8, 9, 10);
INSERT INTO kg.rules (head, body) VALUES ('{-24, 11, -25}', '{-24, 11, 12}');
SELECT atomkg.intern('next');

-- Triples are a set of positive ids.
SELECT atomkg.add_triple('Ada', 'livesIn', 'London') AS first, atomkg.add_triple('<Ada>', 'livesIn', 'London') AS again;
SELECT atomkg.add_triple('Ada', NULL, 'London');
INSERT INTO kg.triples VALUES (0, 1, 1);

-- The view "facts" takes INSERT, COPY and DELETE, and shows unnamed ids as NULL.
INSERT INTO kg.facts VALUES ('Ada', 'livesIn', 'London'), ('Ada', 'knows', 'Mary') RETURNING *;
COPY kg.facts FROM stdin;
Mary	livesIn	Edinburgh
\.
INSERT INTO kg.triples SELECT atomkg.term_id('Mary'), atomkg.term_id('knows'), i FROM generate_series(100, 101) i;
SELECT * FROM kg.facts ORDER BY 1, 2, 3;
DELETE FROM kg.facts WHERE relation = 'knows' RETURNING *;
SELECT * FROM kg.facts ORDER BY 1, 2, 3;

SELECT atomkg.drop_graph('kg');

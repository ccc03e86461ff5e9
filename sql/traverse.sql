\pset footer off
SELECT * FROM atomkg.reachable('Ada');
SELECT atomkg.create_graph('kg');
INSERT INTO kg.facts VALUES
    ('Ada', 'knows', 'Mary'), ('Ada', 'knows', 'Charles'), ('Mary', 'knows', 'John'),
    ('Charles', 'knows', 'John'), ('John', 'knows', 'Ada'), ('John', 'knows', 'Caroline'),
    ('Ada', 'livesIn', 'London'), ('Michael', 'livesIn', 'London'), ('Michael', 'admires', 'Michael');
SELECT atomkg.term_id('Ada') AS ada, atomkg.term_id('Michael') AS michael, atomkg.term_id('John') AS john,
       atomkg.term_id('knows') AS knows, atomkg.term_id('livesIn') AS lives_in,
       atomkg.term_id('admires') AS admires \gset

-- By default, one step forwards under any relation
SELECT atomkg.term_name(entity_id), depth FROM atomkg.reachable('Ada');

-- Each entity comes once, at its least depth; the start never does, though John knows Ada.
SELECT atomkg.term_name(entity_id), depth FROM atomkg.reachable('Ada', 'knows', max_depth => NULL);
SELECT atomkg.term_name(entity_id), depth FROM atomkg.reachable('Ada', 'knows', 2, 'in');
SELECT atomkg.term_name(entity_id), depth FROM atomkg.reachable('Ada', 'livesIn', 5, 'both');

-- By id
SELECT (SELECT count(*) FROM atomkg.reachable(:ada)) AS any_relation,
       (SELECT count(*) FROM atomkg.reachable(:ada, 'knows')) AS by_name,
       (SELECT count(*) FROM atomkg.reachable(:ada, :knows, 2)) AS by_id;

-- A path is its triples as they are stored, whichever way they are followed.
CREATE FUNCTION fact(s int, p int, o int) RETURNS text LANGUAGE sql
    RETURN concat_ws(' ', atomkg.term_name(s), atomkg.term_name(p), atomkg.term_name(o));
SELECT step, fact(subject, relation, object) FROM atomkg.shortest_path('Mary', 'London');
SELECT step, fact(subject, relation, object) FROM atomkg.shortest_path('Mary', 'Michael', direction => 'both');
SELECT * FROM atomkg.shortest_path(:ada, :john, :knows, 1, 'in');

-- Of equally short paths, the one through the lowest ids
SELECT step, fact(subject, relation, object) FROM atomkg.shortest_path(:ada, :john, 'knows');

-- No rows
SELECT 'no steps' FROM atomkg.reachable('Ada', max_depth => 0)
UNION ALL SELECT 'unknown start' FROM atomkg.reachable('Nobody')
UNION ALL SELECT 'unknown relation' FROM atomkg.reachable('Ada', 'hates')
UNION ALL SELECT 'null start' FROM atomkg.reachable(NULL::int)
UNION ALL SELECT 'impossible id' FROM atomkg.reachable(:ada + 4294967296)
UNION ALL SELECT 'impossible relation' FROM atomkg.reachable(:ada, :knows + 4294967296)
UNION ALL SELECT 'no way' FROM atomkg.shortest_path('Ada', 'Michael')
UNION ALL SELECT 'not that way' FROM atomkg.shortest_path('Mary', 'London', 'knows')
UNION ALL SELECT 'too far' FROM atomkg.shortest_path('Mary', 'London', max_depth => 2)
UNION ALL SELECT 'already there' FROM atomkg.shortest_path('Michael', 'Michael')
UNION ALL SELECT 'null target' FROM atomkg.shortest_path('Ada', NULL);

-- closure() has the start if no step is required, or if a cycle leads back to it in time.
SELECT label, ARRAY(SELECT atomkg.term_name(n) FROM atomkg.closure(start, outgoing, incoming, min, max) n)
FROM (VALUES ('knows+', :ada, ARRAY[:knows], '{}'::int[], 1, NULL::int),
             ('knows{1,2}', :ada, ARRAY[:knows, NULL, :knows], NULL, 1, 2),
             ('knows*', :ada, ARRAY[NULL, :knows], '{}', 0, NULL),
             ('knows{0}', :ada, ARRAY[:knows], '{}', 0, 0),
             ('admires+', :michael, ARRAY[:admires], '{}', 1, NULL),
             ('(livesIn|^livesIn)+', :ada, ARRAY[:lives_in], ARRAY[:lives_in], 1, NULL),
             ('nothing*', :ada, '{NULL}', '{}', 0, NULL),
             ('no start', NULL, ARRAY[:knows], '{}', 0, NULL)) q(label, start, outgoing, incoming, min, max);

-- Errors
SELECT * FROM atomkg.reachable('Ada', direction => 'up');
SELECT * FROM atomkg.shortest_path('Ada', 'John', max_depth => -1);
SELECT * FROM atomkg.reachable('Ada', graph => 'elsewhere');
SELECT * FROM atomkg.closure(:ada, '{}', '{}', 2, NULL);

-- A role gets as far as the triples that it may see will take it.
CREATE ROLE regress_walker;
GRANT USAGE ON SCHEMA kg TO regress_walker;
GRANT SELECT ON kg.terms TO regress_walker;
SET ROLE regress_walker;
SELECT * FROM atomkg.reachable('Ada');
RESET ROLE;
GRANT SELECT ON kg.triples TO regress_walker;
ALTER TABLE kg.triples ENABLE ROW LEVEL SECURITY;
CREATE POLICY discreet ON kg.triples USING (subject <> atomkg.term_id('Mary') AND object <> atomkg.term_id('Caroline'));
SET ROLE regress_walker;
SELECT atomkg.term_name(entity_id), depth FROM atomkg.reachable('Ada', 'knows', NULL);
SELECT step, fact(subject, relation, object) FROM atomkg.shortest_path('Ada', 'John');
RESET ROLE;

-- A long chain that ends at the greatest id
SELECT atomkg.create_graph('chain');
INSERT INTO chain.triples SELECT n - 1, 2147483647, n FROM generate_series(2147483647 - 19999, 2147483647) n;
SELECT count(*), max(depth), max(entity_id) FROM atomkg.reachable(2147483647 - 20000, 2147483647, NULL, graph => 'chain');
SELECT count(*), bool_and(object = 2147483647 - step + 1)
FROM atomkg.shortest_path(2147483647, 2147483647 - 20000, direction => 'in', graph => 'chain');

DROP FUNCTION fact;
SELECT atomkg.drop_graph('kg'), atomkg.drop_graph('chain');
DROP ROLE regress_walker;

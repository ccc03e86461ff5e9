SELECT atomkg.create_graph('kg');
INSERT INTO kg.facts VALUES
    ('Ada', 'marriedTo', 'William'), ('William', 'livesIn', 'London'), ('Ada', 'bornIn', 'London'),
    ('Ada', 'worksAt', 'EngineWorks'), ('Ada', 'knows', 'Ada');
INSERT INTO kg.rules (rule, confidence) VALUES
    ('livesIn(X,Y) <= bornIn(X,Y)', 0.4),
    ('livesIn(X,Y) <= marriedTo(X,A), livesIn(A,Y)', 0.9),
    ('livesIn(X,London) <= worksAt(X,EngineWorks)', 0.4),
    ('livesIn(X,Paris) <= worksAt(X,A)', 0.1),
    ('livesIn(X,Y) <= worksAt(X,Y)', 0.2),
    ('knows(X,X) <=', 1),
    ('knows(X,Y) <= X != Y', 0.01);

-- By confidence, then id; and the same by ids as by names.
SELECT * FROM match_rules('Ada', 'livesIn', 'London');
SELECT rule_id FROM match_rules(1, 'livesIn', 5);
SELECT rule_id FROM match_rules(1, 4, 5);

-- A batch
SELECT town, m.* FROM unnest(ARRAY['Paris', 'Rome', 'EngineWorks']) town, match_rules('Ada', 'livesIn', town) m;

-- An unknown entity has no triples, but equals itself; an unknown relation or a NULL gives nothing.
SELECT rule FROM match_rules('Nobody', 'knows', '<Nobody>');
SELECT rule FROM match_rules('Nobody', 'knows', 'Nobody else');
SELECT rule FROM match_rules(4294967297, 'knows', 1);
SELECT rule FROM match_rules(-1, 'knows', -1);
SELECT count(*) FROM match_rules('Ada', 'hates', 'London');
SELECT count(*) FROM match_rules(NULL, 'knows', 'Ada');
SELECT atomkg.term_id('Nobody') IS NULL AS reading_never_writes;

-- Object identity keeps variables apart from one another and from the constants.
INSERT INTO kg.rules (rule, object_identity) VALUES
    ('visits(X,Y) <= knows(X,A), bornIn(A,Y)', false), ('visits(X,Y) <- knows(X,A), bornIn(A,Y)', true),
    ('visits(X,London) <= bornIn(X,A)', false), ('visits(X,London) <- bornIn(X,A)', true),
    ('visits(X,London) <- bornIn(X,London)', true);
SELECT rule FROM match_rules('Ada', 'visits', 'London');

-- The SQL engine, and the query that it stands for
SET atomkg.engine = sql;
SELECT rule FROM match_rules('Ada', 'visits', 'London');
SELECT atomkg.compile_rules('Ada', 'livesIn', 'London') AS query \gset
\echo :query
:query ORDER BY 1;
SELECT atomkg.compile_rules('Ada', 'hates', 'London') \gexec

-- 20,000 candidates for one query, of which every thousandth matches
SELECT * FROM atomkg.load_rules(convert_to(
    (SELECT string_agg(format(E'9\t1\t0.1\towns(X,Y) <= bornIn(X,Y), has(X,thing%s)', i), E'\n')
     FROM generate_series(1, 20000) i), 'UTF8'));
SELECT count(atomkg.add_triple('Ada', 'has', 'thing' || i)) FROM generate_series(1000, 20000, 1000) i;
SELECT count(*) FROM match_rules('Ada', 'owns', 'London');
SELECT format('SELECT count(*) FROM (%s) m', atomkg.compile_rules('Ada', 'owns', 'London')) AS query \gset
:query;
RESET atomkg.engine;
SELECT count(*) FROM match_rules('Ada', 'owns', 'London');

-- Many shapes: 128 ways to turn seven atoms, of which the graph has one
SELECT count(atomkg.add_triple('n' || i, 'next', 'n' || i + 1)) FROM generate_series(0, 6) i;
INSERT INTO kg.rules (rule)
SELECT 'far(?v0,?v7) <= ' || string_agg(format('next(?v%s,?v%s)', i + (shape >> i & 1), i + 1 - (shape >> i & 1)), ', ' ORDER BY i)
FROM generate_series(0, 127) shape, generate_series(0, 6) i GROUP BY shape;
SELECT count(*) FROM match_rules('n0', 'far', 'n7');
SELECT format('SELECT count(*) FROM (%s) m', atomkg.compile_rules('n0', 'far', 'n7')) AS query \gset
:query;
SET atomkg.engine = sql;
SELECT count(*) FROM match_rules('n0', 'far', 'n7');

SELECT atomkg.drop_graph('kg');

\set ECHO all
-- What the graph says of Ada:
SELECT * FROM kg.facts WHERE subject = 'Ada';
-- It does not say where she lives. Which rules imply that it is London?
SELECT * FROM match_rules('Ada', 'livesIn', 'London');
-- The same question as plain SQL, with one EXISTS for each shape of rule:
SELECT atomkg.compile_rules('Ada', 'livesIn', 'London') \g (format=unaligned tuples_only)

-- Load the sample graph from the folder :sample.  Its people and its counts are made up.
\set triples :sample /people.tsv
\set rules :sample /rules.txt
SET client_min_messages = warning;
CREATE EXTENSION atomkg;
SELECT * FROM atomkg.load_triples(:'triples');
SELECT * FROM atomkg.load_rules(:'rules');

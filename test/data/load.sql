-- Load the files :triples and :rules into a new graph, where a rule's id is then its line number.
SET atomkg.graph = :'graph';
SELECT * FROM atomkg.load_triples(:'triples');
SELECT * FROM atomkg.load_rules(:'rules');
SELECT atomkg.check_index(format('%I.triples_adjacency_idx', :'graph'));

-- Mine the triples of :triples alone for :seconds, and evaluate on :queries, filtered by :known too.
\ir common.sql
SET atomkg.progress_interval = -1;
SELECT atomkg.drop_graph(name) IS NULL FROM atomkg.graphs \g /dev/null
SELECT atomkg.load_triples(:'triples') \g /dev/null
CREATE TEMP TABLE test AS SELECT * FROM atomkg.read_triples(:'queries');
CREATE TEMP TABLE known AS SELECT * FROM atomkg.read_triples(:'known');

CALL bench.measure('mine', format('SELECT atomkg.mine_rules(%L, max_length => %s, seed => 1)', :'seconds', :max_length));
TABLE figures;
SELECT 'mrr', mrr FROM atomkg.evaluate('test', 'known');

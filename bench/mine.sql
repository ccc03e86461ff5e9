-- Mine the triples of :triples alone for :seconds, and evaluate on :queries, filtered by :known too.
\ir common.sql
SET atomkg.progress_interval = -1;
SELECT atomkg.drop_graph(name) IS NULL FROM atomkg.graphs \g /dev/null

-- The default memory does for the public sets; the generated graph needs more.
SELECT set_config('maintenance_work_mem', greatest(added * 200 / 1024, setting::int8)::text, false)
FROM atomkg.load_triples(:'triples'), pg_settings WHERE name = 'maintenance_work_mem' \g /dev/null
CREATE TEMP TABLE test AS SELECT * FROM atomkg.read_triples(:'queries');
CREATE TEMP TABLE known AS SELECT * FROM atomkg.read_triples(:'known');

CALL bench.measure('mine', format('SELECT atomkg.mine_rules(%L, max_length => %s, seed => 1)', :'seconds', :max_length));
TABLE figures;
SELECT 'mrr', mrr FROM atomkg.evaluate('test', 'known');

-- The first call of a new connection, which loads the library and the rules that it needs.
SELECT subject, relation, object FROM bench.questions WHERE line = :line \gset
SELECT clock_timestamp() AS start \gset
SELECT * FROM match_rules(:subject, :relation, :object) \g /dev/null
SELECT 'first query', extract(epoch FROM clock_timestamp() - :'start');

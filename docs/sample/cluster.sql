\set ECHO all
SELECT * FROM atomkg_cluster.replicas;
-- One call. The first replica answers for Ada and Charles, and the second for Mary and Caroline.
SELECT * FROM atomkg_cluster.match_rules(
    ARRAY['Ada', 'Charles', 'Mary', 'Caroline'], array_fill('livesIn'::text, ARRAY[4]), ARRAY['London', 'London', 'Edinburgh', 'Edinburgh']);
-- The replicas are waited for, so the next call sees what has just been committed.
SELECT atomkg.add_triple('Emmy', 'bornIn', 'Erlangen');
SELECT * FROM atomkg_cluster.predict(ARRAY['Emmy', 'Caroline'], ARRAY['livesIn', 'livesIn'], ARRAY[NULL, NULL]);

-- The graph that writes.sql left, loaded again from N-Triples and from Turtle in the folder :files.
\ir common.sql
SET max_parallel_maintenance_workers = 0;
\set ntriples :files /graph.nt
\set turtle :files /graph.ttl
SELECT atomkg.export_triples('ntriples') \g :ntriples
SELECT atomkg.export_triples('turtle') \g :turtle

CREATE OR REPLACE PROCEDURE bench.load_again(name text, file text) LANGUAGE plpgsql AS $$
BEGIN
    FOR i IN 1..3 LOOP
        PERFORM atomkg.drop_graph('kg');
        CHECKPOINT;
        COMMIT;
        CALL bench.measure(name, format('SELECT added FROM atomkg.load_triples(%L)', file));
    END LOOP;
END
$$;
CALL bench.load_again('ntriples', :'ntriples');
CALL bench.load_again('turtle', :'turtle');
TABLE figures;

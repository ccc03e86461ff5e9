-- Give the graph of friends_setup.sql its atomkg index back.
SET maintenance_work_mem = '2GB';
CREATE INDEX ON kg.triples USING atomkg (subject, relation, object);
CHECKPOINT;

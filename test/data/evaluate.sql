-- Does the MRR on the test triples in :folder reach :least?
SET atomkg.graph = :'graph';
\set test :folder /test.tsv.gz
\set valid :folder /valid.tsv.gz
CREATE TEMP TABLE test AS SELECT * FROM atomkg.read_triples(:'test');
CREATE TEMP TABLE valid AS SELECT * FROM atomkg.read_triples(:'valid');
SELECT CASE WHEN mrr >= :least THEN 't' ELSE mrr::text END FROM atomkg.evaluate('test', 'valid');

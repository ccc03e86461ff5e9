-- (line, rule) for each match of the first :count triples in the file :queries.
SET atomkg.graph = :'graph';
SET atomkg.engine = :'engine';
SELECT q.line, m.rule_id
FROM atomkg.read_triples(:'queries') WITH ORDINALITY q(subject, relation, object, line),
     match_rules(q.subject, q.relation, q.object) m
WHERE q.line <= :count
ORDER BY 1, 2;

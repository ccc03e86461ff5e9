-- Compare measure_rule() on graph umls with the figures in AMIE's :file, which has six decimals.
SELECT * FROM atomkg.load_rules(:'file', graph => 'amie') \g /dev/null
SELECT count(*) FILTER (WHERE same) || ' agree, ' || count(*) FILTER (WHERE same IS NOT true) || ' differ'
FROM amie.rules r, atomkg.measure_rule(r.rule, graph => 'umls') m,
     CAST((m.support, m.predictions) = (r.support, r.predictions) AND abs(m.pca_confidence - r.confidence) < 1e-6 AS bool) same;

SELECT atomkg.create_graph('kg');

-- Show how a rule was read: each atom as [subject | relation | object].
CREATE FUNCTION reading(text text) RETURNS text LANGUAGE sql AS $$
    SELECT atomkg.add_rule(text);
    SELECT string_agg(CASE i % 3 WHEN 1 THEN '[' ELSE '' END ||
                      CASE WHEN term < 0 THEN '?' || chr(64 - term) WHEN term = 0 THEN '!=' ELSE atomkg.term_name(term) END ||
                      CASE i % 3 WHEN 0 THEN '] ' ELSE ' | ' END, '' ORDER BY i)
    FROM kg.rules, unnest(head || body) WITH ORDINALITY t(term, i) WHERE rule = trim(text)
$$;
\pset format unaligned
\pset tuples_only

-- AnyBURL's syntax
SELECT reading('livesIn(X,Y) <= marriedTo(X,A), livesIn(A,Y)');
SELECT reading('  livesIn( ?who , ?town )<-bornIn(?who,?town),?who != A, knows(?who,A). ');
SELECT reading('livesIn(X,London) <=');
SELECT reading('likes(X,me_myself_i) <= admires(me_myself_i,X)');
SELECT reading('named(X,<X>) <= P(X,<me_myself_i>), X != <Y>');

-- It quotes nothing.
SELECT reading('playsFor(Luis_García_(footballer,_born_1979),Y) <= playsFor(Y,Washington,D.C.)');
SELECT reading('in(Hampton,_Virginia,Stillwater,_Minnesota) <= near(A_(b,c), D_(e))');
SELECT reading('says(X,:-)) <= says(X,:-(), says(''Til_Tuesday,X)');
SELECT reading('livesIn(X,New York) <= likes(X,"Weird_Al"_Yankovic)');
SELECT reading('<http://e.org/a(b)>(X,"a), b(X"@en) <= p(<a,b>,<c,d>), q(X,"1"^^<urn:int>)');

-- AMIE's
SELECT reading('?a marriedTo ?c  ?c livesIn ?b => ?a livesIn ?b');
SELECT reading('?a <worksAt> <Engine Works>  ?a label "x => y"  ?a != X   => ?a livesIn London');
SELECT reading('=> ?a livesIn London');

-- Prolog's
SELECT reading($$livesIn(Who,Town) :- bornIn(Who,Town), partOf(Town,'France').$$);
SELECT reading($$'Is Rich'(X, yes) :- owns(X, _), /* and */ owns(_, 'O''Neil\\'), X \= nobody. % a comment$$);
SELECT reading($$says(X, 'a) <= b') :- true.$$);
SELECT reading('livesIn(ada, london).');

-- Errors point at the place.
SELECT atomkg.add_rule('livesIn(X,Y)');
SELECT atomkg.add_rule('livesIn(X,Y) <= bornIn(X,A) partOf(A,Y)');
SELECT atomkg.add_rule('livesIn(X,Y) <= bornIn(X,A, partOf(A,Y)');
SELECT atomkg.add_rule('livesIn(X,Y) <= bornIn(X,Y),');
SELECT atomkg.add_rule('livesIn(X,Y) <= person(X)');
SELECT atomkg.add_rule('livesIn(X,Y) <= moved(X,A,Y)');
SELECT atomkg.add_rule('livesIn(X,Y) <= bornIn(X,)');
SELECT atomkg.add_rule('livesIn(X,Y) <= bornIn(X,Y), X != Z');
SELECT atomkg.add_rule('?a ?p ?b => ?a livesIn ?b');
SELECT atomkg.add_rule('?a bornIn => ?a livesIn ?b');
SELECT atomkg.add_rule('?a bornIn ?b => ?a != ?b');
SELECT atomkg.add_rule($$wohntIn(Wer,'Köln) :- geborenIn(Wer,köln).$$);
SELECT atomkg.add_rule('livesIn(X,Y) :- bornIn(X,Y); worksIn(X,Y).');

-- The limits
\set VERBOSITY terse
SELECT atomkg.add_rule('p(X,Y) <= q(X,Y)' || repeat(', q(X,Y)', 15)) > 0;
SELECT atomkg.add_rule('p(X,Y) <= q(X,Y)' || repeat(', q(X,Y)', 16));
SELECT atomkg.add_rule('p(_,_) :- q(_,_)' || repeat(', q(_,_)', 11)) > 0;
SELECT atomkg.add_rule('p(_,_) :- q(_,X)' || repeat(', q(_,_)', 12));
SELECT atomkg.add_rule('p(X,Y) <= q(X,' || repeat('a', 1048576) || ')');

DROP FUNCTION reading;
SELECT atomkg.drop_graph('kg');

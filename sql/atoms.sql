SET client_min_messages = warning;
CREATE FUNCTION file(text) RETURNS bytea LANGUAGE sql RETURN convert_to($1, 'UTF8');
CREATE FUNCTION matches(pattern text) RETURNS SETOF jsonb LANGUAGE sql AS 'SELECT m FROM atomkg.match_atoms(pattern) m ORDER BY m::text';

SELECT * FROM atomkg.load_atoms(file($$
    (: Concept Type) (: Plant Concept)          ; a hierarchy of types
    (: "owl" Concept) (: "oak" Plant) (: "eats" Predicate)
    (Inheritance "owl" "bird") (Inheritance "lark" "bird") (Inheritance "bird" "animal")
    (Similarity "owl" "lark") (Similarity "lark" "owl")
    (Evaluation "eats"
        ("owl" (Concept "mouse (wood)")))
    (Not (Inheritance "oak" "animal"))
    {"owl" "oak" "фазан"}
    (= (double $x) (* 2 $x))
$$));

-- A handle is a SHA-256, and equal expressions are one atom in any spelling.
SELECT atomkg.add_atom('(ConceptNode "owl")') = sha256('N' || int4send(7) || 'Concept'::bytea || 'owl'::bytea) AS node,
       atomkg.add_atom('(List "owl")') = sha256('L' || int4send(4) || 'List'::bytea || atomkg.add_atom('"owl"')) AS link,
       atomkg.add_atom('{"фазан" "owl" "oak"}') = atomkg.add_atom('(SetLink (Plant "oak") "фазан" "owl")') AS unordered,
       atomkg.add_atom('(Inheritance "owl" "bird")') <> atomkg.add_atom('(Inheritance "bird" "owl")') AS ordered;
SELECT atomkg.delete_atom('(Inheritance "bird" "owl")'), atomkg.delete_atom('(List "owl")'), atomkg.delete_atom('"unknown"');

-- Incoming and outgoing sets, by expression or by handle
SELECT expression FROM atomkg.incoming('"bird"');
SELECT expression FROM atomkg.incoming('(Concept "mouse (wood)")', recursive => true);
SELECT o.expression FROM atomkg.incoming('"eats"') i, atomkg.outgoing(i.handle) o;
SELECT o.expression FROM atomkg.incoming('"eats"') i, atomkg.outgoing(i.handle::text, recursive => true) o;

-- Patterns
SELECT matches('(Inheritance $x "bird")');
SELECT matches('(Evaluation $p (List "owl" $food))');
SELECT matches('($type "owl" *)');
SELECT matches('(Similarity $a $b)');
SELECT matches('{$plant:Plant (: $any Concept) "owl"}');
SELECT matches('(And (Inheritance $a $b) (Inheritance $b "animal") (Not (Evaluation * (List $a $something))))');
SELECT matches('(Or (Inheritance $x "animal") (Similarity "owl" $like))');
SELECT * FROM atomkg.match_atoms('(Inheritance $x "animal")', top_level_only => true);
SELECT matches('(InheritanceLink (VariableNode "$x") (ConceptNode "animal"))');
SELECT matches('(#{Not}# $what)');
SELECT matches('(= ($f *) $body)'), matches('(Inheritance "owl" "bird")');

-- A bare name takes its latest declaration, also in a later load.
SELECT * FROM atomkg.load_atoms(file('(: "lark" Concept) (: "lark" Prank) (Is "lark" fun) (: "lark" Concept)'));
SELECT * FROM atomkg.load_atoms(file('(Is "lark" loud)'));
SELECT matches('(Is $what $how)');

-- Atomese.  Truth values are no part of the handle, and the last one stays.
SELECT * FROM atomkg.load_atoms(file($$
    (use-modules (opencog))
    #! (cog-execute! anything) !#  #| a #| nested |# comment |#
    (define m MemberLink) (define wing (ConceptNode "wing" (stv 0.5 0.9)))
    (m (GeneNode "PLAU") wing (stv 1 1e-3)) #;(m wing wing)
    (Member (Gene "PLAU") (Concept "wing" (stv 0.75 0.9)))
    (ListLink (NumberNode 42) (TypeNode 'Gene))
$$), graph => 'bio');
SELECT type, name, top_level, strength, confidence FROM bio.atoms ORDER BY id;
SELECT atomkg.export_atoms('metta', 'bio');
SELECT atomkg.export_atoms('atomese');

-- With the rules.  Only what is stated becomes a triple.
SELECT atomkg.atoms_to_triples(), atomkg.atoms_to_triples();
SELECT * FROM kg.facts ORDER BY 2, 1, 3;
SELECT atomkg.add_rule('eats(X,Y) <= Similarity(X,A), eats(A,Y)');
SELECT rule FROM match_rules('lark', 'eats', 'mouse (wood)');

SELECT atomkg.add_triple('Ada', 'lives in', '"London"@en', 'people');
SELECT atomkg.triples_to_atoms(graph => 'people'), atomkg.triples_to_atoms('predicate', 'people');
SELECT atomkg.export_atoms(graph => 'people');
TRUNCATE people.triples;
SELECT atomkg.atoms_to_triples('people');
TABLE people.facts;

-- Deleting
SELECT atomkg.delete_atom('"owl"');
BEGIN;
SELECT atomkg.delete_atom('"owl"', recursive => true);
SELECT count(*) AS dangling FROM kg.atom_targets WHERE link NOT IN (SELECT id FROM kg.atoms) OR target NOT IN (SELECT id FROM kg.atoms);
SELECT line FROM atomkg.export_atoms() line WHERE line LIKE '%mouse%';
ROLLBACK;

-- Privileges and policies are those of the tables.
CREATE ROLE regress_atoms;
GRANT USAGE ON SCHEMA kg TO regress_atoms;
GRANT SELECT ON kg.atom_targets, kg.atom_types TO regress_atoms;
SET ROLE regress_atoms;
SELECT * FROM atomkg.match_atoms('(Inheritance $x "bird")');
RESET ROLE;
GRANT SELECT ON kg.atoms TO regress_atoms;
ALTER TABLE kg.atoms ENABLE ROW LEVEL SECURITY;
CREATE POLICY no_birds ON kg.atoms USING (name IS DISTINCT FROM 'bird');
SET ROLE regress_atoms;
SELECT * FROM atomkg.match_atoms('(Or (Inheritance $x "bird") (Similarity $x "owl"))');
RESET ROLE;

DROP OWNED BY regress_atoms;
DROP ROLE regress_atoms;
DROP FUNCTION file, matches;
SELECT atomkg.drop_graph('kg'), atomkg.drop_graph('bio'), atomkg.drop_graph('people');

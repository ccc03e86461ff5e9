-- The counts that the Distributed Atom Space's own tests have for animals_extended.metta.
SELECT (SELECT count(*) FROM atomkg.match_atoms(pattern, graph => :'graph'))
FROM unnest(ARRAY[
    '(Inheritance $x "mammal")',
    '(Similarity "human" $x)',
    '(And (Inheritance $a $c) (Inheritance $b $c) (Similarity $a $b))',
    '(And (Inheritance $a $c) (Inheritance $b $c) (Not (Similarity $a $b)))']) pattern;

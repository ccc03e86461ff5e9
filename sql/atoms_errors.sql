SELECT atomkg.create_graph('kg');
CREATE FUNCTION load(text text, format text DEFAULT 'auto', on_error text DEFAULT 'stop') RETURNS record LANGUAGE sql
    RETURN atomkg.load_atoms(convert_to(text, 'UTF8'), format, on_error => on_error);
\set SHOW_CONTEXT never

-- A file's faults come with their line, and nothing is stored.
SELECT load(E'(A b)\n(Inheritance\n"a" "b"');
SELECT load(E'(A b)\n(A b))');
SELECT load('(A {b)}');
SELECT load(E'(A "b\n\n');
SELECT load('(A "C:\dir")');
SELECT load('(A "\u0000")');
SELECT load(E'(ConceptNode "a")\n#! open');
SELECT load(E'(ConceptNode "a")\n(s (m "x"))');
SELECT load('(ConceptNode "a" "b")');
SELECT load('(define (f x) x)');
SELECT load('(ListLink thing)');
SELECT load('(A b)', 'scheme');
SELECT count(*) FROM kg.atoms;

-- Nothing is evaluated.
SELECT load(E'(ConceptNode "a")\n(cog-execute! (ConceptNode "b"))', on_error => 'skip');
SELECT load('!(import! &self library) (A b)');
SELECT load('; nothing');

-- Limits
\set VERBOSITY terse
SELECT load(repeat('(A ', 999) || 'b' || repeat(')', 999));
SELECT load(repeat('(A ', 1000) || 'b' || repeat(')', 1000));
SELECT load(repeat('(', 10000000));
SELECT load(repeat('#;', 1000000), 'atomese');
SELECT load('(' || repeat('T', 1001) || ' b)');
SELECT load('(define a0 (Concept "x")) ' || string_agg(format('(define a%s (List a%s a%2$s))', i, i - 1), ' ')) FROM generate_series(1, 60) i;
SELECT count(*) FROM atomkg.match_atoms('(A' || repeat(' *', 1000) || ')');
SELECT count(*) FROM atomkg.match_atoms(repeat('(A ', 999) || '$x' || repeat(')', 999));

-- Arguments
\set VERBOSITY default
SELECT atomkg.add_atom('(A b) (A c)');
SELECT * FROM atomkg.match_atoms('(And (A $x) ($x b))');
SELECT * FROM atomkg.match_atoms('(Not (A $x))');
SELECT * FROM atomkg.incoming('\x1234'::bytea);
SELECT atomkg.triples_to_atoms('other');

-- Rows that were changed by hand
TRUNCATE kg.atom_targets;
SELECT * FROM atomkg.outgoing('(A b)');
ALTER TABLE kg.atoms ALTER arity TYPE int8;
SELECT * FROM atomkg.outgoing('(A b)');

DROP FUNCTION load;
SELECT atomkg.drop_graph('kg');

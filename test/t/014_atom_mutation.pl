# The readers of MeTTa, Atomese and patterns on mutated input.
use strict;
use warnings;

use AtomkgTest qw(new_server sql scaled);
use PostgreSQL::Test::Utils;
use Test::More;

my $server = new_server('atom_mutation');
my $count = scaled(9000);

sql($server, slurp_file("test/fixtures/$_.sql")) for qw(mutate atom_contents);
sql($server, <<'SQL');
SELECT atomkg.create_graph('kg');
CREATE FUNCTION try(text text, kind text) RETURNS bool LANGUAGE plpgsql SET client_min_messages = error AS $$
BEGIN
    IF kind = 'pattern' THEN
        PERFORM FROM atomkg.match_atoms(text, graph => 'small');
    ELSE
        PERFORM atomkg.load_atoms(convert_to(text, 'UTF8'), kind);
    END IF;
    RETURN true;
EXCEPTION WHEN syntax_error OR bad_copy_file_format THEN
    RETURN false;
END
$$;
CREATE TABLE originals (number, kind, text) AS VALUES
    (0, 'metta', E'(: Concept Type) (: "a b" Concept) ; c\n(Inheritance "a b" (Concept "é\\n")) {x ("a" "b") $v} !(f) (#{q r}# s (stv 1 0.5))'),
    (1, 'atomese', E'(use-modules (opencog)) #! c !# (define m MemberLink) (define g (GeneNode "P" (stv 1e-3 0.9)))\n(m g (Number 4)) #;(: A B)'),
    (2, 'pattern', '(And (Inheritance $a:Concept $b) (Or ($t $a *) {$c (: $d Symbol) *}) (Not (List (Variable "$b") "b")))');
SELECT atomkg.load_atoms(convert_to(text, 'UTF8'), graph => 'small') FROM originals WHERE number = 0;
SQL
is(sql($server, 'SELECT bool_and(try(text, kind)) FROM originals'), 't', 'the originals are read');

my ($accepted, $refused) = split /\|/, sql($server, "\\set count $count\n" . <<'SQL');
SELECT setseed(0.3) \g /dev/null
SELECT count(*) FILTER (WHERE accepted), count(*) FILTER (WHERE NOT accepted)
FROM generate_series(1, :count) i JOIN originals ON number = i % 3, try(mutate(text,
    ARRAY['(', ')', '()', '{', '}', '"', '\', '\u', ';', '#', '#;', '#!', '#|', '#{', '}#', '''', '$', '*', ':', '!', ' ', E'\n', E'\r', 'é',
          'Node', 'Link', ' g ', ' m ', ' $a ', ' (stv 1 1) ', ' (Not ', ' 1 ']), kind) accepted;
SQL

cmp_ok($accepted, '>', $count / 10, "$accepted mutants are accepted");
cmp_ok($refused, '>', $count / 10, "$refused are refused, all as faults of their text");
is(sql($server, "SELECT round_trip('kg', '$_')"), 't', "all that was accepted survives an export as $_") for qw(metta atomese);

done_testing();

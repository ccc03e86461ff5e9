# Concurrent writers store an atom once, and leave no link to one that is deleted.

setup
{
    SET client_min_messages = warning;
    SELECT atomkg.add_atom('(Concept "a")') IS NULL;
}

teardown
{
    SELECT atomkg.drop_graph('kg');
}

session one
setup         { BEGIN; }
step add1     { SELECT atomkg.add_atom('(List "a" (List "b"))') IS NOT NULL; }
step delete1  { SELECT atomkg.delete_atom('"a"'); }
step commit1  { COMMIT; }
step abort1   { ROLLBACK; }

session two
step strict2  { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT; }
step add2     { SELECT atomkg.add_atom('(Not (List "a" (List "b")))') IS NOT NULL; }
step delete2  { SELECT atomkg.delete_atom('"a"'); }
step purge2   { SELECT atomkg.delete_atom('"a"', recursive => true); }
step end2     { COMMIT; }
step look2    { SELECT atomkg.export_atoms(); SELECT count(*) AS targets FROM kg.atom_targets; }

permutation add1 add2 commit1 look2
permutation add1 add2 abort1 look2
permutation delete1 add2 commit1 look2
permutation strict2 delete1 add2 commit1 end2 look2
permutation add1 delete2 commit1 look2
permutation add1 purge2 commit1 look2
permutation strict2 add1 purge2 commit1 end2 look2

# Concurrent writers in Cypher: constraints hold, no update is lost, and nothing is left behind.
# A step cannot hold braces, so « and » stand for them.

setup
{
    SET client_min_messages = warning;
    SELECT atomkg.create_graph('kg');
    CREATE FUNCTION run(query text) RETURNS text LANGUAGE sql AS
        $$ SELECT string_agg(row::text, ' ') FROM atomkg.cypher_json(translate(query, '«»', chr(123) || chr(125))) row $$;
    SELECT run('CREATE CONSTRAINT FOR (u:User) REQUIRE u.email IS UNIQUE');
    SELECT run($$ CREATE (a:User «`@id`: 'a', email: 'a@x', visits: 0»)-[:KNOWS]->(«`@id`: 'b', other: 'new@x'»), (:Item «`@id`: 'c'») $$);
}

teardown
{
    DROP FUNCTION run;
    SELECT atomkg.drop_graph('kg');
}

session one
setup           { BEGIN; }
step create1    { SELECT run($$ CREATE (:User «email: 'new@x'») $$); }
step merge1     { SELECT run($$ MERGE (:User «email: 'new@x'») $$); }
step label1     { SELECT atomkg.add_triple('b', 'http://www.w3.org/1999/02/22-rdf-syntax-ns#type', 'User'); }
step visit1     { SELECT run($$ MATCH (a «`@id`: 'a'») SET a.visits = a.visits + 1 $$); }
step link1      { SELECT run($$ MATCH (a «`@id`: 'a'»), (c:Item) MERGE (a)-[:LIKES]->(c) $$); }
step drop1      { SELECT run($$ MATCH (c:Item) DELETE c $$); }
step note1      { SELECT run($$ MATCH ()-[r:KNOWS]->() SET r.since = 2001 $$); }
step constrain1 { SELECT run('CREATE CONSTRAINT FOR (u:User) REQUIRE u.visits IS UNIQUE'); }
step commit1    { COMMIT; }
step abort1     { ROLLBACK; }

session two
step strict2    { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT; }
step create2    { SELECT run($$ CREATE (:User «email: 'new@x', visits: 0») $$); }
step merge2     { SELECT run($$ MERGE (:User «email: 'new@x'») $$); }
step email2     { SELECT atomkg.add_triple('b', 'email', '"a@x"'); }
step visit2     { SELECT run($$ MATCH (a «`@id`: 'a'») SET a.visits = a.visits + 1 RETURN a.visits $$); }
step link2      { SELECT run($$ MATCH (a «`@id`: 'a'»), (c:Item) MERGE (a)-[:LIKES]->(c) $$); }
step drop2      { SELECT run($$ MATCH (c:Item) DELETE c $$); }
step unlink2    { DELETE FROM kg.triples WHERE relation = atomkg.term_id('KNOWS'); }
step end2       { COMMIT; }
step look2      { SELECT run($$ MATCH (u:User) RETURN count(u) AS users, COUNT « ()-[:LIKES]->() » AS likes $$),
                         (SELECT count(*) FROM kg.triple_properties) AS properties; }

# One value, two creators
permutation create1 create2 commit1 look2
permutation create1 create2 abort1 look2
permutation strict2 create1 commit1 create2 end2 look2
permutation merge1 merge2 commit1 look2

# One adds the label and the other the property, in SQL.
permutation label1 email2 commit1
permutation strict2 label1 email2 commit1 end2

# A constraint binds a transaction whose snapshot is older.
permutation strict2 constrain1 commit1 create2 end2

permutation visit1 visit2 commit1
permutation strict2 visit1 visit2 commit1 end2
permutation link1 link2 commit1 look2

# A node goes while a relationship to it comes.
permutation drop1 link2 commit1 look2
permutation link1 drop2 commit1 look2

# A triple goes while its properties come.
permutation note1 unlink2 commit1 look2
permutation strict2 note1 unlink2 commit1 end2 look2

"""atomkg from Python, with psycopg 3.  It connects where PGHOST and its kin say, and commits nothing."""

from pathlib import Path

import psycopg

SAMPLE = Path(__file__).parent

with psycopg.connect() as connection, connection.transaction(force_rollback=True):
    connection.execute("SET atomkg.graph = 'example'")

    # Bytes are a file's content.  A str would be a path on the server.
    connection.execute("SELECT atomkg.load_triples(%s)", [(SAMPLE / "people.tsv").read_bytes()])
    connection.execute("SELECT atomkg.load_rules(%s)", [(SAMPLE / "rules.txt").read_bytes()])

    # A str is a name, even if it is all digits.
    for rule, confidence in connection.execute(
            "SELECT rule, confidence FROM atomkg.match_rules(%s, %s, %s)", ["Ada", "livesIn", "London"]):
        print(confidence, rule)

    # An int is an id.  The casts make that so with any driver, and for None too.
    ids = dict(connection.execute("SELECT name, id FROM example.terms"))
    for entity, score in connection.execute(
            "SELECT entity, score FROM atomkg.predict(%s::int8, %s, %s::int8)", [ids["Ada"], "livesIn", None]):
        print(entity, round(score, 2))

    # A batch is one statement.
    print(*connection.execute(
        "SELECT who, atomkg.score(who, 'speaks', 'German') > 0 FROM unnest(%s::text[]) who", [["Ada", "Caroline"]]))

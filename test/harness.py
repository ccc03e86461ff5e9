"""What the runners of all public suites share: a connection and the list of known failures."""

import json
import subprocess
from collections import namedtuple

# Every statement answers with one line, whether it fails or not, so one psql can serve a whole run.
SETUP = """
SET client_min_messages = warning;
SET client_encoding = 'UTF8';
SET statement_timeout = '10s';
CREATE FUNCTION pg_temp.attempt(statement text) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    answer text;
BEGIN
    EXECUTE statement INTO answer;
    RETURN jsonb_build_object('answer', answer);
EXCEPTION WHEN OTHERS OR query_canceled THEN
    RETURN jsonb_build_object('state', SQLSTATE, 'message', SQLERRM);
END
$$;
"""

Failure = namedtuple("Failure", "state message")


def quote(text):
    return "'" + text.replace("'", "''") + "'"


def content(path):
    """A file as an SQL constant, since the server may not be allowed to read it."""
    return f"'\\x{path.read_bytes().hex()}'::bytea"


class Connection:
    """One psql, on the server that the environment names."""

    def __init__(self):
        self.psql = subprocess.Popen(["psql", "-XAtq", "-v", "ON_ERROR_STOP=1"],
                                     stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.psql.stdin.write(SETUP.encode())

    def attempt(self, statement, about):
        """The first value of the result as text, or a Failure."""
        self.psql.stdin.write(f"SELECT pg_temp.attempt({quote(statement)});\n".encode())
        self.psql.stdin.flush()
        line = self.psql.stdout.readline()
        if not line:
            raise SystemExit(f"{about}: no connection to the server")
        reply = json.loads(line)
        return reply["answer"] if "answer" in reply else Failure(**reply)

    def send(self, command):
        """Run a command that prints nothing and cannot fail, such as BEGIN."""
        self.psql.stdin.write(f"{command};\n".encode())


def required(answer, about):
    """For a step that is not under test, where a failure must not pass for a test's result."""
    if isinstance(answer, Failure):
        raise SystemExit(f"{about}: {answer.message}")
    return answer


def known_failures(path):
    """The pairs (suite, name) of a list whose third column gives the reason."""
    rows = (line.split("\t") for line in path.read_text().splitlines() if not line.startswith("#"))
    return {(suite, name) for suite, name, _ in rows}

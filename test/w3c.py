"""What the runners of the W3C's suites share: a connection, RDF terms, manifests and the list of known failures.

A term is a string for an IRI or a blank node, and (lexical form, language, datatype) for a literal.
"""

import json
import re
import subprocess
from collections import defaultdict, namedtuple

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
XSD = "http://www.w3.org/2001/XMLSchema#"
MANIFEST = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#"
TERM = re.compile(r'<([^>]*)>|(_:[^\s]*[^\s.])|"((?:[^"\\]|\\.)*)"(?:@([\w-]+)|\^\^<([^>]*)>)?')
ESCAPES = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f"}
FOLDER_IRI = "test:/"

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

    def read(self, path, syntax, base, escape_nul=False):
        """The triples of a file as terms, or a Failure."""
        answer = self.attempt(f"""SELECT coalesce(json_agg(ARRAY[subject, relation, object]), '[]')
            FROM atomkg.read_triples({content(path)}, '{syntax}', base_iri => '{base}', escape_nul => {escape_nul})""",
                              path)
        return answer if isinstance(answer, Failure) else {tuple(map(named, triple)) for triple in json.loads(answer)}


def required(answer, about):
    """For a step that is not under test, where a failure must not pass for a test's result."""
    if isinstance(answer, Failure):
        raise SystemExit(f"{about}: {answer.message}")
    return answer


def unescape(text):
    return re.sub(r"\\u(.{4})|\\U(.{8})|\\(.)",
                  lambda m: ESCAPES.get(m[3], m[3]) if m[3] else chr(int(m[1] or m[2], 16)), text)


def literal(text, language=None, datatype=None):
    return (text, (language or "").lower(), datatype or (RDF + "langString" if language else XSD + "string"))


def term(match):
    """The term that TERM has matched."""
    iri, blank, text, language, datatype = match.groups()
    if text is None:
        return blank or unescape(iri)
    return literal(unescape(text), language, datatype and unescape(datatype))


def named(name):
    """The term that has this name in a graph."""
    return term(TERM.fullmatch(name)) if name[0] == '"' else name


def is_blank(node):
    return isinstance(node, str) and node.startswith("_:")


def isomorphic(ours, theirs, mapping=None):
    """Are the sets of tuples equal up to the labels of blank nodes?"""
    mapping = mapping or {}
    unmapped = sorted({node for row in ours for node in row if is_blank(node) and node not in mapping})
    settled = {tuple(mapping.get(node, node) for node in row) for row in ours if not set(row) & set(unmapped)}
    if not unmapped or not settled <= theirs:
        return settled == theirs
    free = {node for row in theirs for node in row if is_blank(node)} - set(mapping.values())
    return any(isomorphic(ours, theirs, mapping | {unmapped[0]: node}) for node in free)


class Graph:
    """Triples, to be looked up by subject and predicate."""

    def __init__(self, triples):
        self.objects = defaultdict(list)
        for subject, predicate, value in triples:
            self.objects[subject, predicate].append(value)

    def all(self, subject, predicate):
        return self.objects.get((subject, predicate), [])

    def one(self, subject, predicate, default=None):
        return next(iter(self.all(subject, predicate)), default)


class Manifest(Graph):
    """The manifest.ttl of a folder."""

    def __init__(self, connection, folder):
        path = folder / "manifest.ttl"
        super().__init__(required(connection.read(path, "turtle", FOLDER_IRI + "manifest"), path))
        self.folder = folder
        self.root = next(subject for subject, predicate in self.objects if predicate == MANIFEST + "entries")

    def entries(self):
        """(node, name, kind) for each test that is listed."""
        cell = self.one(self.root, MANIFEST + "entries")
        while cell != RDF + "nil":
            test, cell = self.one(cell, RDF + "first"), self.one(cell, RDF + "rest")
            yield test, re.split("[#/]", test)[-1], self.one(test, RDF + "type").split("#")[-1]

    def file(self, iri):
        return iri and self.folder / iri.removeprefix(FOLDER_IRI)


def known_failures(path):
    """The pairs (suite, name) of a list whose third column gives the reason."""
    rows = (line.split("\t") for line in path.read_text().splitlines() if not line.startswith("#"))
    return {(suite, name) for suite, name, _ in rows}

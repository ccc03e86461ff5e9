"""What the runners of the W3C's suites share: RDF terms and manifests, and the names of harness.py.

A term is a string for an IRI or a blank node, and (lexical form, language, datatype) for a literal.
"""

import json
import re
from collections import defaultdict

import harness
from harness import Failure, content, known_failures, quote, required  # noqa: F401

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
XSD = "http://www.w3.org/2001/XMLSchema#"
MANIFEST = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#"
TERM = re.compile(r'<([^>]*)>|(_:[^\s]*[^\s.])|"((?:[^"\\]|\\.)*)"(?:@([\w-]+)|\^\^<([^>]*)>)?')
ESCAPES = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f"}
FOLDER_IRI = "test:/"


class Connection(harness.Connection):
    """A connection that can also read RDF files."""

    def read(self, path, syntax, base, escape_nul=False):
        """The triples of a file as terms, or a Failure."""
        answer = self.attempt(f"""SELECT coalesce(json_agg(ARRAY[subject, relation, object]), '[]')
            FROM atomkg.read_triples({content(path)}, '{syntax}', base_iri => '{base}', escape_nul => {escape_nul})""",
                              path)
        return answer if isinstance(answer, Failure) else {tuple(map(named, triple)) for triple in json.loads(answer)}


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

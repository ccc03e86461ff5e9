"""Run the W3C's RDF 1.1 syntax suites through read_triples(), on the server that psql reaches.

Expected results are read by the small N-Triples parser here, not by the extension.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

SUITES = {"rdf-n-triples": "ntriples", "rdf-n-quads": "nquads", "rdf-turtle": "turtle", "rdf-xml": "rdfxml"}
KNOWN_FAILURES = Path(__file__).with_name("known_failures.tsv")
LEAST_SHARE = 0.98

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
MANIFEST = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#"
XSD_STRING = "http://www.w3.org/2001/XMLSchema#string"
TERM = re.compile(r'<([^>]*)>|(_:[^\s]*[^\s.])|"((?:[^"\\]|\\.)*)"(?:@([\w-]+)|\^\^<([^>]*)>)?')
ESCAPES = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f"}


def read(path, syntax, base, escape_nul):
    """The triples of a file as names, or the error as a string."""
    query = f"""SELECT coalesce(json_agg(ARRAY[subject, relation, object]), '[]') FROM atomkg.read_triples(
        '\\x{path.read_bytes().hex()}'::bytea, '{syntax}', base_iri => '{base}', escape_nul => {escape_nul})"""
    result = subprocess.run(["psql", "-XAtq", "-v", "ON_ERROR_STOP=1"], input=query, capture_output=True, text=True)
    if result.returncode not in (0, 3):
        sys.exit(f"{path}: {result.stderr}")
    return {tuple(triple) for triple in json.loads(result.stdout)} if result.returncode == 0 else result.stderr


def unescape(text):
    return re.sub(r"\\u(.{4})|\\U(.{8})|\\(.)",
                  lambda m: ESCAPES.get(m[3], m[3]) if m[3] else chr(int(m[1] or m[2], 16)), text)


def term(match):
    iri, blank, text, language, datatype = match.groups()
    if text is None:
        return blank or unescape(iri)
    return (unescape(text), (language or "").lower(), unescape(datatype or XSD_STRING))


def terms_of_names(triples):
    return {tuple(term(TERM.fullmatch(name)) if name[0] == '"' else name for name in triple) for triple in triples}


def expected_triples(path):
    lines = (line.strip() for line in path.read_bytes().decode().split("\n"))
    return {tuple(map(term, TERM.finditer(line)))[:3] for line in lines if line and line[0] != "#"}


def is_blank(node):
    return isinstance(node, str) and node.startswith("_:")


def isomorphic(ours, theirs, mapping=None):
    """Are the graphs equal up to the labels of blank nodes?"""
    mapping = mapping or {}
    unmapped = sorted({node for triple in ours for node in triple if is_blank(node) and node not in mapping})
    settled = {tuple(mapping.get(node, node) for node in triple) for triple in ours if not set(triple) & set(unmapped)}
    if not unmapped or not settled <= theirs:
        return settled == theirs
    free = {node for triple in theirs for node in triple if is_blank(node)} - set(mapping.values())
    return any(isomorphic(ours, theirs, mapping | {unmapped[0]: node}) for node in free)


def entries(folder):
    """(name, kind, file, file of the result, base) for each test that the manifest lists."""
    facts = {(s, p): o for s, p, o in read(folder / "manifest.ttl", "turtle", "test:/manifest", False)}
    root = next(s for s, p in facts if p == MANIFEST + "entries")
    base = facts.get((root, MANIFEST + "assumedTestBase"), "test:/")
    cell = facts[root, MANIFEST + "entries"]
    while cell != RDF + "nil":
        test, cell = facts[cell, RDF + "first"], facts[cell, RDF + "rest"]
        action, result = (facts.get((test, MANIFEST + p), "").removeprefix("test:/") for p in ("action", "result"))
        yield test.split("#")[1], facts[test, RDF + "type"], folder / action, result and folder / result, base + action


def passes(kind, answer, result):
    if "Negative" in kind or isinstance(answer, str):
        return "Negative" in kind and isinstance(answer, str)
    return not result or isomorphic(terms_of_names(answer), expected_triples(result))


def run_suite(folder, syntax, known):
    """Print a line for the suite, and say whether it is as it should be."""
    tests = list(entries(folder))
    failed, need_option = set(), 0
    for name, kind, action, result, base in tests:
        answer = read(action, syntax, base, False)
        if "U+0000" in answer and "Negative" not in kind:
            answer = read(action, syntax, base, True)
            need_option += 1
        if not passes(kind, answer, result):
            failed.add(name)
            if name not in known:
                print(f"{folder.name}: {name} fails: {answer}")

    for name in sorted(known - failed):
        print(f"{folder.name}: {name} passes now; take it off the list")
    good = failed == known and len(failed) <= len(tests) * (1 - LEAST_SHARE)
    print(f"{'ok     ' if good else 'FAILED '} {folder.name}: {len(tests) - len(failed)} of {len(tests)} pass,"
          f" {need_option} of them only with escape_nul")
    return good


def main():
    known = [line.split("\t") for line in KNOWN_FAILURES.read_text().splitlines() if not line.startswith("#")]
    results = [run_suite(Path(sys.argv[1], suite), syntax, {name for s, name, _ in known if s == suite})
               for suite, syntax in SUITES.items()]
    sys.exit(not all(results))


if __name__ == "__main__":
    main()

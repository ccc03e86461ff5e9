"""Run the W3C's SPARQL query suites on the server that psql reaches.

Usage: run_suites.py FOLDER [FILTER ...].  With filters, only the tests run that have one of them in their
suite/name or in the path of their query, and the least shares do not apply.
"""

import sys
from collections import Counter, namedtuple
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
import results  # noqa: E402
from compare import differences  # noqa: E402
from outline import Outline  # noqa: E402
from w3c import MANIFEST, Connection, Failure, Manifest, content, known_failures, quote, required  # noqa: E402

KNOWN_FAILURES = Path(__file__).with_name("known_failures.tsv")
LEAST_SHARES = {"syntax": 0.98, "evaluation": 0.90}

QUERY = "http://www.w3.org/2001/sw/DataAccess/tests/test-query#"
SYNTAXES = {".ttl": "turtle", ".nt": "ntriples", ".rdf": "rdfxml"}
GRAPH = "w3c_sparql"
SYNTAX_ERROR = "42601"
REFUSALS = ("0A000", "42883")

Test = namedtuple("Test", "suite name kind query data named_graphs result lax")

# `how` is "passed", "refused" (a pass too), "failed" or "not run".
Outcome = namedtuple("Outcome", "how lines", defaults=[()])


def listed_tests(connection, folder):
    for path in sorted(folder.glob("*/*/manifest.ttl")):
        manifest = Manifest(connection, path.parent)
        for node, name, kind in manifest.entries():
            action = manifest.one(node, MANIFEST + "action")
            yield Test(str(path.parent.relative_to(folder)), name, kind,
                       query=manifest.file(manifest.one(action, QUERY + "query", action)),
                       data=sorted(map(manifest.file, manifest.all(action, QUERY + "data"))),
                       named_graphs=manifest.all(action, QUERY + "graphData"),
                       result=manifest.file(manifest.one(node, MANIFEST + "result")),
                       lax=manifest.one(node, MANIFEST + "resultCardinality") == MANIFEST + "LaxCardinality")


def base_of(path):
    return "http://suites.example/" + "/".join(path.parts[-3:])


def text_of(path):
    """With its line ends as they are."""
    return path.read_bytes().decode()


class Store:
    """A graph of the runner's own, which holds the data of the current test."""

    def __init__(self, connection):
        self.connection, self.files = connection, None

    def run(self, statement, about):
        required(self.connection.attempt(statement, about), about)

    def drop(self):
        self.run(f"SELECT atomkg.drop_graph(name) FROM atomkg.graphs WHERE name = '{GRAPH}'", GRAPH)

    def hold(self, files):
        if files == self.files:
            return
        self.drop()
        self.run(f"SELECT atomkg.create_graph('{GRAPH}')", GRAPH)
        for path in files:
            self.run(f"""SELECT added FROM atomkg.load_triples({content(path)}, '{SYNTAXES[path.suffix]}',
                base_iri => '{base_of(path)}', escape_nul => true, graph => '{GRAPH}')""", path)
        self.files = files

    def call(self, function, test):
        self.hold(test.data)
        arguments = ", ".join(map(quote, (f"BASE <{base_of(test.query)}> {text_of(test.query)}", GRAPH)))
        return self.connection.attempt(f"SELECT atomkg.{function}({arguments})", test.query)


def failed_with(failure):
    return Outcome("failed", [f"{failure.state}: {failure.message}"])


def check_syntax(store, test):
    answer = store.call("sparql_to_sql", test)
    negative = "Negative" in test.kind
    if not isinstance(answer, Failure):
        return Outcome("failed", ["it was accepted"]) if negative else Outcome("passed")
    if negative:
        return Outcome("passed") if answer.state == SYNTAX_ERROR else failed_with(answer)
    return Outcome("refused") if answer.state in REFUSALS else failed_with(answer)


def expected_result(connection, path, outline):
    if path.suffix in results.TEXT_FORMATS:
        return results.TEXT_FORMATS[path.suffix](text_of(path))
    triples = required(connection.read(path, SYNTAXES[path.suffix], base_of(path)), path)
    return results.from_graph(triples) if outline.constructs() else results.from_result_set(triples)


def check_evaluation(store, test):
    outline = Outline(text_of(test.query))
    if test.named_graphs or outline.needs_dataset():
        return Outcome("not run")
    expected = expected_result(store.connection, test.result, outline)
    document = store.call("sparql_json", test)
    if isinstance(document, Failure):
        return failed_with(document)
    answer = results.from_json(document)
    if test.result.suffix == ".csv":
        answer = results.as_csv(answer)
    lines = differences(answer, expected, outline.order(), test.lax)
    return Outcome("failed" if lines else "passed", lines)


def as_listed(test, outcome, known):
    """Say whether the list of known failures has the outcome right, and print why not."""
    listed = (test.suite, test.name) in known
    if listed and outcome.how != "failed":
        print(f"{test.suite}\t{test.name}\tdoes not fail; take it off the list")
    elif not listed and outcome.how == "failed":
        print(f"{test.suite}\t{test.name}\tfails: {test.query}", *outcome.lines, sep="\n    ")
    return listed == (outcome.how == "failed")


def run_tests(store, tests, known, category, least_share):
    """Print a line for the tests, and say whether they are as they should be."""
    check = check_syntax if category == "syntax" else check_evaluation
    outcomes = [(test, check(store, test)) for test in tests]
    surprises = sum(not as_listed(test, outcome, known) for test, outcome in outcomes)
    counts = Counter(outcome.how for _, outcome in outcomes)
    passed, run = counts["passed"] + counts["refused"], len(tests) - counts["not run"]
    good = not surprises and passed >= run * least_share
    note = (f"{counts['refused']} of them parsed and then refused" if category == "syntax" else
            f"{counts['not run']} more need a dataset and were not run")
    print(f"{'ok     ' if good else 'FAILED '} sparql {category}: {passed} of {run} pass, {note}")
    return good


def main():
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    folder, filters = Path(sys.argv[1]), sys.argv[2:]
    store, known = Store(Connection()), known_failures(KNOWN_FAILURES)
    tests = list(listed_tests(store.connection, folder))
    if unknown := known - {(test.suite, test.name) for test in tests}:
        sys.exit(f"listed as failures, but not in the suites: {sorted(unknown)}")
    if filters:
        tests = [test for test in tests if any(part in f"{test.suite}/{test.name} {test.query}" for part in filters)]
    if not tests:
        sys.exit("no tests were found")

    # Without the function every positive syntax test would fail with 42883, which counts as a refusal.
    store.run("SELECT 'atomkg.sparql_to_sql'::regproc", "the extension")
    good = [run_tests(store, [test for test in tests if ("Syntax" in test.kind) == (category == "syntax")],
                      known, category, 0 if filters else share) for category, share in LEAST_SHARES.items()]
    store.drop()
    sys.exit(not all(good))


if __name__ == "__main__":
    main()

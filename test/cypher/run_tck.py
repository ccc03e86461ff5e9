"""Run the openCypher TCK on the server that psql reaches."""

import argparse
import json
import re
import sys
from collections import Counter, namedtuple
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
import failure_list  # noqa: E402
import gherkin  # noqa: E402
import values  # noqa: E402
from harness import Connection, Failure, known_failures, quote, required  # noqa: E402

KNOWN_FAILURES = Path(__file__).with_name("known_failures.tsv")
GRAPH = "opencypher_tck"
LEAST_CORE_SHARE = 0.80
CORE = ("clauses/match/", "clauses/match-where/", "clauses/return/", "clauses/return-orderby/",
        "clauses/return-skip-limit/", "clauses/with/", "clauses/with-where/", "clauses/create/", "clauses/merge/",
        "clauses/set/", "clauses/delete/", "expressions/aggregation/", "useCases/")

SYNTAX_STATES = {detail: state for state, details in {
    "42703": "UndefinedVariable",
    "42712": "VariableAlreadyBound VariableTypeConflict RelationshipUniquenessViolation",
    "42701": "ColumnNameConflict",
    "42804": "InvalidArgumentType",
    "42803": "InvalidAggregation NestedAggregation AmbiguousAggregationExpression",
    "42883": "UnknownFunction InvalidNumberOfArguments",
    "42601": "UnexpectedSyntax InvalidRelationshipPattern InvalidNumberLiteral InvalidUnicodeLiteral "
             "InvalidUnicodeCharacter IntegerOverflow FloatingPointOverflow",
}.items() for detail in details.split()}
OTHER_SYNTAX_STATE = "42000"
ERROR_STATES = {"ParameterMissing": ["42P02"], "TypeError": ["2200G"], "ArgumentError": ["22023"],
                "ArithmeticError": ["22012", "22003"], "EntityNotFound": ["P0002"], "SemanticError": ["22004"],
                "ConstraintVerificationFailed": ["23503"], "ConstraintValidationFailed": ["23505"]}

RESULT = re.compile(r"the result should be(, in order|, in any order)?( \(ignoring element order for lists\))?:")
ERROR = re.compile(r"an? (\w+) should be raised at [a-z ]+: (\S+)")

# Each action is a function of a Trial.
Test = namedtuple("Test", "key actions")
Problem = namedtuple("Problem", "query reason")


class Mismatch(Exception):
    """The scenario fails, for the reason given."""


def described(failure):
    return f"{failure.state}: {failure.message}"


class Trial:
    """The state of one scenario while it runs."""

    def __init__(self, connection, name):
        self.connection, self.name = connection, name
        self.parameters, self.query, self.answer = "{}", "", None
        self.before = self.after = None

    def cypher(self, query, parameters="{}"):
        answer = self.connection.attempt(f"""SELECT coalesce(jsonb_agg(r.value ORDER BY r.number), '[]')
            FROM atomkg.cypher_json({quote(query)}, {quote(parameters)}, '{GRAPH}')
            WITH ORDINALITY AS r (value, number)""", self.name)
        return answer if isinstance(answer, Failure) else json.loads(answer)

    def entities(self, query, column, kind):
        answer = self.cypher(query)
        if isinstance(answer, Failure):
            raise Mismatch(f"{described(answer)} (in {query})")
        if not all(isinstance(values.from_json(row.get(column)), kind) for row in answer):
            raise Mismatch(f"{query} gives {json.dumps(answer)}")
        return [row[column] for row in answer]

    def state(self):
        return values.graph_state(self.entities("MATCH (n) RETURN n", "n", values.Node),
                                  self.entities("MATCH ()-[r]->() RETURN r", "r", values.Relationship))

    def set_up(self, query):
        self.query = query
        if isinstance(answer := self.cypher(query), Failure):
            raise Mismatch(f"{described(answer)} (in the setup)")

    def set_parameters(self, parameters):
        self.parameters = parameters

    def need_procedure(self):
        raise Mismatch("needs procedures")

    def execute(self, query, watched=False):
        self.query = query
        if watched:
            self.before = self.state()
        self.answer = self.cypher(query, self.parameters)
        if watched:
            self.after = self.state()

    def check_rows(self, **expected):
        if isinstance(self.answer, Failure):
            raise Mismatch(described(self.answer))
        if difference := values.difference(self.answer, **expected):
            raise Mismatch(difference)

    def check_error(self, error, states):
        wanted = f"expected {' or '.join(states)}, {error}"
        if not isinstance(self.answer, Failure):
            raise Mismatch(f"no error ({wanted})")
        if self.answer.state not in states:
            raise Mismatch(f"{described(self.answer)} ({wanted})")

    def check_side_effects(self, expected):
        if (effects := values.side_effects(self.before, self.after)) != expected:
            raise Mismatch(f"side effects {effects}, expected {expected}")


def graph_scripts(folder, name):
    home = folder / "graphs" / name
    return [(home / f"{script}.cypher").read_text("utf-8").strip().removesuffix(";")
            for script in json.loads((home / f"{name}.json").read_text("utf-8"))["scripts"]]


def actions(step, folder, watched):
    """What a step does, with all its values read already."""
    phrase, table = step.phrase, step.table
    if phrase in ("an empty graph", "any graph"):
        return
    if match := re.fullmatch(r"the (\S+) graph", phrase):
        yield from (partial(Trial.set_up, query=script) for script in graph_scripts(folder, match[1]))
    elif phrase == "having executed:":
        yield partial(Trial.set_up, query=step.text)
    elif phrase == "parameters are:":
        parameters = {name: values.from_tck(text) for name, text in table}
        yield partial(Trial.set_parameters, parameters=values.to_json(parameters))
    elif phrase.startswith("there exists a procedure") or phrase.startswith("a ProcedureError"):
        yield Trial.need_procedure
    elif phrase == "executing query:":
        yield partial(Trial.execute, query=step.text, watched=watched)
    elif phrase == "executing control query:":
        yield partial(Trial.execute, query=step.text)
    elif phrase == "the result should be empty":
        yield partial(Trial.check_rows, columns=[], expected=[])
    elif match := RESULT.fullmatch(phrase):
        yield partial(Trial.check_rows, columns=table[0], ordered=match[1] == ", in order", sort_lists=bool(match[2]),
                      expected=[[values.from_tck(cell) for cell in row] for row in table[1:]])
    elif match := ERROR.fullmatch(phrase):
        kind, detail = match.groups()
        states = [SYNTAX_STATES.get(detail, OTHER_SYNTAX_STATE)] if kind == "SyntaxError" else ERROR_STATES[kind]
        yield partial(Trial.check_error, error=f"{kind} {detail}", states=states)
    elif phrase in ("no side effects", "the side effects should be:"):
        yield partial(Trial.check_side_effects, expected={kind: int(count) for kind, count in table if int(count)})
    else:
        raise ValueError(f"unknown step: {phrase}")


def read_tests(folder):
    for path in sorted((folder / "features").rglob("*.feature")):
        feature = path.relative_to(folder / "features").with_suffix("").as_posix()
        try:
            for number, example, steps in gherkin.scenarios(path.read_text("utf-8")):
                watched = any("side effects" in step.phrase for step in steps)
                yield Test((feature, number, example),
                           [action for step in steps for action in actions(step, folder, watched)])
        except ValueError as error:
            sys.exit(f"{path}: {error}")


def name_of(key):
    feature, number, example = key
    return f"{feature} [{number}]" + (f" example {example}" if example else "")


def folder_of(key):
    return key[0].rpartition("/")[0]


def one_line(text, limit):
    text = " ".join(text.split())
    return text if len(text) <= limit else text[:limit] + "..."


def run_test(connection, test):
    """A Problem, or None for a pass."""
    trial = Trial(connection, name_of(test.key))
    connection.send("BEGIN")
    try:
        for action in test.actions:
            action(trial)
    except Mismatch as mismatch:
        return Problem(one_line(trial.query, 400), one_line(str(mismatch), 400))
    finally:
        connection.send("ROLLBACK")
    return None


def run_tests(tests):
    """The problems of the tests that fail, by key."""
    connection = Connection()
    drop = f"SELECT atomkg.drop_graph(name) FROM atomkg.graphs WHERE name = '{GRAPH}'"

    # Without the function every query would fail with 42883, which some scenarios expect.
    for statement in ("SELECT 'atomkg.cypher_json'::regproc", drop, f"SELECT atomkg.create_graph('{GRAPH}')"):
        required(connection.attempt(statement, GRAPH), GRAPH)
    problems = {test.key: problem for test in tests if (problem := run_test(connection, test))}
    required(connection.attempt(drop, GRAPH), GRAPH)
    return problems


def summarize(title, keys, problems, known, least_share=0):
    """Print a line for the tests, and say whether they are as they should be."""
    passed = sum(key not in problems for key in keys)
    good = all((key in problems) == (key in known) for key in keys) and passed >= len(keys) * least_share
    if keys:
        note = f", at least {least_share:.0%} must" if least_share else ""
        print(f"{'ok     ' if good else 'FAILED '} cypher {title}: "
              f"{passed} of {len(keys)} pass ({passed / len(keys):.1%}){note}")
    return good


def report(keys, problems, known, least_core_share):
    for key in keys:
        if key in known and key not in problems:
            print(f"{name_of(key)} does not fail; take it off the list")
        elif key in problems and key not in known:
            print(f"{name_of(key)}: {problems[key].query}\n    {problems[key].reason}")
    for folder in sorted(set(map(folder_of, keys))):
        summarize(folder, [key for key in keys if folder_of(key) == folder], problems, known)
    core = summarize("core", [key for key in keys if key[0].startswith(CORE)], problems, known, least_core_share)
    return summarize("TCK", keys, problems, known) and core


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds features/ and graphs/")
    parser.add_argument("filters", nargs="*", metavar="filter",
                        help="run only the scenarios with one of these in their name, such as clauses/set/ or "
                             "'Match1 [7]'; the core's least share then does not apply")
    parser.add_argument("--failures", action="store_true", help="print all failures as lines for known_failures.tsv")
    parser.add_argument("--count", action="store_true", help="only read and count the scenarios, without a server")
    options = parser.parse_intermixed_args()

    tests = list(read_tests(options.folder))
    all_keys = [test.key for test in tests]
    tests = [test for test in tests if any(part in name_of(test.key) for part in options.filters or [""])]
    keys = [test.key for test in tests]
    if not tests:
        sys.exit("no scenarios were found")
    if options.count:
        for folder, count in sorted(Counter(map(folder_of, keys)).items()):
            print(f"{folder}\t{count}")
    elif options.failures:
        for line in failure_list.draft({key: problem.reason for key, problem in run_tests(tests).items()}, all_keys):
            print(line)
    else:
        known = failure_list.expand(known_failures(KNOWN_FAILURES), all_keys)
        sys.exit(not report(keys, run_tests(tests), known, 0 if options.filters else LEAST_CORE_SHARE))


if __name__ == "__main__":
    main()

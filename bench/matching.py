"""Matching on whole rule sets, beside the textbook method and the peers."""

import statistics
from pathlib import Path

import peers
from report import chart, figure, table
from server import Figures, Files, script, statement_latencies

# A parallel batch takes about this long on one core, of which a worker spends some on compiling rules.
PARALLEL_SECONDS = 8
FIRST_QUERIES = 21

# PyClause gets a sample of at most this many queries, on which the native engine is then timed too.
PYCLAUSE_QUERIES = 2100

Row = dict[str, float]


def measure_server(files: Files) -> Figures:
    figures = script("load", **files.variables())
    for name in ("native", "small_cache", "textbook"):
        figures.update(script(name))
    figures.require_same_results("cold", "loaded", "native", "rewritten", "small cache")
    figures.require_same_results("textbook", "sql", "native sample")

    rows = round(figures.number("questions") * max(PARALLEL_SECONDS / figures.number("native"), 1))
    figures.update(script("parallel", rows=rows))
    figures.require_same_results("one core", "two cores")
    return figures


def first_query(questions: int) -> float:
    lines = range(1, questions + 1, max(questions // FIRST_QUERIES, 1))
    return statistics.median(script("first_query", line=line).number("first query") for line in lines)


def measure(files: Files, floor: Path | None) -> Row:
    """Times are in microseconds a query, unless their name says otherwise."""
    figures = measure_server(files)
    questions, triples = figures.number("questions"), figures.number("load triples result")
    latencies = [1e6 * seconds for seconds in statement_latencies(files.triples.parent)]
    percentiles = statistics.quantiles(latencies, n=100)

    row = {name: 1e6 * figures.number(name) / questions for name in ("native", "loaded", "rewritten", "small cache")}
    row |= {name: 1e6 * figures.number(name) / figures.number("sample") for name in ("sql", "textbook")}
    row |= {name: figures.number(name) / triples for name in ("index bytes", "btree bytes")}
    row |= {name: figures.number(name) / 2**20 for name in ("cache bytes", "small cache bytes")}
    row |= {name: figures.number(name) for name in ("load rules", "one core", "two cores")}
    row |= {"triples": triples, "rules": figures.number("load rules result"), "questions": questions,
            "matches": figures.number("native result") / questions, "first": 1e3 * first_query(int(questions)),
            "statement": statistics.mean(latencies), "p50": percentiles[49], "p99": percentiles[98]}
    if floor is not None:
        row["floor"] = 1e6 * peers.floor(floor, files)
    if peers.have_pyclause():
        sample = files.sampled(PYCLAUSE_QUERIES)
        whole, scale = peers.pyclause(sample, dangling_rules=True), 1e6 / sample.count_queries()
        row["pyclause"] = whole.match * scale
        row["pyclause load"] = whole.load_rules
        row["no dangling"] = peers.pyclause(sample, dangling_rules=False).match * scale
        row["native sample"] = script("sample", queries=sample.queries).number("sample") * scale
    return row


# A line of a table: its label, and the name of a figure or the two names of a ratio.
TABLES: dict[str, list[tuple[str, ...]]] = {
    "The sets": [
        ("Triples", "triples"), ("Rules", "rules"), ("Queries", "questions"), ("Matches a query", "matches")],
    "Microseconds a query": [
        ("**Native engine**", "native"), ("SQL engine", "sql"), ("Textbook method", "textbook"),
        ("Native engine on PyClause's sample", "native sample"),
        ("PyClause", "pyclause"), ("PyClause without dangling rules", "no dangling"), ("Bare arrays", "floor"),
        ("One prepared statement, mean", "statement"), ("One prepared statement, p50", "p50"),
        ("One prepared statement, p99", "p99"), ("Native engine with a cache of 4 MB", "small cache")],
    "Ratios of times": [
        ("PyClause / native", "pyclause", "native sample"),
        ("PyClause without dangling rules / native with them", "no dangling", "native sample"),
        ("Native / bare arrays", "native", "floor"), ("Textbook / prepared statement", "textbook", "statement"),
        ("Textbook / SQL engine", "textbook", "sql"), ("One core / two cores", "one core", "two cores"),
        ("Straight after the load / vacuumed", "loaded", "native"),
        ("1% rewritten / vacuumed", "rewritten", "native"),
        ("`load_rules` / PyClause's load", "load rules", "pyclause load")],
    "Start-up and space": [
        ("First query of a connection, median, ms", "first"), ("`load_rules`, s", "load rules"),
        ("atomkg index, bytes a triple", "index bytes"), ("The two B-trees, bytes a triple", "btree bytes"),
        ("Caches after the batch, MB", "cache bytes"), ("The same with a cache of 4 MB", "small cache bytes")],
}
BARS = {"native engine": "native", "bare arrays": "floor", "SQL engine": "sql", "PyClause": "pyclause",
        "textbook SQL": "textbook"}


def cells(rows: list[Row], names: list[str]) -> list[str]:
    if len(names) == 1:
        return [figure(row[names[0]]) for row in rows]
    ratios = [row[names[0]] / row[names[1]] for row in rows]
    return [figure(ratio) for ratio in (*ratios, statistics.geometric_mean(ratios))]


def run(sets: list[Files], floor: Path | None, output: Path) -> str:
    if not peers.have_pyclause():
        print("PyClause (module c_clause) cannot be imported, so it is left out.\n")
    rows = [measure(files, floor) for files in sets]

    (output / "matching.svg").write_text(chart("Microseconds a query, all matching rules", {
        files.name: {label: row[name] for label, name in BARS.items() if name in row}
        for files, row in zip(sets, rows)}))
    return "\n".join(
        table(title, ["", *(files.name for files in sets), *(["geometric mean"] if len(lines[0]) > 2 else [])],
              [[label, *cells(rows, names)] for label, *names in lines if set(names) <= rows[0].keys()])
        for title, lines in TABLES.items())

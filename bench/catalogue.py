"""SPARQL queries on a product catalogue: atomkg, on the server that the environment names, beside Virtuoso."""

import argparse
import contextlib
import itertools
import re
import statistics
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import catalogue_data
import virtuoso
from catalogue_queries import TEMPLATES, Template
from clients import Client, Postgres, Rows
from report import figure, table
from server import query

GRAPH = "catalogue"
TEXT_INDEX = f"{GRAPH}.terms_trigram_idx"

# How many queries of a template warm a side up, choose Virtuoso's interface, and are measured.  None is used twice.
WARM_UP, TRIAL, MEASURED = 30, 15, 50


@dataclass(frozen=True)
class Timing:
    """Median milliseconds, and each query's answer."""

    median: float
    answers: dict[str, Rows]


@dataclass(frozen=True)
class Comparison:
    template: Template
    ours: Timing
    theirs: Timing
    interface: str

    def ratio(self) -> float:
        return self.theirs.median / self.ours.median


def timed(client: Client, template: Template, queries: Sequence[str]) -> Timing:
    seconds, answers = [], {}
    for text in queries:
        start = time.perf_counter()
        answers[text] = client.select(text, template.columns)
        seconds.append(time.perf_counter() - start)
    return Timing(1e3 * statistics.median(seconds), answers)


def warm_up(client: Client, template: Template) -> None:
    timed(client, template, template.queries(WARM_UP))


def measure(client: Client, template: Template) -> Timing:
    return timed(client, template, template.queries(WARM_UP + MEASURED)[WARM_UP:])


def quickest_interface(peer: virtuoso.Virtuoso, template: Template) -> str:
    """They take turns, so that none has the colder buffers or the busier machine."""
    interfaces = peer.interfaces()
    spare = template.queries(WARM_UP + MEASURED + TRIAL * len(interfaces))[WARM_UP + MEASURED:]
    times: dict[str, list[float]] = {name: [] for name in interfaces}
    for name, text in zip(itertools.cycle(interfaces), spare):
        times[name].append(timed(interfaces[name], template, [text]).median)
    return min(times, key=lambda name: statistics.median(times[name]))


def comparable(rows: Rows, template: Template) -> Rows:
    """Virtuoso keeps a number's value and not its spelling, so 12.50 comes back as 12.5."""
    plain = [tuple(f"{Decimal(cell).normalize():f}" if re.fullmatch(r"\d+\.\d+", cell) else cell for cell in row)
             for row in rows]
    return plain if template.is_ordered() else sorted(plain)


def require_same_answers(template: Template, ours: Timing, theirs: Timing) -> None:
    if not any(theirs.answers.values()):
        raise SystemExit(f"{template.name}: no query has an answer")
    for text in theirs.answers:
        mine, other = (comparable(side.answers[text], template) for side in (ours, theirs))
        if mine != other:
            raise SystemExit(f"the answers differ: {text}\n"
                             f"atomkg has {len(mine)} rows; its own: {sorted(set(mine) - set(other))[:3]}\n"
                             f"Virtuoso has {len(other)} rows; its own: {sorted(set(other) - set(mine))[:3]}")


def compare(postgres: Postgres, peer: virtuoso.Virtuoso, template: Template) -> Comparison:
    warm_up(peer.sql, template)
    interface = quickest_interface(peer, template)
    theirs = measure(peer.interfaces()[interface], template)
    warm_up(postgres, template)
    ours = measure(postgres, template)
    require_same_answers(template, ours, theirs)
    return Comparison(template, ours, theirs, interface)


def comparison_table(comparisons: list[Comparison]) -> str:
    rows = [[each.template.name, each.interface, figure(statistics.mean(map(len, each.theirs.answers.values()))),
             figure(each.ours.median), figure(each.theirs.median), figure(each.ratio())] for each in comparisons]
    exact = [each for each in comparisons if not each.template.wildcard]
    rows += [[label, "", "", "", "", figure(statistics.geometric_mean(each.ratio() for each in chosen))]
             for label, chosen in (("Geometric mean", comparisons), ("The same without wildcards", exact)) if chosen]
    return table(f"SPARQL on {catalogue_data.TRIPLES:,} triples: the median of {MEASURED} queries",
                 ["Query", "Virtuoso's interface", "Mean rows", "atomkg, ms", "Virtuoso, ms", "Virtuoso / atomkg"],
                 rows, labels=2)


def text_index_table(wildcards: list[Comparison]) -> str:
    """Drop the index and ask again, on a connection that has not seen the queries."""
    query(f"DROP INDEX {TEXT_INDEX}")
    rows = []
    with contextlib.closing(Postgres(GRAPH)) as postgres:
        for each in wildcards:
            warm_up(postgres, each.template)
            plain = measure(postgres, each.template)
            require_same_answers(each.template, plain, each.theirs)
            rows.append([each.template.name,
                         *map(figure, (each.ours.median, plain.median, plain.median / each.ours.median))])
    return table("Wildcards in atomkg", ["Query", "With the text index, ms", "Without, ms", "Without / with"], rows)


def exists(relation: str) -> bool:
    return query(f"SELECT to_regclass('{relation}') IS NOT NULL") == [["t"]]


def load_atomkg(triples: Path, keep: bool) -> None:
    if exists(f"{GRAPH}.triples"):
        if keep:
            return
        query(f"SELECT atomkg.drop_graph('{GRAPH}')")
    query(f"SELECT atomkg.create_graph('{GRAPH}'); SELECT atomkg.load_triples('{triples}', graph => '{GRAPH}')")
    query(f"VACUUM ANALYZE {GRAPH}.triples, {GRAPH}.terms")
    query("CHECKPOINT")


def load_virtuoso(peer: virtuoso.Virtuoso, triples: Path) -> None:
    if peer.count() != catalogue_data.TRIPLES:
        peer.load(triples)
    if peer.count() != catalogue_data.TRIPLES:
        raise SystemExit(f"Virtuoso has loaded {peer.count()} triples of {catalogue_data.TRIPLES}")


def compare_all(files: Path, triples: Path, keep: bool, templates: Sequence[Template]) -> list[Comparison]:
    with tempfile.TemporaryDirectory(dir=files) as scratch:
        with virtuoso.running(files / "virtuoso" if keep else Path(scratch), files) as peer:
            load_virtuoso(peer, triples)
            with contextlib.closing(Postgres(GRAPH)) as postgres:
                return [compare(postgres, peer, template) for template in templates]


def run(files: Path, keep: bool = False, templates: Sequence[Template] = TEMPLATES) -> str:
    files = files.resolve()
    triples = files / "catalogue.nt"
    if not (keep and triples.exists()):
        catalogue_data.write(triples)
    load_atomkg(triples, keep)
    if any(template.wildcard for template in templates) and not exists(TEXT_INDEX):
        query(f"SELECT atomkg.create_text_index(graph => '{GRAPH}')")

    comparisons = compare_all(files, triples, keep, templates)
    wildcards = [each for each in comparisons if each.template.wildcard]
    text = comparison_table(comparisons) + ("\n" + text_index_table(wildcards) if wildcards else "")
    if not keep:
        query(f"SELECT atomkg.drop_graph('{GRAPH}')")
    return text


def main() -> None:
    by_name = {template.name: template for template in TEMPLATES}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=Path, required=True, help="a folder that the server can read")
    parser.add_argument("--keep", action="store_true", help="keep the loaded data, and use what an earlier run kept")
    parser.add_argument("--show", action="store_true", help="only print one query of each template")
    parser.add_argument("templates", nargs="*", help=f"any of {', '.join(by_name)}; by default, all")
    options = parser.parse_args()
    if not set(options.templates) <= by_name.keys():
        parser.error(f"the templates are {', '.join(by_name)}")

    templates = [by_name[name] for name in options.templates or by_name]
    if options.show:
        print(*(template.queries(1)[0] for template in templates), sep="\n")
    else:
        print(run(options.files, options.keep, templates))


if __name__ == "__main__":
    main()

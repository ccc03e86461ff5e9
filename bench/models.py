"""The same facts as triples, as predicate links and as evaluation links."""

from report import figure, table
from server import script

SIZES = (20, 40, 60, 80, 600, 2000)
MODELS = ("native", "predicate", "evaluation")


def row(size: int) -> list[str]:
    figures = script("models", n=size)
    figures.require_same_results(*(f"ask {model}" for model in MODELS))
    if not figures["ask native result"].startswith("50 "):
        raise SystemExit(f"50 questions have other than 50 answers: {figures['ask native result']}")
    facts = figures.number("facts")
    return [f"{size:,}", f"{facts:,.0f}",
            *(figure(1e3 * figures.number(f"{step} {model}")) for step in ("create", "ask") for model in MODELS),
            figure(figures.number("ask evaluation") / figures.number("ask native")),
            figure(1e6 * figures.number("create evaluation") / facts)]


def run() -> str:
    return table("Three models: milliseconds to create, and for 50 queries",
                 ["N", "Facts", *(f"{step} {model}" for step in ("Create", "Query") for model in MODELS),
                  "Query evaluation / native", "Create evaluation, µs a fact"], map(row, SIZES), labels=0)

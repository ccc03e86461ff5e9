"""A batch on one server, and the same through atomkg_cluster on two replicas."""

from report import figure, table
from server import Files, query, script

FUNCTIONS = ("match_rules", "score", "predict")


def run(sets: list[Files]) -> str:
    rows = []
    for files in sets:
        script("load", **files.variables())
        query("VACUUM ANALYZE")
        figures = script("cluster")
        for function in FUNCTIONS:
            figures.require_same_results(f"{function} here", f"{function} replicas")
            here, replicas = (figures.number(f"{function} {where}") for where in ("here", "replicas"))
            rows.append([files.name, f"`{function}`", figure(figures.number("questions")),
                         figure(here), figure(replicas), figure(here / replicas)])
    return table("One server and two replicas",
                 ["Set", "Function", "Questions", "One server, s", "Two replicas, s", "Speed-up"], rows, labels=2)

"""Friends of friends: reachable() beside recursive CTEs on a B-tree, and beside Kuzu."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

from report import figure, table
from server import SCRIPTS, Figures, output_of, query, script

PEOPLE = 1_000_000
FRIENDS = 50
START = 17

# For each depth, the number of runs whose best counts.
RUNS = {2: 20, 3: 20, 4: 5, 5: 3}

# A CTE takes seconds at depth 4 and most of a minute at depth 5, so noise matters less there.
CTE_RUNS = RUNS | {4: 2, 5: 1}
CTES = ("rows", "levels")


def have_kuzu() -> bool:
    """Node finds the npm package through NODE_PATH."""
    return shutil.which("node") is not None and subprocess.run(
        ["node", "-e", "require('kuzu')"], cwd=SCRIPTS, stderr=subprocess.DEVNULL).returncode == 0


def kuzu(edges: Path) -> Figures:
    questions = json.dumps([[f"kuzu {depth}", START, depth, times] for depth, times in RUNS.items()])
    with tempfile.TemporaryDirectory(dir=edges.parent) as folder:
        output = output_of("node", SCRIPTS / "friends_kuzu.js", folder, edges, str(PEOPLE), questions)
    return Figures(line.split("\t") for line in output.splitlines())


def postgresql(way: str, runs: dict[int, int]) -> Figures:
    figures = Figures()
    for depth, times in runs.items():
        figures.update(script("friends", way=way, start=START, depth=depth, times=times))
    return figures


def run(files: Path) -> str:
    edges = files / "friends.csv"
    peers = ["kuzu"] if have_kuzu() else []
    figures = script("friends_setup", people=PEOPLE, friends=FRIENDS, edges=edges)
    for way in CTES:
        figures.update(postgresql(way, CTE_RUNS))
    script("friends_index")
    figures.update(postgresql("reachable", RUNS))
    if peers:
        figures.update(kuzu(edges))
    edges.unlink()

    def row(depth: int) -> list[str]:
        figures.require_same_results(*(f"{way} {depth}" for way in ("reachable", *CTES, *peers)))
        ours = figures.number(f"reachable {depth}")
        theirs = [min(figures.number(f"{way} {depth}") for way in CTES),
                  *(figures.number(f"{way} {depth}") for way in peers)]
        return [str(depth), f"{int(figures[f'reachable {depth} result']):,}",
                *(figure(1e3 * seconds) for seconds in (ours, *theirs)),
                *(figure(seconds / ours) for seconds in theirs)]

    names = ["CTE", *(peer.title() for peer in peers)]
    buffers = query("SHOW shared_buffers")[0][0]
    return table(f"Friends of friends: {PEOPLE:,} people with {FRIENDS} friends each, `shared_buffers` = {buffers}",
                 ["Depth", "People", "`reachable`, ms", *(f"{name}, ms" for name in names),
                  *(f"{name} / `reachable`" for name in names)], map(row, RUNS), labels=0)

"""Read the part of Gherkin that the openCypher TCK uses."""

import re
from collections import namedtuple
from dataclasses import dataclass, field

STEP = re.compile(r"(?:Given|When|Then|And|But) +([^#]*)")
HEADING = re.compile(r"Scenario(?: Outline)?: *\[(\d+)\]")
CELL = re.compile(r"((?:[^|\\]|\\.)*)\|")
CELL_ESCAPES = {"n": "\n", "|": "|", "\\": "\\"}
QUOTES = '"""'

# `example` counts from 1 through all tables of an outline, and is 0 for a scenario that stands alone.
# Where a feature uses a number twice, the scenarios count as examples of that number.
Scenario = namedtuple("Scenario", "number example steps")


@dataclass
class Step:
    phrase: str
    text: str = ""
    table: list = field(default_factory=list)


def cells(line):
    return [re.sub(r"\\(.)", lambda m: CELL_ESCAPES.get(m[1], m[0]), cell.strip()) for cell in CELL.findall(line[1:])]


def quoted_text(lines, indent):
    """Take the lines up to the closing quotes."""
    text = []
    for line in lines:
        if line.strip() == QUOTES:
            return "\n".join(text)
        text.append(line[:indent].lstrip() + line[indent:])
    raise ValueError("a quoted text does not end")


def filled(step, example):
    def fill(text):
        return re.sub(r"<([^<>]*)>", lambda m: example.get(m[1], m[0]), text)

    return Step(fill(step.phrase), fill(step.text), [[fill(cell) for cell in row] for row in step.table])


def expanded(number, namesakes):
    variants = []
    for steps, tables in namesakes:
        examples = [dict(zip(header, row)) for header, *rows in tables for row in rows] if tables else [{}]
        variants += ([filled(step, example) for step in steps] for example in examples)
    return [Scenario(number, position, steps) for position, steps in enumerate(variants, int(len(variants) > 1))]


def scenarios(source):
    """The scenarios of a feature, with outlines expanded and the background put first."""
    background, written = [], {}
    steps, tables, table = background, None, None
    lines = iter(re.split(r"\r?\n", source))
    for indented in lines:
        line = indented.strip()
        if not line or line.startswith(("#", "@", "Feature:", "Background:")):
            continue
        if match := HEADING.match(line):
            steps, tables = list(background), []
            written.setdefault(int(match[1]), []).append((steps, tables))
        elif match := STEP.match(line):
            steps.append(Step(match[1].strip()))
            table = steps[-1].table
        elif line.startswith("Examples:"):
            tables.append(table := [])
        elif line == QUOTES:
            steps[-1].text = quoted_text(lines, indented.index(QUOTES))
        elif line.startswith("|"):
            table.append(cells(line))
            if len(table[-1]) != len(table[0]):
                raise ValueError(f"wrong number of cells: {line}")
        else:
            raise ValueError(f"cannot read: {line}")
    return [scenario for number, namesakes in written.items() for scenario in expanded(number, namesakes)]

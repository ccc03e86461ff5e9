"""Whether a result is the expected one, and if not, how it differs."""

import re
from collections import Counter
from decimal import Decimal
from itertools import groupby

from w3c import XSD, is_blank, isomorphic

NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
NUMERIC_TYPE = re.compile(re.escape(XSD) + r"(decimal|float|double|\w*(integer|long|int|short|byte))", re.IGNORECASE)
MOST_SHOWN = 4


def numbered(rows):
    """A multiset as a set: each row with the number of its occurrence."""
    return {(*row, n) for row, count in Counter(rows).items() for n in range(count)}


def unlabelled(rows):
    return Counter(tuple("_:" if is_blank(node) else node for node in row) for row in rows)


def same_rows(ours, theirs):
    # The first test spares a wrong answer the search through all renamings.
    return unlabelled(ours) == unlabelled(theirs) and isomorphic(numbered(ours), numbered(theirs))


def sort_key(row, order):
    """Equal for rows that may come either way round."""
    key = []
    for node in map(row.get, order):
        if is_blank(node):
            # Blank nodes may come in any order, which leaves the later variables no say.
            return [*key, "_:"]
        numeric = isinstance(node, tuple) and NUMERIC_TYPE.fullmatch(node[2]) and NUMBER.fullmatch(node[0])
        key.append(Decimal(node[0]) if numeric else node)
    return key


def ranks(expected, order):
    """A number for each place, the same for ties.  Ties cannot be told where the keys are not in the result."""
    if not set(order) <= set(expected.variables):
        return range(len(expected.rows))
    runs = groupby(expected.rows, lambda row: sort_key(row, order))
    return [rank for rank, (_, run) in enumerate(runs) for _ in run]


def show_term(node):
    if not isinstance(node, tuple):
        return node if is_blank(node) else f"<{node}>"
    text, language, datatype = node
    suffix = f"@{language}" if language else f"^^{datatype.replace(XSD, 'xsd:')}"
    return repr(text) + suffix.removesuffix("^^xsd:string")


def show_rows(label, variables, rows):
    lines = [f"{label} " + " ".join(f"?{name}={show_term(node)}" for name, node in zip(variables, row) if node)
             for row in rows]
    return lines[:MOST_SHOWN] + ([f"{label} and {len(lines) - MOST_SHOWN} more"] if len(lines) > MOST_SHOWN else [])


def row_differences(variables, ours, theirs):
    if same_rows(ours, theirs):
        return []
    ours, theirs = unlabelled(ours), unlabelled(theirs)
    return (show_rows("missing", variables, (theirs - ours).elements()) +
            show_rows("extra  ", variables, (ours - theirs).elements()) or ["the blank nodes do not correspond"])


def lax_differences(variables, ours, theirs):
    """Each row must be there, but no more often than expected."""
    return (row_differences(variables, set(ours), set(theirs)) or
            show_rows("extra  ", variables, (unlabelled(ours) - unlabelled(theirs)).elements()))


def order_differences(variables, ours, theirs, places):
    ranked = [[(*row, rank) for row, rank in zip(rows, places)] for rows in (ours, theirs)]
    if same_rows(*ranked):
        return []
    first = next(place for place, (a, b) in enumerate(zip(ours, theirs))
                 if unlabelled([a]) != unlabelled([b]) or place == len(ours) - 1)
    return [f"the order differs, from row {first + 1}", *show_rows("expected", variables, theirs[first:]),
            *show_rows("got     ", variables, ours[first:])]


def differences(answer, expected, order=None, lax=False):
    """Lines that say what is wrong.  `order` is the variables of the query's ORDER BY."""
    if sorted(answer.variables) != sorted(expected.variables):
        return [f"the variables are {sorted(answer.variables)}, not {sorted(expected.variables)}"]
    variables = sorted({name for row in answer.rows + expected.rows for name in row})
    ours, theirs = ([tuple(map(row.get, variables)) for row in result.rows] for result in (answer, expected))
    if lax:
        return lax_differences(variables, ours, theirs)
    lines = row_differences(variables, ours, theirs)
    if lines or order is None or not expected.ordered:
        return lines
    return order_differences(variables, ours, theirs, ranks(expected, order))

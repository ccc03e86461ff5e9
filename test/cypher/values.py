"""Read Cypher values from the TCK's notation and from atomkg's JSON, and compare results.

Two values are equal when `spelled` gives the same text for them.  That text keeps 1, 1.0 and true apart, which
Python's own equality does not.
"""

import json
import re
from collections import Counter, namedtuple
from decimal import Decimal

Node = namedtuple("Node", "labels properties")
Relationship = namedtuple("Relationship", "type properties")

# Each step is (relationship, direction, node), with a key of ARROWS as the direction.
Path = namedtuple("Path", "start steps")
ARROWS = {"forwards": "-{}->", "backwards": "<-{}-", "disconnected": "?{}?"}

TOKEN = re.compile(r"'(?:[^'\\]|\\.)*'|`[^`]*`|-?(?:\d*\.)?\d+(?:[eE][-+]?\d+)?|-Inf\w*|\w+|\S", re.DOTALL)
ESCAPES = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", "\\": "\\", "'": "'", '"': '"'}

# JSON has no such floats, so atomkg gives them as strings.
CONSTANTS = {"null": None, "true": True, "false": False, "NaN": "NaN",
             "Inf": "Infinity", "Infinity": "Infinity", "-Inf": "-Infinity", "-Infinity": "-Infinity"}


class Reader:
    """A recursive descent over the text of one value."""

    def __init__(self, text):
        self.text, self.tokens = text, ["", *reversed(TOKEN.findall(text))]

    def accept(self, token):
        if found := self.tokens[-1] == token:
            self.tokens.pop()
        return found

    def expect(self, *tokens):
        if not all(map(self.accept, tokens)):
            raise ValueError(f"cannot read the value {self.text}")

    def take(self):
        if not self.tokens[-1]:
            raise ValueError(f"the value {self.text} ends too early")
        return self.tokens.pop()

    def name(self):
        return self.take().strip("`")

    def items(self, read, opening, closing):
        self.expect(opening)
        items = []
        while not self.accept(closing):
            if items:
                self.expect(",")
            items.append(read())
        return items

    def entry(self):
        key = self.name()
        self.expect(":")
        return key, self.value()

    def properties(self):
        return dict(self.items(self.entry, "{", "}")) if self.tokens[-1] == "{" else {}

    def node(self):
        self.expect("(")
        labels = []
        while self.accept(":"):
            labels.append(self.name())
        node = Node(labels, self.properties())
        self.expect(")")
        return node

    def relationship(self):
        self.expect("[", ":")
        relationship = Relationship(self.name(), self.properties())
        self.expect("]")
        return relationship

    def path(self):
        self.expect("<")
        path = Path(self.node(), [])
        while not self.accept(">"):
            backwards = self.accept("<")
            self.expect("-")
            relationship = self.relationship()
            self.expect(*("-" if backwards else "->"))
            path.steps.append((relationship, "backwards" if backwards else "forwards", self.node()))
        return path

    def value(self):
        if self.tokens[-1] == "[":
            return self.relationship() if self.tokens[-2] == ":" else self.items(self.value, "[", "]")
        if read := {"{": self.properties, "(": self.node, "<": self.path}.get(self.tokens[-1]):
            return read()
        token = self.take()
        if token in CONSTANTS:
            return CONSTANTS[token]
        if token[0] == "'" and len(token) > 1:
            return re.sub(r"\\u([0-9a-fA-F]{4})|\\(.)",
                          lambda m: chr(int(m[1], 16)) if m[1] else ESCAPES.get(m[2], m[0]), token[1:-1])
        return int(token) if token.lstrip("-").isdigit() else float(token)


def from_tck(text):
    reader = Reader(text)
    value = reader.value()
    reader.expect("")
    return value


def direction(relationship, before, after):
    ends = [relationship["start"], relationship["end"]]
    names = [before["name"], after["name"]]
    return "forwards" if ends == names else "backwards" if ends == names[::-1] else "disconnected"


def from_json(value):
    if isinstance(value, list):
        return [from_json(item) for item in value]
    if not isinstance(value, dict):
        return value
    if value.keys() == {"id", "name", "labels", "properties"}:
        return Node(value["labels"], value["properties"])
    if value.keys() == {"type", "start", "end", "properties"}:
        return Relationship(value["type"], value["properties"])
    if value.keys() == {"nodes", "relationships"} and is_path(**value):
        nodes = value["nodes"]
        return Path(from_json(nodes[0]), [(from_json(link), direction(link, before, after), from_json(after))
                                          for link, before, after in zip(value["relationships"], nodes, nodes[1:])])
    return {key: from_json(item) for key, item in value.items()}


def is_path(nodes, relationships):
    def all_are(kind, items):
        return isinstance(items, list) and all(isinstance(from_json(item), kind) for item in items)

    return all_are(Node, nodes) and all_are(Relationship, relationships) and len(nodes) == len(relationships) + 1


def to_json(value):
    """Unlike json.dumps, this gives every float a decimal point that jsonb keeps."""
    if isinstance(value, float):
        digits = format(Decimal(repr(value)), "f")
        return digits if "." in digits else digits + ".0"
    if isinstance(value, list):
        return f"[{', '.join(map(to_json, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)}: {to_json(item)}" for key, item in value.items()) + "}"
    return json.dumps(value)


def spelled(value, sort_lists=False):
    def spell(part):
        return spelled(part, sort_lists)

    def name(text):
        return text if text.isidentifier() else json.dumps(text)

    def inside(names, properties):
        return ("".join(f":{name(text)}" for text in sorted(names)) + (f" {spell(properties)}" if properties else ""))

    if isinstance(value, Node):
        return f"({inside(value.labels, value.properties).lstrip()})"
    if isinstance(value, Relationship):
        return f"[{inside([value.type], value.properties)}]"
    if isinstance(value, Path):
        steps = (ARROWS[way].format(spell(link)) + spell(node) for link, way, node in value.steps)
        return f"<{spell(value.start)}{''.join(steps)}>"
    if isinstance(value, list):
        return f"[{', '.join((sorted if sort_lists else list)(map(spell, value)))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name(key)}: {spell(value[key])}" for key in sorted(value)) + "}"
    if isinstance(value, float):
        return repr(value + 0.0)  # The sum makes -0.0 into 0.0, which it equals.
    return json.dumps(value, ensure_ascii=False)


def some(rows):
    return "; ".join(rows[:3]) + (f"; and {len(rows) - 3} more" if len(rows) > 3 else "")


def difference(answer, columns, expected, ordered=False, sort_lists=False):
    """How the JSON objects of an answer differ from the expected rows, or None."""
    def line(row):
        return " | ".join(spelled(value, sort_lists) for value in row)

    if not expected:
        return f"{len(answer)} rows, expected none" if answer else None
    for row in answer:
        if sorted(row) != sorted(columns):
            return f"columns {sorted(row)}, expected {sorted(columns)}"
    ours = [line(from_json(row[column]) for column in columns) for row in answer]
    theirs = [line(row) for row in expected]
    parts = {"missing": Counter(theirs) - Counter(ours), "extra": Counter(ours) - Counter(theirs)}
    if any(parts.values()):
        return "  ".join(f"{kind}: {some(list(rows.elements()))}" for kind, rows in parts.items() if rows)
    if ordered and ours != theirs:
        at = next(i for i, row in enumerate(ours) if row != theirs[i])
        return f"wrong order: row {at + 1} is {ours[at]}, expected {theirs[at]}"
    return None


def graph_state(nodes, relationships):
    """The sets whose changes are side effects.  A label counts once, however many nodes have it."""
    by_id = {node["id"]: node for node in nodes}
    by_ends = {(link["start"], link["type"], link["end"]): link for link in relationships}
    return {"nodes": set(by_id), "relationships": set(by_ends),
            "labels": {label for node in nodes for label in node["labels"]},
            "properties": {(owner, key, spelled(value)) for owner, entity in (by_id | by_ends).items()
                           for key, value in entity["properties"].items()}}


def side_effects(before, after):
    return {sign + kind: count for kind in before
            for sign, count in (("+", len(after[kind] - before[kind])), ("-", len(before[kind] - after[kind])))
            if count}

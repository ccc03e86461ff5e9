"""Check that the runner tells wrong answers from right ones.  This needs no server."""

import unittest

import failure_list
from values import difference, from_tck, graph_state, side_effects, to_json


def node(name, *labels, **properties):
    return {"id": ord(name), "name": name, "labels": list(labels), "properties": properties}


def path(start, end):
    return {"nodes": [node("a", "A"), node("b")],
            "relationships": [{"type": "T", "start": start, "end": end, "properties": {}}]}


def agree(ours, theirs, **options):
    return not difference([{"x": value} for value in ours], ["x"], [[from_tck(text)] for text in theirs], **options)


class Checks(unittest.TestCase):
    def test_each_value_equals_only_itself(self):
        pairs = [(1, "1"), (1.0, "1.0"), (True, "true"), ("1", "'1'"), (None, "null"), ("null", "'null'"),
                 (2 ** 53 + 1, "9007199254740993"), (2 ** 53, "9007199254740992"), (1e-7, "0.0000001"),
                 ("NaN", "NaN"), ("-Infinity", "-Inf"), ("'\\", r"'\'\\'"), ([1, 2], "[1, 2]"), ([2, 1], "[2, 1]"),
                 ({}, "{}"), ({"k": None}, "{k: null}"), (node("a"), "()"), (node("a", "B", "A"), "(:A:B)"),
                 (node("a", k=1), "({k: 1})"), (node("a", k=1.0), "({k: 1.0})"),
                 (path("a", "b")["relationships"], "[[:T]]"),
                 (path("a", "b"), "<(:A)-[:T]->()>"), (path("b", "a"), "<(:A)<-[:T]-()>")]
        for value, own in [*pairs, (path("a", "c"), None)]:
            self.assertEqual([text for _, text in pairs if agree([value], [text])], [own] if own else [])

    def test_rows(self):
        self.assertTrue(agree([2, 1], ["1", "2"]))
        self.assertFalse(agree([2, 1], ["1", "2"], ordered=True))
        self.assertFalse(agree([1, 1, 2], ["1", "2", "2"]))
        self.assertFalse(agree([1], []))
        self.assertFalse(agree([], ["1"]))
        self.assertTrue(agree([[2, 1]], ["[1, 2]"], sort_lists=True))
        self.assertTrue(difference([{"y": 1}], ["x"], [[1]]))

    def test_bad_values(self):
        for text in ("", "1 2", "[1", "[1 2]", "(:A", "word", "'open"):
            self.assertRaises(ValueError, from_tck, text)

    def test_parameters(self):
        self.assertEqual(to_json(from_tck("{k: [1, 1e16]}")), '{"k": [1, 10000000000000000.0]}')

    def test_side_effects(self):
        before = graph_state([node("a", "A", k=1)], [])
        after = graph_state([node("a", "A", k=2), node("b", "A", "B")], path("a", "b")["relationships"])
        self.assertEqual(side_effects(before, after),
                         {"+nodes": 1, "+relationships": 1, "+labels": 1, "+properties": 1, "-properties": 1})

    def test_failure_list(self):
        failing = {("f", 1, 0), ("f", 2, 1), ("f", 2, 3), ("f", 2, 4), ("g", 1, 0)}
        keys = failing | {("f", 2, 2)}
        lines = list(failure_list.draft(dict.fromkeys(failing, "why"), keys))
        self.assertEqual(lines, ["f\t1 2:1,3-4\twhy", "g\t*\twhy"])
        self.assertEqual(failure_list.expand([line.split("\t")[:2] for line in lines], keys), failing)
        self.assertRaises(SystemExit, failure_list.expand, [("f", "2:5")], keys)


if __name__ == "__main__":
    unittest.main()

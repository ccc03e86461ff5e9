"""Check that the runner tells wrong answers from right ones.  This needs no server."""

import sys
import unittest
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from compare import differences  # noqa: E402
from outline import Outline  # noqa: E402
from results import from_tsv  # noqa: E402

# The answer, the expected result and the options.  Commas divide rows and spaces cells.
RIGHT = [
    ("1 <a>,2 <b>", "2 <b>,1 <a>", {}),
    ('"a"@EN <a>', '"a"@en <a>', {}),
    ("_:a _:b,_:b _:a,_:a _:b", "_:y _:x,_:x _:y,_:y _:x", {}),
    ("1 <b>,1 <a>,2 <c>", "1 <a>,1 <b>,2 <c>", {"order": ["x"]}),
    ("1.0 <b>,1 <a>", "1 <a>,1.0 <b>", {"order": ["x"]}),
    ("_:a 2,_:b 1", "_:c 1,_:d 2", {"order": ["x", "y"]}),
    ("1 1,2 2", "1 1,1 1,2 2", {"lax": True}),
]
WRONG = [
    ("01 <a>", "1 <a>", {}),
    ('"1" <a>', "1 <a>", {}),
    ('"a" <a>', "<a> <a>", {}),
    ('"a"@en <a>', '"a"@de <a>', {}),
    ("1 ", '1 ""', {}),
    ("1 1,1 1,2 2", "1 1,2 2,2 2", {}),
    ("_:a 1,_:a 2", "_:x 1,_:y 2", {}),
    ("_:a 1,_:b 2", "_:x 1,_:x 2", {}),
    ("2 <b>,1 <a>", "1 <a>,2 <b>", {"order": ["x"]}),
    ("1 <b>,1 <a>", "1 <a>,1 <b>", {"order": ["x", "y"]}),
    ("1 <b>,1 <a>", "1 <a>,1 <b>", {"order": ["hidden"]}),
    ("1 1", "1 1,2 2", {"lax": True}),
    ("1 1,1 1", "1 1", {"lax": True}),
]


def compared(ours, theirs, options):
    pair = (from_tsv(f"?x ?y,{rows}".replace(",", "\n").replace(" ", "\t")) for rows in (ours, theirs))
    return differences(*pair, **options)


class Runner(unittest.TestCase):
    def test_right_answers(self):
        self.assertEqual([case for case in RIGHT if compared(*case)], [])

    def test_wrong_answers(self):
        self.assertEqual([case for case in WRONG if not compared(*case)], [])

    def test_only_the_outer_order_counts(self):
        self.assertIsNone(Outline("SELECT * { { SELECT * { ?a ?b '}}' } ORDER BY ?a } }").order())
        self.assertEqual(Outline("SELECT * { ?a <#p> ?b } order by DESC(?b) $a VALUES ?c { 1 }").order(), ["b", "a"])

    def test_only_keywords_ask_for_a_dataset(self):
        self.assertFalse(Outline("ASK { ?graph :from 'GRAPH' } # from").needs_dataset())
        self.assertTrue(Outline("ASK { graph ?g {} }").needs_dataset())


if __name__ == "__main__":
    unittest.main()

"""Query results in each of the formats that the suites use."""

import csv
import io
import json
import re
from collections import namedtuple
from xml.etree import ElementTree

from w3c import RDF, TERM, XSD, Graph, is_blank, literal, term

RESULT_SET = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#"
XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
TRIPLE = ("subject", "predicate", "object")
BARE_LITERALS = {"boolean": "true|false", "integer": r"[+-]?\d+", "decimal": r"[+-]?\d*\.\d+",
                 "double": r"[+-]?[\d.]+[eE][+-]?\d+"}

# A row maps its bound variables to terms.  `ordered` is false if the format gives the rows no order.
Result = namedtuple("Result", "variables rows ordered", defaults=[True])


def from_boolean(value):
    return Result(["(ASK)"], [{"(ASK)": literal(str(value).lower(), None, XSD + "boolean")}])


def typed_term(kind, text, language, datatype):
    if kind in ("literal", "typed-literal"):
        return literal(text, language, datatype)
    return {"uri": "", "bnode": "_:"}[kind] + text


def from_json(text):
    document = json.loads(text)
    if "boolean" in document:
        return from_boolean(document["boolean"])
    return Result(document["head"]["vars"], [
        {name: typed_term(value["type"], value["value"], value.get("xml:lang"), value.get("datatype"))
         for name, value in row.items()} for row in document["results"]["bindings"]])


def xml_term(element):
    return typed_term(element.tag.split("}")[1], element.text or "", element.get(XML_LANG), element.get("datatype"))


def from_xml(text):
    root = ElementTree.fromstring(text)
    if (boolean := root.findtext("{*}boolean")) is not None:
        return from_boolean(boolean.strip())
    return Result([variable.get("name") for variable in root.findall("{*}head/{*}variable")],
                  [{binding.get("name"): xml_term(binding[0]) for binding in row}
                   for row in root.findall("{*}results/{*}result")])


def tsv_term(cell):
    if match := TERM.fullmatch(cell):
        return term(match)
    return literal(cell, None, XSD + next(name for name, form in BARE_LITERALS.items() if re.fullmatch(form, cell)))


def from_cells(variables, lines, cell_term):
    return Result(variables, [{name: cell_term(cell) for name, cell in zip(variables, line) if cell} for line in lines])


def from_tsv(text):
    header, *lines = (line.split("\t") for line in text.splitlines())
    return from_cells([name[1:] for name in header], lines, tsv_term)


def csv_term(cell):
    return cell if is_blank(cell) else literal(cell)


def from_csv(text):
    header, *lines = csv.reader(io.StringIO(text, newline=""))
    return from_cells(header, lines, csv_term)


def as_csv(result):
    """What is left of a result in CSV, which has only the text of each term."""
    lines = ([row.get(name, "") for name in result.variables] for row in result.rows)
    return from_cells(result.variables, ([cell if isinstance(cell, str) else cell[0] for cell in line]
                                         for line in lines), csv_term)


def from_graph(triples):
    """What a CONSTRUCT gives."""
    return Result(TRIPLE, [dict(zip(TRIPLE, triple)) for triple in triples], False)


def from_result_set(triples):
    """Solutions that are described in RDF."""
    graph = Graph(triples)
    root = next(s for s, p, o in triples if (p, o) == (RDF + "type", RESULT_SET + "ResultSet"))
    if boolean := graph.one(root, RESULT_SET + "boolean"):
        return from_boolean(boolean[0])
    places = {row: int(graph.one(row, RESULT_SET + "index", literal("0"))[0])
              for row in graph.all(root, RESULT_SET + "solution")}
    rows = [{graph.one(binding, RESULT_SET + "variable")[0]: graph.one(binding, RESULT_SET + "value")
             for binding in graph.all(row, RESULT_SET + "binding")} for row in sorted(places, key=places.get)]
    return Result([name[0] for name in graph.all(root, RESULT_SET + "resultVariable")], rows, any(places.values()))


TEXT_FORMATS = {".srj": from_json, ".srx": from_xml, ".tsv": from_tsv, ".csv": from_csv}

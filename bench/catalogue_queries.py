"""What users ask of the product catalogue."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

import catalogue_data as data
from catalogue_data import iri


@dataclass(frozen=True)
class Template:
    name: str
    columns: int
    text: str
    constants: Callable[[Random], tuple[object, ...]]
    wildcard: bool = False

    def queries(self, count: int) -> list[str]:
        """The same on every run, and no two alike."""
        random = Random(self.name)
        texts: dict[str, None] = {}
        while len(texts) < count:
            texts[f"PREFIX : <{data.SHOP}> " + " ".join(self.text.split()) % self.constants(random)] = None
        return list(texts)

    def is_ordered(self) -> bool:
        return "ORDER BY" in self.text


def any_of(kind: str, count: int) -> Callable[[Random], tuple[str]]:
    return lambda random: (iri(kind, random.randrange(count)),)


def any_product(random: Random) -> int:
    return random.randrange(data.PRODUCTS)


TEMPLATES = [
    Template("lookup", 2, 'SELECT ?product ?label { ?product :sku "%s" ; :label ?label }',
             lambda random: (data.sku_of(any_product(random)),)),
    Template("star", 4, """
        SELECT ?product ?label ?sku ?price { ?product :producer %s ; :label ?label ; :sku ?sku ; :listPrice ?price }""",
             any_of("producer", data.PRODUCERS)),
    Template("filtered star", 4, """
        SELECT ?sku ?label ?price ?colour {
            ?product a :Product ; :feature %s ; :sku ?sku ; :label ?label ; :listPrice ?price .
            OPTIONAL { ?product :colour ?colour }
            FILTER (?price > %d)
        } ORDER BY ?price ?sku LIMIT 10""",
             lambda random: (iri("feature", random.randrange(data.FEATURES)), random.randrange(20, 120))),
    Template("chain", 3, """
        SELECT ?friend ?label ?rating {
            %s :knows ?friend . ?review :author ?friend ; :rating ?rating ; :about ?product . ?product :label ?label
        }""", any_of("person", data.PEOPLE)),
    Template("grouped chain", 3, """
        SELECT ?country (COUNT(?offer) AS ?offers) (MIN(?price) AS ?lowest) {
            ?product :producer %s . ?offer :item ?product ; :price ?price ; :vendor ?vendor . ?vendor :country ?country
        } GROUP BY ?country""", any_of("producer", data.PRODUCERS)),
    Template("cycle", 3, "SELECT ?a ?b ?c { ?a :town %s ; :knows ?b . ?b :knows ?c . ?c :knows ?a }",
             any_of("town", data.TOWNS)),
    Template("path", 1, "SELECT (COUNT(?product) AS ?products) { ?product :category/:broader+ %s }",
             any_of("category", data.LEAVES.start)),
    Template("CONTAINS", 2, 'SELECT ?product ?label { ?product :label ?label FILTER CONTAINS(?label, "%s") }',
             lambda random: (data.model_of(any_product(random)),), wildcard=True),
    Template("STRSTARTS", 2, 'SELECT ?product ?label { ?product :label ?label FILTER STRSTARTS(?label, "%s") }',
             lambda random: (data.label_of(any_product(random))[:9],), wildcard=True),
    Template("REGEX", 2, 'SELECT ?product ?label { ?product :label ?label FILTER REGEX(?label, "%s.* [1-7]", "i") }',
             lambda random: (data.model_of(any_product(random)).title(),), wildcard=True),
]

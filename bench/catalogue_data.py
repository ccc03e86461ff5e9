"""A product catalogue as N-Triples, the same on every run."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from random import Random

SHOP = "http://shop.example/"
TRIPLES = 5_000_000
PRODUCTS, PRODUCERS, FEATURES, VENDORS = 100_000, 2_000, 1_000, 1_000
PEOPLE, REVIEWS, TOWNS, COUNTRIES = 40_000, 200_000, 1_000, 40

# A full tree with four branches and six levels, numbered level by level.  Products are in its leaves.
BRANCHES = 4
CATEGORIES = range(1365)
LEAVES = range(341, 1365)

# People know mostly others of their circle, and products relate mostly to their series, which makes cycles.
CIRCLE = 25

SYLLABLES = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeiou"]
NOUNS = "lamp kettle drill chair router jacket blender monitor tent speaker camera shelf helmet heater watch".split()
COLOURS = "black white grey blue red green silver yellow brown orange".split()
OPINIONS = ["Works well", "Good value", "As described", "Could be better", "Broke in a week", "Would buy again"]

Properties = Iterator[tuple[str, str]]


def skewed(random: Random, count: int) -> int:
    """A number below count.  The lowest hundredth gets a tenth of the draws."""
    return int(count * random.random() ** 2)


def word(number: int) -> str:
    """Three syllables, scattered so that neighbouring numbers look unalike."""
    size = len(SYLLABLES)
    code = (number + 1) * 104_729 % size**3
    return "".join(SYLLABLES[code // size**place % size] for place in range(3))


def producer_of(product: int) -> int:
    return skewed(Random(f"producer {product}"), PRODUCERS)


def model_of(product: int) -> str:
    return word(PRODUCERS + skewed(Random(f"model {product}"), 20_000))


def label_of(product: int) -> str:
    brand = word(producer_of(product)).title()
    return f"{brand} {model_of(product)} {NOUNS[product % len(NOUNS)]} {100 + product * 37 % 900}"


def sku_of(product: int) -> str:
    return f"SKU-{product * 7_654_321 % 10**8:08}"


def iri(kind: str, number: int) -> str:
    return f"<{SHOP}{kind}/{number}>"


def typed(value: object, datatype: str) -> str:
    return f'"{value}"^^<http://www.w3.org/2001/XMLSchema#{datatype}>'


def price(random: Random) -> str:
    return typed(f"{1 + random.lognormvariate(4, 1):.2f}", "decimal")


def neighbours(random: Random, number: int, count: int, draws: int) -> list[int]:
    first = number - number % CIRCLE
    chosen = {first + random.randrange(CIRCLE) if random.random() < 0.7 else skewed(random, count)
              for _ in range(draws)}
    return sorted(chosen - {number})


def popular_product(random: Random) -> str:
    """Scattered, so that the popular products are not stored side by side."""
    return iri("product", skewed(random, PRODUCTS) * 7_919 % PRODUCTS)


def category(random: Random, number: int) -> Properties:
    yield "name", f'"{word(30_000 + number).title()}"'
    if number:
        yield "broader", iri("category", (number - 1) // BRANCHES)


def feature(random: Random, number: int) -> Properties:
    yield "name", f'"{word(40_000 + number)}"'


def producer(random: Random, number: int) -> Properties:
    yield "name", f'"{word(number).title()}"'
    yield "country", iri("country", skewed(random, COUNTRIES))


def vendor(random: Random, number: int) -> Properties:
    yield "name", f'"{word(50_000 + number).title()} Trading"'
    yield "country", iri("country", skewed(random, COUNTRIES))


def product(random: Random, number: int) -> Properties:
    yield "label", f'"{label_of(number)}"'
    yield "sku", f'"{sku_of(number)}"'
    yield "listPrice", price(random)
    yield "producer", iri("producer", producer_of(number))
    yield "category", iri("category", LEAVES[skewed(random, len(LEAVES))])
    if random.random() < 0.6:
        yield "colour", f'"{COLOURS[skewed(random, len(COLOURS))]}"'
    for chosen in sorted({skewed(random, FEATURES) for _ in range(random.randint(2, 9))}):
        yield "feature", iri("feature", chosen)
    for other in neighbours(random, number, PRODUCTS, random.randint(0, 6)):
        yield "related", iri("product", other)


def person(random: Random, number: int) -> Properties:
    yield "name", f'"{word(60_000 + skewed(random, 500)).title()} {word(70_000 + skewed(random, 9_000)).title()}"'
    yield "town", iri("town", skewed(random, TOWNS))
    for other in neighbours(random, number, PEOPLE, 2 + skewed(random, 20)):
        yield "knows", iri("person", other)


def review(random: Random, number: int) -> Properties:
    yield "about", popular_product(random)
    yield "author", iri("person", skewed(random, PEOPLE))
    yield "rating", typed(5 - skewed(random, 5), "integer")
    yield "title", f'"{random.choice(OPINIONS)}, says buyer {number}"'


def offer(random: Random, number: int) -> Properties:
    yield "item", popular_product(random)
    yield "vendor", iri("vendor", skewed(random, VENDORS))
    yield "price", price(random)
    yield "deliveryDays", typed(1 + skewed(random, 14), "integer")


def lines() -> Iterator[str]:
    """More than are needed: offers fill the catalogue up to its size."""
    random = Random(1)
    for describe, count in ((category, len(CATEGORIES)), (feature, FEATURES), (producer, PRODUCERS), (vendor, VENDORS),
                            (product, PRODUCTS), (person, PEOPLE), (review, REVIEWS), (offer, TRIPLES)):
        kind = describe.__name__
        for number in range(count):
            subject = iri(kind, number)
            yield f"{subject} <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <{SHOP}{kind.title()}> .\n"
            for name, value in describe(random, number):
                yield f"{subject} <{SHOP}{name}> {value} .\n"


def write(path: Path) -> None:
    # A run that is interrupted must not leave a short file for the next to reuse.
    partial = path.with_suffix(".partial")
    with partial.open("w") as file:
        file.writelines(itertools.islice(lines(), TRIPLES))
    partial.chmod(0o644)
    partial.rename(path)

"""The compact notation of known_failures.tsv.  A test's key is (feature, scenario number, example number)."""

from collections import defaultdict
from itertools import groupby


def by_feature(keys):
    features = defaultdict(set)
    for key in keys:
        features[key[0]].add(key)
    return features


def named_by(word, feature, keys):
    """The keys that one of *, 3 and 5:1,4-7 stands for."""
    number, _, ranges = word.partition(":")
    if not ranges:
        return {key for key in keys if number in ("*", str(key[1]))}
    bounds = [part.split("-") for part in ranges.split(",")]
    return {(feature, int(number), example) for ends in bounds for example in range(int(ends[0]), int(ends[-1]) + 1)}


def expand(entries, keys):
    """The keys that the pairs (feature, scenarios) name."""
    features, listed = by_feature(keys), set()
    for feature, words in entries:
        for word in words.split():
            named = named_by(word, feature, features[feature])
            if not named or not named <= features[feature]:
                raise SystemExit(f"listed as a failure, but not in the TCK: {feature} {word}")
            listed |= named
    return listed


def as_ranges(numbers):
    runs = ([number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return ",".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def draft(reasons, keys):
    """Lines for a map from failing keys to reasons.  A scenario, or a whole feature, gets its first reason."""
    features = by_feature(keys)
    for feature, failing in sorted(by_feature(reasons).items()):
        if failing == features[feature]:
            yield f"{feature}\t*\t{reasons[min(failing)]}"
            continue
        words = defaultdict(list)
        for number in sorted({key[1] for key in failing}):
            examples = named_by(str(number), feature, failing)
            whole = examples == named_by(str(number), feature, features[feature])
            words[reasons[min(examples)]].append(
                str(number) if whole else f"{number}:{as_ranges(sorted(key[2] for key in examples))}")
        yield from (f"{feature}\t{' '.join(group)}\t{reason}" for reason, group in words.items())

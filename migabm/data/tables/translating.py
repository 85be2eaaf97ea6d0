"""Likely translations of labels that cannot be read, best first. Each is tried before it is printed."""

import re
from itertools import permutations, product

from migabm.data.tables.description import shape_of
from migabm.data.tables.labels import read_age, read_sex
from migabm.world.names import fold

_MALE_FIRST = ("1$", "h", "var", "m")
"""How men's labels begin, surest first: ISO 5218's code, hommes and hombres, varones, Männer and maschi."""


def translations(key: str, labels: list[str]) -> list[dict[str, str]]:
    """For all the `labels` of a key."""
    if key == "sex" and len(labels) in (2, 3):
        labels = sorted(labels, key=lambda label: [not re.match(start, fold(label)) for start in _MALE_FIRST])
        sexes = permutations(("male", "female", "both"), len(labels))
        found = [dict(zip(labels, each, strict=True)) for each in sexes if {"male", "female"} <= set(each)]
        words = [label for label in labels if len(label) > 1 and read_sex(label) is not None]
        return [each for each in found if all(read_sex(each[word]) == read_sex(word) for word in words)]
    return _ages(labels) if key == "age" else []


def _ages(labels: list[str]) -> list[dict[str, str]]:
    """Labels go by their numbers. One that stands alone at an end is open, and one with no age is a total."""
    numbers = {label: [int(each) for each in re.findall(r"\d+", label)] for label in labels}
    ages = {label: own for label, own in numbers.items() if own and max(own) < 200}
    unread = [label for label in labels if read_age(label) is None]
    shapes, translated = [shape_of(label) for label in unread], {}
    for label in filter(ages.__contains__, unread):
        others = [age for other, own in ages.items() if other != label for age in own]
        is_alone, (age, *more) = shapes.count(shape_of(label)) == 1 and bool(others), ages[label]
        is_open = is_alone and age >= max(others)
        is_under = is_alone and 0 < age <= min(others)
        if more:  # Where a group ends as another begins, it stops short of its second number.
            is_short = {age, *more} & set(others) and age not in more
            translated[shape_of(label)] = "[#,#)" if is_short else "#-#"
        else:
            translated[shape_of(label)] = "#+" if is_open else "under #" if is_under else "#"
    ageless = [label for label in unread if label not in ages][:3]
    fates = [
        each for each in product(("total", "unknown"), repeat=len(ageless)) if each.count("total") or not each
    ]
    return [translated | dict(zip(ageless, each, strict=True)) for each in fates]

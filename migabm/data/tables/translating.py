"""Likely translations of labels that cannot be read. Each is tried before it is printed."""

import re
from itertools import permutations, product

from migabm.data.tables.description import shape_of
from migabm.data.tables.labels import read_age, read_sex
from migabm.world.names import fold

_SEXES = {
    "male": re.compile(r"h$|hom|m(an|æn|asc|ie|ez|uz)|var"),
    "female": re.compile(r"k$|k[vo]|mu[jl]|f(em|ra)|weib|vro|nai"),
}
"""How some languages' words begin. With no ages, no trial can tell the sexes apart."""


def translations(key: str, labels: list[str]) -> list[dict[str, str]]:
    """For all the `labels` of a key."""
    if key != "sex" or len(labels) not in (2, 3):
        return _ages(labels) if key == "age" else []
    known = {label: sex for label in labels for sex, start in _SEXES.items() if start.match(fold(label))}
    known |= {label: label for label in labels if len(label) > 1 and read_sex(label) is not None}
    known |= {"1": "male", "2": "female"} if {"1", "2"} <= set(labels) else {}  # As in ISO 5218.
    sexes = [
        each
        for each in permutations(("male", "female", "both"), len(labels))
        if {"male", "female"} <= set(each)
    ]
    found = [dict(zip(labels, each, strict=True)) for each in sexes]
    return [each for each in found if all(read_sex(each[label]) == read_sex(known[label]) for label in known)]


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

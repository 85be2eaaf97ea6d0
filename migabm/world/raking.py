"""Fit the ages of each corridor's people to what is known. Arrays are [corridor, sex, age]."""

import numpy as np

from migabm.world.axes import ADULTS, AGES, CHILDREN, FEMALE, MALE, Array, over_cells, ratio
from migabm.world.corridors import Corridors

_ROUNDS = 6


def rake(corridors: Corridors, people: Array, totals: Array, pattern: Array, ceiling: Array) -> Array:
    """Scale `people[corridor, sex, age]` by turns to a residence's ages and to each corridor's sexes.

    The result has exactly `totals[corridor, sex]`, and stays under `ceiling[residence, sex, age]`, whose sex
    ratio its children have. As far as these allow, it has the ages of `pattern[residence, sex, age]`.
    """
    wanted = fit_under(ceiling, corridors.by_residence(totals), pattern)
    boys_per_girl = ratio(ceiling[:, MALE, CHILDREN], ceiling[:, FEMALE, CHILDREN], 1)[corridors.residence]
    people = people.copy()
    for _ in range(_ROUNDS):
        people *= ratio(wanted, corridors.by_residence(people), 1)[corridors.residence]
        people *= ratio(totals, over_cells(people))[..., None]
        _even_children(people, totals, boys_per_girl)
    return _held_under(corridors, people, totals, ceiling)


def fit_under(ceiling: Array, totals: Array, pattern: Array) -> Array:
    """Share `totals` over the last axis by `pattern`; what passes the ceiling goes to the other ages."""
    placed = np.zeros_like(ceiling)
    for _ in range(len(AGES) + 1):
        room = ceiling - placed
        weights = np.where(room > 0, pattern, 0)
        weights = np.where(weights.any(axis=-1, keepdims=True), weights, room)
        left = np.maximum(totals - placed.sum(axis=-1), 0)
        placed = np.minimum(placed + weights * ratio(left, weights.sum(axis=-1))[..., None], ceiling)
    return placed


def _even_children(people: Array, totals: Array, boys_per_girl: Array) -> None:
    """Give the children, in place, `boys_per_girl[corridor, age]`; the adults take what is left of each sex.

    Girls and boys meet at their harmonic mean, so a corridor that is nearly all of one sex has few children.
    """
    girls, boys = people[:, FEMALE, CHILDREN], people[:, MALE, CHILDREN]
    girls = ratio(2 * girls * boys, girls * boys_per_girl + boys)
    children = np.stack([girls, girls * boys_per_girl], axis=1)
    room = np.minimum(ratio(totals, over_cells(children), 1), 1)
    children *= np.minimum(room[:, FEMALE], room[:, MALE])[:, None, None]
    adults = np.maximum(totals - over_cells(children), 0)
    people *= ratio(adults, over_cells(people[..., ADULTS]))[..., None]
    people[..., CHILDREN] = children


def _held_under(corridors: Corridors, people: Array, totals: Array, ceiling: Array) -> Array:
    """Cut each age to the ceiling, and make up each corridor's total at adult ages that have room."""
    people *= np.minimum(ratio(ceiling, corridors.by_residence(people), 1), 1)[corridors.residence]
    placed = corridors.by_residence(people)
    lacking = np.maximum(totals - over_cells(people), 0)
    adults = placed.copy()
    adults[..., CHILDREN] = 0
    added = fit_under(np.maximum(ceiling - placed, 0), corridors.by_residence(lacking), adults)
    people += lacking[..., None] * ratio(added, added.sum(axis=-1, keepdims=True))[corridors.residence]
    return people

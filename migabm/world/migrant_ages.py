"""Spread each corridor's migrants over ages, and count the rest of the residents as natives."""

import numpy as np

from migabm.world.axes import AGES, Array, frozen, ratio

_PRESENCE = np.interp(AGES, [0, 15, 30, 45, 70], [0.2, 0.6, 1.4, 1.3, 1.0])
"""How common the foreign-born are at each age, relatively, where a world does not say."""


def place_residents(population: Array, migrants: Array, pattern: Array | None) -> Array:
    """[residence, birthplace, sex, age] from `population[country, sex, age]` and the migrants.

    Migrants that come without ages, [residence, birthplace, sex], keep their totals and take the age
    `pattern[residence, sex, age]` of their residence, as far as its population of each age allows.
    """
    if migrants.ndim == 3:
        totals = migrants.sum(axis=1)
        by_age = _fit_under(population, totals, population * _PRESENCE if pattern is None else pattern)
        people = migrants[..., None] * ratio(by_age, totals[..., None])[:, None]
    else:
        people = migrants.copy()
    home = np.arange(len(population))
    people[home, home] = np.maximum(population - people.sum(axis=1), 0)
    return frozen(people)


def _fit_under(ceiling: Array, totals: Array, pattern: Array) -> Array:
    """Share `totals` over the last axis by `pattern`; what passes the ceiling goes to the other ages."""
    placed = np.zeros_like(ceiling)
    for _ in range(len(AGES) + 1):
        room = ceiling - placed
        weights = np.where(room > 0, pattern, 0)
        weights = np.where(weights.any(axis=-1, keepdims=True), weights, room)
        left = np.maximum(totals - placed.sum(axis=-1), 0)
        placed = np.minimum(placed + weights * ratio(left, weights.sum(axis=-1))[..., None], ceiling)
    return placed

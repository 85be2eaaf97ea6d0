"""Spread each corridor's migrants over ages, and count the rest of the residents as natives."""

from collections.abc import Sequence

import numpy as np

from migabm.world.axes import AGES, Array, frozen, ratio
from migabm.world.corridors import Corridors
from migabm.world.raking import fit_under, rake

PRESENCE = np.interp(AGES, [0, 15, 30, 45, 70], [0.2, 0.6, 1.4, 1.3, 1.0])
"""How common the foreign-born are at each age, relatively, where a world does not say."""


def place_residents(
    population: Array, migrants: Array, pattern: Array | None, even_children: Sequence[int] = ()
) -> Array:
    """[residence, birthplace, sex, age] from `population[country, sex, age]` and the migrants.

    Migrants that come without ages, [residence, birthplace, sex], keep their totals and take the age
    `pattern[residence, sex, age]` of their residence, as far as its population of each age allows. In the
    residences `even_children`, children then get the sex ratio of the children who live there.
    """
    if migrants.ndim == 3:
        totals = migrants.sum(axis=1)
        by_age = fit_under(population, totals, population * PRESENCE if pattern is None else pattern)
        people = migrants[..., None] * ratio(by_age, totals[..., None])[:, None]
        if len(even_children):
            named = np.isin(np.arange(len(population)), even_children)
            evened = Corridors.where(migrants.any(axis=-1) & named[:, None])
            people[evened.residence, evened.birthplace] = rake(
                evened, evened.take(people), evened.take(migrants), by_age, population
            )
    else:
        people = migrants.copy()
    home = np.arange(len(population))
    people[home, home] = np.maximum(population - people.sum(axis=1), 0)
    return frozen(people)

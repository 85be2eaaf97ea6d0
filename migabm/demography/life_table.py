"""Five-year survival from abridged death rates, and the figures that sum up death and birth rates."""

import numpy as np

from migabm.world.axes import LIFE_TABLE_AGES, STEP, Array, ratio

_WIDTHS = np.diff(LIFE_TABLE_AGES).astype(np.float64)
_FIRST_ADULT = LIFE_TABLE_AGES.index(15)
_LEAST_RATE = 1e-12
_LEAST_YEARS = 0.97
"""Greville's formula turns negative at the highest death rates, so its result is held above this."""
_NEWBORNS = np.array([1, 1.05]) / 2.05
"""[sex]: the weights in the life expectancy of both sexes."""


def children_per_woman(birth_rates: Array) -> Array:
    """The total fertility rate, from `birth_rates[..., age]`."""
    total: Array = STEP * birth_rates.sum(axis=-1)
    return total


def life_expectancy(death_rates: Array) -> Array:
    """At birth, [..., sex and then both sexes], from `death_rates[..., sex, life-table age]`."""
    people, newborns = survival(death_rates)
    lived = STEP * np.cumprod(np.concatenate([newborns[..., None], people[..., :-2]], axis=-1), axis=-1)
    by_sex = lived.sum(axis=-1) + lived[..., -1] * ratio(people[..., -1], 1 - people[..., -1])
    return np.concatenate([by_sex, (by_sex @ _NEWBORNS)[..., None]], axis=-1)


def survival(death_rates: Array) -> tuple[Array, Array]:
    """From `death_rates[..., sex, life-table age]`, the survival of people [..., sex, age] and newborns [..., sex].

    People of 95–99 and of 100+ all end in the open group, and share one ratio.
    """
    rates = np.maximum(death_rates, _LEAST_RATE)
    closed = rates[..., :-1]
    lived = _years_lived_by_those_who_die(rates)
    dying = np.minimum(_WIDTHS * closed / (1 + (_WIDTHS - lived) * closed), 1)
    alive = np.concatenate([np.ones_like(rates[..., :1]), np.cumprod(1 - dying, axis=-1)], axis=-1)
    years = _WIDTHS * alive[..., 1:] + lived * alive[..., :-1] * dying
    years = np.concatenate([years[..., :1] + years[..., 1:2], years[..., 2:]], axis=-1)
    open_years = alive[..., -1:] / rates[..., -1:]
    oldest = ratio(open_years, open_years + years[..., -1:])
    people = np.concatenate([ratio(years[..., 1:], years[..., :-1]), oldest, oldest], axis=-1)
    return np.minimum(people, 1), np.minimum(years[..., 0] / STEP, 1)


def _years_lived_by_those_who_die(rates: Array) -> Array:
    """Separation factors: Coale and Demeny's West under 5, mid-interval to 15, Greville's above."""
    lived = np.broadcast_to(_WIDTHS / 2, rates[..., :-1].shape).copy()
    infant = rates[..., 0]
    high = infant >= 0.107
    lived[..., 0] = np.where(high, [0.350, 0.330], np.array([0.053, 0.045]) + infant * [2.800, 2.684])
    lived[..., 1] = np.where(high, [1.361, 1.352], np.array([1.522, 1.651]) - infant * [1.518, 2.816])
    slope = np.log(rates[..., _FIRST_ADULT + 1 :] / rates[..., _FIRST_ADULT - 1 : -2]) / (2 * STEP)
    greville = STEP / 2 - STEP**2 / 12 * (rates[..., _FIRST_ADULT:-1] - slope)
    lived[..., _FIRST_ADULT:] = np.clip(greville, _LEAST_YEARS, STEP)
    return lived

"""Five-year populations and rates from snapshots that are ten years apart."""

import numpy as np

from migabm.data.sources.readers.grid import FIRST_PROJECTED, PERIODS, YEARS
from migabm.data.worlds.starter.packages import DECADES, Snapshots
from migabm.world import Yearly
from migabm.world.axes import FEMALE, MALE, STEP, Array

PROJECTED = tuple(year for year in PERIODS if year >= FIRST_PROJECTED)
_LEAST = 1e-9


def population(snapshots: Snapshots) -> Yearly:
    """The snapshots, and between them the mean of each cohort survived forward and revived backward."""
    before, after = snapshots.population[:-1], snapshots.population[1:]
    rates = np.sqrt(snapshots.mortality[:-1] * snapshots.mortality[1:])[..., 1:]
    survival = np.exp(-STEP * (rates[..., :-1] + rates[..., 1:]) / 2)
    forward, backward = before[..., :-1] * survival, after[..., 1:] / survival
    middle = np.sqrt(before * after)  # The last two ages feed one open group, so they follow no cohort.
    middle[..., 0] = backward[..., 0]
    middle[..., 1:-2] = (forward[..., :-2] + backward[..., 1:-1]) / 2
    people = np.empty((len(YEARS), *before.shape[1:]))
    people[::2], people[1::2] = snapshots.population, middle
    return Yearly(YEARS, people)


def at_mid_period(values: Array) -> Array:
    """Rates [decade, ...] interpolated geometrically to the middle of each period in `PROJECTED`."""
    position = np.interp(np.array(PROJECTED) + STEP / 2, DECADES, range(len(DECADES)))
    earlier = position.astype(int)
    weight = (position - earlier).reshape(-1, *[1] * (values.ndim - 1))
    values = np.maximum(values, _LEAST)
    rates: Array = values[earlier] ** (1 - weight) * values[earlier + 1] ** weight
    return rates


def sex_ratio_at_birth(snapshots: Snapshots) -> Array:
    """Boys per girl [decade, country]: those under five, with the infants who died put back."""
    born: Array = snapshots.population[..., 0] * np.exp(snapshots.mortality[..., 0])
    return born[..., MALE] / born[..., FEMALE]


def birth_rates(snapshots: Snapshots, shape: Array) -> Array:
    """Rates [decade, country, age] in proportion to `shape` that give each snapshot's births."""
    expected = (shape * snapshots.population[:, :, FEMALE]).sum(axis=-1)
    rates: Array = shape * (snapshots.births / expected)[..., None]
    return rates

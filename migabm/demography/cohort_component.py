"""The arithmetic of ageing and births, and a world's projection without migration."""

from dataclasses import dataclass

import numpy as np

from migabm.demography.life_table import survival
from migabm.errors import InputError, suggest
from migabm.world import World, Yearly
from migabm.world.axes import FEMALE, STEP, Array
from migabm.world.world import MEDIUM

_USUAL_SEX_RATIO = 1.05


def age_survivors(people: Array, surviving: Array) -> Array:
    """The survivors of `people[..., sex, age]`, one group older, with the youngest group empty."""
    padded = np.empty(people.size + 1)
    alive = padded[1:].reshape(people.shape)
    np.multiply(people, surviving, out=alive)
    # The same memory read one place earlier is every group moved up by one.
    older = padded[:-1].reshape(people.shape)
    older[..., -1] += alive[..., -1]
    older[..., 0] = 0
    return older


def births_per_head(surviving: Array, birth_rates: Array) -> Array:
    """[..., sex, age]: the births in a step for each person alive at its start.

    They are those of the mean of the women at its start and, one age group older, at its end.
    """
    older = np.concatenate([birth_rates[..., 1:], birth_rates[..., -1:]], axis=-1)
    women = STEP * (birth_rates + surviving[..., FEMALE, :] * older) / 2
    return np.stack([women, np.zeros_like(women)], axis=-2)


def split_by_sex(births: Array, sex_ratio: Array) -> Array:
    """[..., sex] from births and boys per girl."""
    girls = births / (1 + sex_ratio)
    return np.stack([girls, births - girls], axis=-1)


def birth_rates(world: World, variant: str, year: int) -> Array:
    """[country, age] for the period from `year`."""
    if variant not in world.fertility:
        cure = suggest(variant, world.fertility)
        raise InputError(f"World '{world.name}' has no fertility variant '{variant}'. {cure}")
    return world.fertility[variant].at(year)


def sex_ratios(world: World, year: int) -> Array:
    """[country]: boys per girl in the period from `year`."""
    if world.sex_ratio_at_birth is None:
        return np.full(len(world.places), _USUAL_SEX_RATIO)
    return world.sex_ratio_at_birth.latest(year)


@dataclass(frozen=True, eq=False)
class ClosedStep:
    """One step without migration: `people[country, sex, age]` at its end, and [country] events."""

    people: Array
    births: Array
    deaths: Array
    """Those of children born in the step included."""


def closed_step(world: World, people: Array, year: int, variant: str = MEDIUM) -> ClosedStep:
    """Take `people[country, sex, age]` through the period from `year`."""
    surviving, newborns = survival(world.mortality.at(year))
    after = age_survivors(people, surviving)
    births = (people * births_per_head(surviving, birth_rates(world, variant, year))).sum(axis=(1, 2))
    after[..., 0] = split_by_sex(births, sex_ratios(world, year)) * newborns
    return ClosedStep(after, births, people.sum(axis=(1, 2)) + births - after.sum(axis=(1, 2)))


def without_migration(world: World, start: int, end: int, variant: str = MEDIUM) -> Yearly:
    """[country, sex, age] from the world's population in `start` to `end`, if nobody moved."""
    people = [world.population.at(start)]
    for year in range(start, end, STEP):
        people.append(closed_step(world, people[-1], year, variant).people)
    return Yearly(tuple(range(start, end + 1, STEP)), np.array(people))

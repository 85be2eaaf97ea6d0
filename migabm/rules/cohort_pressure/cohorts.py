"""The sizes of birth cohorts, and how they grow from one decade to the next.

A cohort axis has the four ten-year cohorts aged 15–24 … 45–54 at the start of a decade.
"""

import numpy as np

from migabm.demography.cohort_component import age_survivors, without_migration
from migabm.demography.life_table import survival
from migabm.world import World, Yearly
from migabm.world.axes import STEP, Array, ages, ratio
from migabm.world.world import MEDIUM

DECADE = 10
FIRST_AGES = (15, 25, 35, 45)


def by_cohort(people: Array, years_on: int = 0) -> Array:
    """[..., cohort] from [..., age], this many years into the decade."""
    groups = people[..., ages(FIRST_AGES[0] + years_on, FIRST_AGES[-1] + years_on + DECADE - 1)]
    return groups[..., 0::2] + groups[..., 1::2]


def cohort_sizes(world: World, start: int, variant: str = MEDIUM) -> Yearly:
    """[country, sex, age]: the world's population up to `start`, and its projection without migration after.

    It reaches a decade further back than the world does, by undoing ten years of deaths.
    """
    first = start
    while first - STEP in world.population.years:
        first -= STEP
    people = [world.population.at(year) for year in range(first, start, STEP)]
    people += list(without_migration(world, start, max(world.last_year, start), variant).values)
    surviving, _ = survival(world.mortality.latest(first - STEP))
    for _ in range(DECADE // STEP):
        earlier = np.zeros_like(people[0])
        earlier[..., :-1] = ratio(people[0][..., 1:], surviving[..., :-1])
        people.insert(0, earlier)
    return Yearly(tuple(first - DECADE + STEP * count for count in range(len(people))), np.array(people))


def born_in(world: World, people: Array, sizes: Yearly, start: int) -> Yearly:
    """[birthplace, sex, age] from `start` on: all born in a country, wherever they live, at its death rates.

    `people` is [residence, birthplace, sex, age] in `start`; later births are those of `sizes`.
    """
    born = [people[:, :-1].sum(axis=0)]
    for year in range(start, sizes.years[-1], STEP):
        born.append(age_survivors(born[-1], survival(world.mortality.at(year))[0]))
        born[-1][..., 0] = sizes.at(year + STEP)[..., 0]
    return Yearly(tuple(range(start, sizes.years[-1] + 1, STEP)), np.array(born))


def cohort_growth(sizes: Yearly, year: int) -> Array:
    """[country, sex, cohort]: the log size of each cohort of `year` over that of the one ten years older.

    Both are counted at the same age, as near birth as `sizes` reaches, so that migration hardly enters.
    """
    growth = []
    for age in FIRST_AGES:
        back = min(age, year - DECADE - sizes.years[0])
        young = ages(age - back, age - back + DECADE - 1)
        own, older = (sizes.at(each)[..., young].sum(axis=-1) for each in (year - back, year - back - DECADE))
        growth.append(np.log(np.where(own > 0, ratio(own, older, 1), 1)))
    return np.stack(growth, axis=-1)

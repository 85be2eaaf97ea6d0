"""Schooling, selection and a policy on one level, written out cell by cell. It shares no code with the engine.

People are [level, residence, birthplace, sex, age], with the levels low, secondary and tertiary.
"""

from itertools import product

import numpy as np

from tests.plain_loops import CELLS, life_table
from tests.plain_states import rate

LEVELS, FIRST_ADULT = range(3), 3
RETURNING = 0.07


def chance(level, origin, destination):
    """A level's relative chance to emigrate."""
    return 1 + level * (1 + origin) / (1 + destination)


def schooled(old, new, country, age):
    """The share of a country's residents of an age who go from one level to a higher."""
    return (0.1 + 0.03 * country + 0.02 * age) / (new - old) if 2 <= age <= 4 else 0


def live(world, people, year):
    """With no births."""
    after = np.zeros_like(people)
    for i, sex in product(range(people.shape[1]), range(2)):
        surviving = life_table(world.mortality.at(year)[i, sex], sex)[0]
        for old, age in product(LEVELS, range(21)):
            survivors, older = people[old, i, :, sex, age] * surviving[age], min(age + 1, 20)
            after[old, i, :, sex, older] += survivors
            for new in LEVELS[old + 1 :]:
                after[new, i, :, sex, older] += survivors * schooled(old, new, i, age)
                after[old, i, :, sex, older] -= survivors * schooled(old, new, i, age)
    return after


def move(people, destination, levels, factor):
    """The adults of some levels who wish to go to a destination are multiplied by a factor."""
    places, wishes = range(people.shape[1]), {}
    for i, k, j, cell in product(places, places, places, CELLS):
        here = people[:, i, k, *cell]
        if j != i and here.any():
            kind = "emigration" if k == i else "return" if k == j else "transit"
            movers = here.sum() * (RETURNING if kind == "return" else rate(kind, i, j))
            weights = [here[level] * (chance(level, i, j) if kind == "emigration" else 1) for level in LEVELS]
            for level in LEVELS:
                wishes[kind, level, i, k, j, cell] = movers * weights[level] / sum(weights)

    adults, admitted = np.zeros((2, len(places)))
    for (kind, level, i, _, j, (_, age)), count in wishes.items():
        if kind != "return" and j == destination and age >= FIRST_ADULT:
            adults[i] += count
            admitted[i] += count * (factor if level in levels else 1)

    after = people.copy()
    for (kind, level, i, k, j, cell), count in wishes.items():
        if kind != "return" and j == destination:
            is_child = cell[1] < FIRST_ADULT
            count *= admitted[i] / adults[i] if is_child else factor if level in levels else 1
        after[level, i, k, *cell] -= count
        after[level, j, k, *cell] += count
    return after

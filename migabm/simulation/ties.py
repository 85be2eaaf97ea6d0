"""A scenario's edits to the diaspora graph, as arrays."""

from collections.abc import Iterable

import numpy as np

from migabm.scenario.keys import Tie
from migabm.world import Places
from migabm.world.axes import Array


def ties(edits: Iterable[Tie], places: Places, start: int, year: int) -> tuple[Array, Array]:
    """The strength and the seed of each edge, [birthplace, residence]. The tie that began last wins."""
    strength, seed = np.ones((len(places),) * 2), np.zeros((len(places),) * 2)
    for tie in sorted(edits, key=lambda tie: max(tie.from_ or 0, start)):
        if tie.covers(year):
            edges = np.ix_(places.select(tie.birthplace), places.select(tie.residence))
            for values, value in ((strength, tie.strength), (seed, tie.seed)):
                if value is not None:
                    values[edges] = value
    return strength, seed

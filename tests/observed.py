"""Made-up worlds with a past: observed flows, or migrant stocks ten years apart."""

from dataclasses import replace

import numpy as np
import pandas as pd

from migabm.world import Yearly
from tests.made_up import made_up_world


def with_past(places=4, seed=0):
    """A world that has people and stocks in 2010, 2015 and 2020."""
    years = (2010, 2015, 2020)
    world = made_up_world(places, seed, first=2010)
    rng = np.random.default_rng(seed)
    growth = rng.uniform(1, 1.15, (places, 1, 1)) ** np.arange(3)[:, None, None, None]
    migrants = world.migrants.values * rng.uniform(0.7, 1.3, (3, places, places + 1, 1))
    return replace(
        world, population=Yearly(years, world.population.values * growth), migrants=Yearly(years, migrants)
    )


def with_flows(world, by_year):
    """The world with a `flows` table, from [origin, destination] arrays; NaN is a row left out."""
    codes = world.places.codes
    rows = [
        (year, codes[origin], codes[destination], people)
        for year, moves in by_year.items()
        for (origin, destination), people in np.ndenumerate(moves)
        if origin != destination and not np.isnan(people)
    ]
    table = pd.DataFrame(rows, columns=["year", "origin", "destination", "people"])
    return replace(world, tables={**world.tables, "flows": table.copy})


def made_up_flows(places=4, seed=1):
    return np.random.default_rng(seed).uniform(2e3, 4e4, (places, places)) * (1 - np.eye(places))

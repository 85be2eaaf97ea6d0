"""Made-up worlds whose past was made by a known scenario."""

from dataclasses import replace

import numpy as np
import pandas as pd

import migabm
from migabm.world import Yearly
from tests.made_up import made_up_world
from tests.observed import with_flows

YEARS = (2000, 2005, 2010, 2015, 2020)


def lived_world(places=5, **keys):
    """Its people, stocks and flows from 2000 to 2020 are those of a run of ssp2 with these keys."""
    world = made_up_world(places, first=2000)
    run = migabm.Simulation("ssp2", world=world, end=2020, full_state=True, **keys).run().dataset
    people = run["state"].values.sum(axis=-1)
    migrants = people * (1 - np.eye(places, places + 1))[..., None, None]
    world = replace(
        world,
        population=Yearly(YEARS, people.sum(axis=2)),
        migrants=Yearly(YEARS, migrants.sum(axis=-1)),
        migrant_ages=Yearly(YEARS, migrants.sum(axis=2)),
        migrants_by_age=Yearly(YEARS, migrants),
    )
    return with_flows(world, dict(zip(YEARS, run["flows"].values.sum(axis=1), strict=False)))


def with_tables(world, **tables):
    return replace(world, tables={**world.tables, **{name: table.copy for name, table in tables.items()}})


def refugees(*rows):
    return pd.DataFrame(rows, columns=["year", "origin", "destination", "people"])

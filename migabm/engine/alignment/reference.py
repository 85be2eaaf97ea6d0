"""The figures that a run is aligned to."""

import numpy as np

from migabm.errors import InputError
from migabm.scenario.keys import Alignment
from migabm.world import World
from migabm.world.axes import STEP, Array
from migabm.world.tables import given_by_year


def references(alignment: Alignment, world: World, start: int) -> dict[int, Array]:
    """By the first year of each step that is aligned, with NaN for a country that is not.

    For "population", [country, sex, age] at the step's end. For "net_migration", [country] over the step.
    """
    if alignment.to == "population":
        known = {year - STEP: world.population.at(year) for year in world.population.years}
    else:
        known = given_by_year(world, "net_migration")
    left_out = np.ones(len(world.places), dtype=bool)
    left_out[world.places.select(alignment.countries or world.places.codes)] = False
    found = {}
    for year in filter(alignment.covers, range(start, world.last_year, STEP)):
        if year in known and not np.isnan(known[year][~left_out]).all():
            found[year] = known[year].copy()
            found[year][left_out] = np.nan
    if not found:
        what = "population after" if alignment.to == "population" else "net migration from"
        raise InputError(
            f"World '{world.name}' has no {what} {max(start, alignment.from_ or start)} for these countries "
            f'and years. Add it as the table `{alignment.to}`, or switch alignment off with to = "none".'
        )
    return found

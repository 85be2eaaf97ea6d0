"""Countries' net migration, from a table of it or from flows."""

from typing import TYPE_CHECKING

import numpy as np

from migabm.world.axes import Array
from migabm.world.places import Places
from migabm.world.world import World

if TYPE_CHECKING:
    from pandas import DataFrame


def people_by_year(table: "DataFrame", places: Places) -> dict[int, Array]:
    """By year, [country], with NaN for a country that has no figure."""
    totals = table.groupby(["year", "country"])["people"].sum(min_count=1)
    wide = totals.unstack().reindex(columns=list(places.codes))
    return {int(year): row for year, row in zip(wide.index, wide.to_numpy(float), strict=True)}


def given_by_year(world: World, name: str) -> dict[int, Array]:
    """`people_by_year` of one of the world's optional tables, or nothing if it lacks that one."""
    return people_by_year(world.table(name), world.places) if name in world.tables else {}


def net_of_flows(flows: Array) -> Array:
    """[country] from [origin, destination], with NaN for a country whose arrivals are all unknown."""
    net = np.nansum(flows, axis=0) - np.nansum(flows, axis=1)
    return np.where(np.isfinite(flows).any(axis=0), net, np.nan)

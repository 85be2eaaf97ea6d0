"""A world's long tables as arrays in the order of its places."""

from typing import TYPE_CHECKING

import numpy as np

from migabm.world.axes import Array, Indices
from migabm.world.places import Places
from migabm.world.world import World

if TYPE_CHECKING:
    from pandas import DataFrame, Series


def positions(codes: "Series", places: Places) -> Indices:
    """Where each of a column's codes stands among the places."""
    rows, different = codes.factorize()
    found: Indices = np.array([places.codes.index(code) for code in different], dtype=np.intp)[rows]
    return found


def by_route(rows: "DataFrame", places: Places, column: str = "people", absent: float = 0.0) -> Array:
    """[origin, destination]: the sums of a column, and `absent` on the diagonal and where no row has a figure."""
    rows = rows.dropna(subset=column)
    routes = positions(rows["origin"], places), positions(rows["destination"], places)
    sums = np.full((len(places), len(places)), absent)
    sums[routes] = 0
    np.add.at(sums, routes, rows[column].to_numpy(float))
    np.fill_diagonal(sums, absent)
    return sums


def observed_flows(world: World) -> dict[int, Array]:
    """The `flows` table by each period's first year, [origin, destination].

    A missing row is zero between two places that have other rows. Any other is NaN, and so is the diagonal.
    """
    found = {}
    for year, rows in world.table("flows").groupby("year") if "flows" in world.tables else ():
        flows = by_route(rows, world.places, absent=np.nan)
        covered = np.isfinite(flows).any(axis=0) | np.isfinite(flows).any(axis=1)
        between = np.outer(covered, covered) & ~np.eye(len(flows), dtype=bool)
        found[int(year)] = np.where(between & np.isnan(flows), 0, flows)
    return found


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

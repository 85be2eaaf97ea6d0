"""The flows that Rikani and Schewe (2021) derive before fitting: equations 5, 6 and 9."""

from typing import TYPE_CHECKING

import numpy as np

from migabm.fitting.history import History
from migabm.world.axes import STEP, Array
from migabm.world.tables import by_route

if TYPE_CHECKING:
    from pandas import DataFrame

_RICHER = 2
"""A flow from a country more than this many times as rich as its destination counts as return."""


def voluntary_emigration(history: History) -> Array:
    """[period, origin]: those who left, less refugees and the flows that are mostly return. NaN if unknown."""
    flows, income = history.flows, history.income(history.periods)
    if history.has("refugees"):
        table = history.world.table("refugees")
        flows = np.maximum(flows - [_refugee_flows(history, table, year) for year in history.periods], 0)
    leaving = np.nansum(flows * (income[..., None] <= _RICHER * income[:, None]), axis=2)
    return np.where(np.isnan(flows).all(axis=2), np.nan, leaving)


def stock_changes(history: History, years: list[int]) -> Array:
    """[period, birthplace, residence]: each diaspora's growth, less what deaths at home rates account for."""
    changes = []
    for year in years:
        before, after = (
            history.world.migrants.at(each).sum(axis=-1)[:, :-1].T for each in (year, year + STEP)
        )
        changes.append(after - before * (1 - history.crude_rates(year)[1][:, None]))
    return np.array(changes)


def _refugee_flows(history: History, table: "DataFrame", year: int) -> Array:
    """[origin, destination]: those who fled, and those who went back. Zero unless both ends have a count."""
    places = history.world.places

    def summed(column: str, first: int, last: int) -> Array:
        if column in table and table["year"].min() <= year <= table["year"].max() - STEP:
            return by_route(table[table["year"].between(first, last)], places, column)
        return np.zeros((len(places), len(places)))

    births, deaths = history.crude_rates(year)
    end = year + STEP
    change = summed("people", end, end) - summed("people", year, year) * (1 + births - deaths)[:, None]
    change += summed("naturalised", year + 1, end)
    return np.maximum(change, 0) + np.maximum(-change, 0).T

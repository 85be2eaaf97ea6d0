"""Forecasts from a past year that can read nothing of the migration after it, and what then happened."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from migabm.demography.cohort_component import without_migration
from migabm.errors import InputError
from migabm.progress import log
from migabm.rules.calibrated.evidence import observed_flows
from migabm.scenario import Scenario
from migabm.simulation import Simulation
from migabm.world import World, Yearly
from migabm.world.axes import STEP, Array, ages, ratio

if TYPE_CHECKING:
    from pandas import DataFrame

_TIMELESS = ("pairs", "coordinates")
_DATED = {"skills": 2010, "wages": 2010}
"""Tables without a year, and the year that they describe."""
_OF_PERIODS = ("flows", "net_migration")
_OF_MID_YEAR = ("early_stocks",)


@dataclass(frozen=True, eq=False)
class Forecast:
    """By year: `stocks[residence, birthplace]` of migrants, and `flows[origin, destination]` from that year."""

    stocks: dict[int, Array]
    flows: dict[int, Array]
    notes: tuple[str, ...] = ()


def known_in(world: World, year: int) -> World:
    """The world without anything that migration after `year` has shaped.

    Later populations become the projection without migration. Death and birth rates, incomes, participation
    rates and the share with college stay as they are, and so count as known.
    """
    migrants = _until(world.migrants, year)
    assert migrants
    projected = without_migration(world, year, world.last_year)
    earlier = [own for own in world.population.years if own < year]
    population = [*map(world.population.at, earlier), *projected.values]
    names = [name for name in world.tables if _DATED.get(name, year) <= year]
    return replace(
        world,
        population=Yearly((*earlier, *projected.years), np.array(population)),
        migrants=migrants,
        migrant_ages=_until(world.migrant_ages, year),
        migrants_by_age=_until(world.migrants_by_age, year),
        default_start=year,
        notes=(),
        tables={name: partial(_table_known, world, name, year, projected) for name in names},
    )


def from_year(config: Scenario, known: World, start: int, end: int) -> Scenario:
    """The scenario on a world from `known_in`, less any shock of people that lies before the start."""
    policies = tuple(each for each in config.policies if each.people is None or (each.from_ or 0) >= start)
    keys = {"world": known, "data": {}, "start": start, "end": end, "policies": policies, "full_state": False}
    return config.model_copy(update=keys)


def forecast(config: Scenario) -> Forecast:
    """Run a scenario from `from_year`."""
    with quietly():
        results = Simulation(config).run()
    stocks, flows = results.dataset["stocks"].values[..., :-1], results.dataset["flows"].values.sum(axis=1)
    migrants = stocks * (1 - np.eye(stocks.shape[1]))
    years = results.years
    return Forecast(
        dict(zip(years, migrants, strict=True)),
        dict(zip(years[:-1], flows, strict=True)),
        tuple(results.notes),
    )


def observed_flows_by_year(world: World) -> dict[int, Array]:
    """[origin, destination] for each period of the `flows` table, with NaN where it says nothing."""
    if "flows" not in world.tables:
        return {}
    table = world.table("flows")
    return {int(year): observed_flows(world, table, year) for year in sorted(table["year"].unique())}


@contextmanager
def quietly() -> Iterator[None]:
    """Keep the progress of many small runs out of the log."""
    level = log.level
    log.setLevel(max(log.getEffectiveLevel(), logging.WARNING))
    try:
        yield
    finally:
        log.setLevel(level)


def _until(series: Yearly | None, year: int) -> Yearly | None:
    years = tuple(own for own in series.years if own <= year) if series else ()
    return Yearly(years, series.values[: len(years)]) if series and years else None


def _table_known(world: World, name: str, year: int, projected: Yearly) -> "DataFrame":
    """Periods must have ended by `year`. Other rows must be from before it, since it starts at mid-year."""
    table = world.table(name)
    table.attrs.clear()
    if name in (*_TIMELESS, *_DATED):
        return table
    if "year" not in table:
        raise InputError(
            f"the '{name}' table has no years, so a backtest cannot tell what was known. Add them."
        )
    if name == "education":
        return _education_known(table, world, year, projected)
    last = year - STEP if name in _OF_PERIODS else year - (name not in _OF_MID_YEAR)
    return table[table["year"] <= last].reset_index(drop=True)


def _education_known(table: "DataFrame", world: World, year: int, projected: Yearly) -> "DataFrame":
    """Later counts of adults grow from the last known one as they would without migration."""
    keys = [key for key in ("country", "path") if key in table]
    known = table[table["year"] <= year].sort_values("year").drop_duplicates(keys, keep="last")
    base = table[keys].merge(known, on=keys, how="left")["people"].to_numpy(float)
    adults = projected.values[..., ages(25, 64)].sum(axis=(2, 3))
    country = (
        table["country"].map({code: index for index, code in enumerate(world.places.codes)}).to_numpy(int)
    )
    at = np.minimum(np.searchsorted(projected.years, table["year"]), len(adults) - 1)
    grown = np.where(np.isnan(base), adults[0, country], base) * ratio(
        adults[at, country], adults[0, country], 1
    )
    return table.assign(people=np.where(table["year"] > year, grown, table["people"]))

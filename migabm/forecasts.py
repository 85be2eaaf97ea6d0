"""Forecasts from a past year that can read nothing of the migration after it, and what then happened."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from migabm.demography.cohort_component import without_migration
from migabm.errors import InputError
from migabm.progress import quietly
from migabm.results import Results
from migabm.scenario import Scenario
from migabm.scenario.policies import Policy
from migabm.simulation import Simulation
from migabm.world import World, Yearly
from migabm.world.axes import STEP, Array, ages, ratio
from migabm.world.tables import given_by_year, net_of_flows, observed_flows, positions

if TYPE_CHECKING:
    from pandas import DataFrame

_ALWAYS_KNOWN = ("pairs", "coordinates", "attainment")
_DATED = {"skills": 2010, "wages": 2010}
"""Tables without a year, and the year that they describe."""
_OF_PERIODS = ("flows", "net_migration", "net_migration_intervals")
_OF_MID_YEAR = ("early_stocks", "skills_by_year")
_IN_HINDSIGHT = {("un2025", "recent_flows"): 2019}
"""By world and table, the first year of estimates that were made knowing later years."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """By year. Flows and inflows are those of the five years from theirs."""

    stocks: dict[int, Array]
    """[residence, birthplace], without natives and those of unknown birthplace."""
    flows: dict[int, Array]
    """[origin, destination]"""
    foreign_born: dict[int, Array]
    """[country], with those of unknown birthplace."""
    inflows: dict[int, Array]
    """[country]: arrivals of those born elsewhere."""
    notes: tuple[str, ...] = ()


def known_in(world: World, year: int, later_populations: bool = False) -> World:
    """The world without anything that migration after `year` has shaped.

    Later populations become the projection without migration, unless `later_populations` are to be known. Death
    and birth rates, incomes, participation rates and the shares by education stay as they are, and so count as known.
    """
    migrants = _until(world.migrants, year)
    assert migrants
    projected = without_migration(world, year, world.last_year)
    earlier = [own for own in world.population.years if own < year]
    population = Yearly(
        (*earlier, *projected.years), np.array([*map(world.population.at, earlier), *projected.values])
    )
    names = [name for name in world.tables if _DATED.get(name, year) <= year]
    return replace(
        world,
        population=world.population if later_populations else population,
        migrants=migrants,
        migrant_ages=_until(world.migrant_ages, year),
        migrants_by_age=_until(world.migrants_by_age, year),
        default_start=year,
        replayed_years=tuple(own for own in world.replayed_years if own <= year),
        stock_years={own: date for own, date in world.stock_years.items() if own <= year},
        notes=(),
        tables={name: partial(_table_known, world, name, year, projected) for name in names},
    )


def from_year(config: Scenario, known: World, start: int, end: int, aligned: bool = False) -> Scenario:
    """The scenario on a world from `known_in`, less what `set_aside` names.

    If `aligned`, an alignment to populations stays, and is solved for this very scenario.
    """
    alignment = None
    if aligned and config.alignment and follows_populations(config):
        alignment = config.alignment.model_copy(update={"solved_for": None})
    policies = tuple(each for each in config.policies if not _happened_before(each, start))
    keys = {"world": known, "data": {}, "start": start, "end": end, "full_state": False}
    return config.model_copy(update=keys | {"policies": policies, "alignment": alignment})


def follows_populations(config: Scenario) -> bool:
    """Whether the scenario is aligned to the world's populations."""
    return config.alignment is not None and config.alignment.to == "population"


def set_aside(config: Scenario, start: int, aligned: bool = False) -> list[str]:
    """A note for each part of the scenario that `from_year` leaves out."""
    years = sorted({each.from_ or 0 for each in config.policies if _happened_before(each, start)})
    notes = [
        f"The people moved once in {year} are left out of runs that start later, whose stocks are observed."
        for year in years
    ]
    if config.alignment and not (aligned and follows_populations(config)):
        notes.append("The alignment is left out, since it would know the outcome. The rules run alone.")
    return notes


def forecast(config: Scenario) -> Forecast:
    """Run a scenario from `from_year`."""
    with quietly():
        results = Simulation(config).run()
    stocks, flows, periods = stocks_of(results), results.dataset["flows"], results.years[:-1]
    inflows = flows.sel(kind=["emigration", "transit"]).values.sum(axis=(1, 2))
    return Forecast(
        stocks={year: each[:, :-1] for year, each in stocks.items()},
        flows=dict(zip(periods, flows.values.sum(axis=1), strict=True)),
        foreign_born={year: each.sum(axis=1) for year, each in stocks.items()},
        inflows=dict(zip(periods, inflows, strict=True)),
        notes=tuple(results.notes),
    )


def stocks_of(results: Results) -> dict[int, Array]:
    """By year, the migrants [residence, birthplace], with those of unknown birthplace last."""
    stocks = results.dataset["stocks"].values
    return dict(zip(results.years, stocks * (1 - np.eye(*stocks.shape[1:])), strict=True))


def at_date(stocks: Mapping[int, Array], year: int, date: int) -> Array | None:
    """Stocks in a calendar year, on the line through the step that ends in `year`; None if an end is lacking.

    2024 is four fifths of the way from 2020 to 2025.
    """
    if date == year:
        return stocks.get(year)
    if year not in stocks or year - STEP not in stocks:
        return None
    return stocks[year] + (stocks[year] - stocks[year - STEP]) * (date - year) / STEP


def observed_net(world: World, year: int) -> Array:
    """[country]: net migration in the step from a year, by the world's table or else its flows; NaN if unknown."""
    if year in (given := given_by_year(world, "net_migration")):
        return given[year]
    flows = observed_flows(world)
    return net_of_flows(flows[year]) if year in flows else np.full(len(world.places), np.nan)


def _happened_before(policy: Policy, start: int) -> bool:
    return policy.happens_once and (policy.from_ or 0) < start


def _until(series: Yearly | None, year: int) -> Yearly | None:
    years = tuple(own for own in series.years if own <= year) if series else ()
    return Yearly(years, series.values[: len(years)]) if series and years else None


def _table_known(world: World, name: str, year: int, projected: Yearly) -> "DataFrame":
    """Periods must have ended by `year`. Other rows must be from before it, since it starts at mid-year."""
    table = world.table(name)
    table.attrs.clear()
    if name in (*_ALWAYS_KNOWN, *_DATED):
        return table
    if "year" not in table:
        raise InputError(
            f"the '{name}' table has no years, so a backtest cannot tell what was known. Add them."
        )
    if name == "education":
        return _education_known(table, world, year, projected)
    last = year - STEP if name in _OF_PERIODS else year - (name not in _OF_MID_YEAR)
    last = min(last, _IN_HINDSIGHT.get((world.name, name), year + 1) - 1)
    return table[table["year"] <= last].reset_index(drop=True)


def _education_known(table: "DataFrame", world: World, year: int, projected: Yearly) -> "DataFrame":
    """Later counts of adults grow from the last known one as they would without migration."""
    keys = [key for key in ("country", "path") if key in table]
    known = table[table["year"] <= year].sort_values("year").drop_duplicates(keys, keep="last")
    base = table[keys].merge(known, on=keys, how="left")["people"].to_numpy(float)
    adults = projected.values[..., ages(25, 64)].sum(axis=(2, 3))
    country = positions(table["country"], world.places)
    at = np.minimum(np.searchsorted(projected.years, table["year"]), len(adults) - 1)
    grown = np.where(np.isnan(base), adults[0, country], base) * ratio(
        adults[at, country], adults[0, country], 1
    )
    return table.assign(people=np.where(table["year"] > year, grown, table["people"]))

"""The paper's backcast: past migrant stocks from past workers and GDP, set against the censuses."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migabm.analysis.wages.base_year import BaseYear
from migabm.analysis.wages.markets import Markets
from migabm.errors import InputError
from migabm.results.display import Page, people_text
from migabm.rules.wages.equilibrium import Economy, Market
from migabm.rules.wages.technology import HIGH, LOW, Firms, skill_ratio, total_productivity
from migabm.scenario.files import Source, read_scenario
from migabm.world.axes import Array, ratio

_FIRST_YEAR, _DECADE = 1970, 10


@dataclass(frozen=True, eq=False, repr=False)
class Backcast(Markets):
    """The past as the model has it, and how well that fits."""

    totals: pd.DataFrame
    """By year, the world's migrants: observed, backcast, and with population, education or wages constant."""
    correlations: pd.DataFrame
    """By year, of backcast with observed stocks: by destination and by origin, in levels and in logs."""

    def _add_tables(self, page: Page) -> None:
        for title, table, text in (
            ("Migrants in the world", self.totals, people_text),
            ("Correlation with the observed stocks", self.correlations, "{:.3f}".format),
        ):
            page.text(title)
            rows = [[name.replace("_", " "), *map(text, table[name])] for name in table]
            page.table(rows, ["", *map(str, table.index)])


def backcast(scenario: Source = "papers/dao-ssp2", **overrides: Any) -> Backcast:
    """Solve for the stocks of each decade from 1970 to the scenario's start, with V as in that start year.

    Each counterfactual holds one input at its level in the start year, and leaves the other two as they were.
    """
    config = read_scenario(scenario, **overrides)
    base_year = BaseYear.of(config)
    observed, economy = _observed(base_year), base_year.economy
    base, codes = economy.base, base_year.world.places.codes
    markets, totals, correlations = {}, {}, {}
    for year, (workers, firms) in _past(base_year, list(observed)).items():
        wages, size = firms.wages(workers), ratio(base.workers.sum(axis=0), workers.sum(axis=0))
        inputs = {
            "backcast": (workers, wages),
            "constant_population": (workers * size, wages),
            "constant_education": (base.workers / size, wages),
            "constant_wages": (workers, base.wages),
        }
        solved = {name: _market(economy, *given, codes, year) for name, given in inputs.items()}
        markets[year] = solved["backcast"]
        stocks = {name: market.migrants.sum(axis=0)[:, :-1] for name, market in solved.items()}
        totals[year] = {name: each.sum() for name, each in ({"observed": observed[year]} | stocks).items()}
        correlations[year] = _correlations(stocks["backcast"], observed[year])
    tables = (pd.DataFrame(each).T.rename_axis("year") for each in (totals, correlations))
    world = base_year.world
    return Backcast(f"Backcast {config.name}", world.places, markets, world.caveat, base_year.notes, *tables)


def past_technology(scenario: Source = "papers/dao-ssp2", **overrides: Any) -> pd.DataFrame:
    """By decade from 1970 and country: `skill_ratio` r, `wage_ratio`, `weight_ratio` θh/θl and `productivity` A.

    κ is the slope of log θh/θl on log r in the start year; ε that of log A, within countries and years.
    """
    base_year = BaseYear.of(read_scenario(scenario, **overrides))
    years = [*range(_FIRST_YEAR, base_year.start, _DECADE), base_year.start]
    rows = []
    for year, (workers, firms) in _past(base_year, years).items():
        wages, weights = firms.wages(workers), firms.weights(workers)
        level = total_productivity(base_year.output(year), workers, weights, firms.technology.substitution)
        columns = {
            "skill_ratio": skill_ratio(workers),
            "wage_ratio": wages[HIGH] / wages[LOW],
            "weight_ratio": weights,
            "productivity": level,
        }
        rows.append(pd.DataFrame({"year": year, "country": base_year.world.places.codes, **columns}))
    return pd.concat(rows, ignore_index=True)


def _past(base_year: BaseYear, years: list[int]) -> dict[int, tuple[Array, Firms]]:
    """Each year's workers, and the base year's firms with the productivity that gives the year's GDP."""
    firms, past = base_year.economy.firms, {}
    for year, growth in zip(years, base_year.growth(years), strict=True):
        workers = base_year.economy.base.workers * growth
        wage_bill = (firms.wages(workers) * workers).sum(axis=0)
        past[year] = workers, firms.times(base_year.output(year) / wage_bill)
    return past


def _market(economy: Economy, workers: Array, wages: Array, codes: tuple[str, ...], year: int) -> Market:
    """The stocks that house these workers at these wages: equation 7 is linear in the stayers."""
    stocks = economy.ties * (wages**economy.wage_elasticity)[..., None]
    stocks[..., -1] = economy.base.stocks[..., -1] / economy.base.workers * workers
    scale = np.linalg.solve(stocks[..., :-1], (workers - stocks[..., -1])[..., None])[..., 0]
    for _, country in np.argwhere(scale < 0)[:1]:
        raise InputError(
            f"The backcast has no solution for {year}: {codes[country]} would hold more immigrants than it "
            "had workers. Put it in `exclude`."
        )
    stocks[..., :-1] *= scale[:, None]
    return Market(stocks, wages)


def _observed(base_year: BaseYear) -> dict[int, Array]:
    """Migrants [residence, birthplace], scaled to ages 25–64 by each residence's ratio in the base year."""
    world, places = base_year.world, len(base_year.world.places)
    table = world.table("early_stocks").query(f"{_FIRST_YEAR} <= year < {base_year.start}")
    codes = list(world.places.codes)
    every_age = {
        int(year): rows.pivot(index="residence", columns="birthplace", values="people")
        .reindex(index=codes, columns=codes)
        .fillna(0)
        .to_numpy(float)
        for year, rows in table.groupby("year")
    }
    every_age[base_year.start] = world.migrants.at(base_year.start).sum(axis=-1)[:, :-1]
    modelled = base_year.economy.base.migrants.sum(axis=0)[:, :-1]
    covered = modelled.any(axis=0) * (1 - np.eye(places))
    scale = ratio(modelled.sum(axis=1), (every_age[base_year.start] * covered).sum(axis=1))
    return {year: stocks * covered * scale[:, None] for year, stocks in every_age.items()}


def _correlations(modelled: Array, observed: Array) -> dict[str, float]:
    """Over the countries that have migrants in both."""
    found: dict[str, float] = {}
    for name, axis in (("by_destination", 1), ("by_origin", 0)):
        totals = np.array([modelled.sum(axis=axis), observed.sum(axis=axis)])
        totals = totals[:, (totals > 0).all(axis=0)]
        found |= {name: np.corrcoef(totals)[0, 1], f"{name}_in_logs": np.corrcoef(np.log(totals))[0, 1]}
    return found
